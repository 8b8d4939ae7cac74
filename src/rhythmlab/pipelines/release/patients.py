"""The node that gives every patient one role, for all models and databases."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import pandas as pd

from rhythmlab.databases.ptbxl import statements_of
from rhythmlab.databases.sources import HOW_TO_GET_DATA
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.splits import hold_out
from rhythmlab.formats.channels import Channel
from rhythmlab.formats.reading import with_leads
from rhythmlab.parallel import progress
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.types import Cohort, Record, Recording, weakest_source

LEARNING = ("train", "validation")
# These share patients or strata, so they are split together. Any other database is split by itself.
_TOGETHER = ("ludb", "qtdb", "mitdb", "cpsc2021", "cinc2017")
_PTBXL_FOLDS = {"9": "validation", "10": "test"}
_RARE_STATEMENTS = {
    *("AFIB", "AFLT", "PVC", "PAC", "BIGU", "TRIGU", "PRC(S)", "SVARR", "SVTAC", "PSVT", "PACE"),
    *("CLBBB", "CRBBB", "WPW", "1AVB", "2AVB", "3AVB"),
}


class SplitSettings(Settings):
    test_fraction: Fraction
    validation_fraction: Fraction
    left_out: list[str] = []  # noqa: RUF012
    """Databases that nothing learns from. A third of their patients validate, and the rest test."""
    pinned: dict[Literal["train", "validation", "test"], list[str]] = {}  # noqa: RUF012
    """Patients whose role is not drawn."""


def _stratum(record: Record) -> str:
    rhythm = record.labels.get("revised") or ("AF" if "AFIB" in record.episodes.rhythm else "")
    # Holter patients with AF are too few to be split by database.
    group = "holter" if record.database in ("mitdb", "cpsc2021") else record.database
    return f"{group} {rhythm}{record.labels.get('alarm', '')}{record.labels.get('outcome', '')}"


def split_patients(settings: SplitSettings, seed: int, *cohorts: Cohort) -> pd.DataFrame:
    rows, folds = [], {}
    for cohort in cohorts:
        if (source := weakest_source(cohort.databases)) != "real":
            name = cohort.databases[0]["name"]
            raise RhythmlabError(f"release refuses simulated data, and {name} is {source}. {HOW_TO_GET_DATA}")
        for record in cohort:
            rows.append((record.database, record.name, record.patient, _stratum(record)))
            if "fold" in record.labels:
                folds[record.patient] = _PTBXL_FOLDS.get(record.labels["fold"], "train")
    table = pd.DataFrame(rows, columns=["database", "record", "patient", "stratum"])
    role: dict[str, str] = {}

    def draw(own: pd.DataFrame, test: float, validation: float) -> None:
        roles = hold_out(own["patient"].to_numpy(), own["stratum"].to_numpy(), test, validation, seed)
        role.update(zip(own["patient"], roles))

    for _, own in table.groupby(table["database"].mask(table["database"].isin(_TOGETHER), "")):
        draw(own, settings.test_fraction, settings.validation_fraction)
    role |= folds
    for _, own in table[table["database"].isin(settings.left_out)].groupby("database"):
        draw(own, 2 / 3, 0)
        role |= {patient: "validation" for patient in own["patient"] if role[patient] == "train"}
    role |= {patient: name for name, patients in settings.pinned.items() for patient in patients}
    return table.assign(role=table["patient"].map(role))


def is_sampled(record: Record, plain_share: float) -> bool:
    """Most of PTB-XL is plain sinus rhythm, of which a share is enough."""
    plain = record.database == "ptbxl" and not statements_of(record) & _RARE_STATEMENTS
    return not plain or zlib.crc32(record.name.encode()) / 2**32 < plain_share


def records_of(patients: pd.DataFrame, roles: tuple[str, ...], *cohorts: Cohort) -> Iterator[tuple[Record, str]]:
    """The records of patients in those roles, each with its role."""
    role = dict(zip(patients["patient"], patients["role"]))
    for cohort in cohorts:
        for record in progress(cohort, cohort.databases[0]["name"], cohort.databases[0]["records"]):
            if role[record.patient] in roles:
                yield record, role[record.patient]


def lead_alone(record: Record, index: int) -> Record:
    return replace(record, leads=record.leads[index : index + 1], signals_mv=record.signals_mv[index : index + 1])


def recording_of(record: Record) -> Recording:
    """With the leads that the command would take from its file."""
    channels = [
        Channel.holding(signal, name, "mV", record.fs_hz) for signal, name in zip(record.signals_mv, record.leads)
    ]
    return with_leads(channels, None, None, record.name)
