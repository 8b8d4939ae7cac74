"""One role per patient, for all models and databases, for good.

``patients.csv`` is only ever appended to, and a patient's last row holds. A later row may take a patient out of the
test, but never put one in.
"""

import csv
import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal

import pandas as pd

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.public import DATABASES, DatabaseName, labels_of
from rhythmlab.databases.sources import HOW_TO_GET_DATA
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel
from rhythmlab.formats.reading import with_leads
from rhythmlab.parallel import progress
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.types import Cohort, Record, Recording, Stated, weakest_source

TABLE = Path(__file__).with_name("patients.csv")
LEARNING = ("train", "validation")
EXPOSED = "exposed"
"""A test patient who has led to a change. Nothing learns from them, and their scores are reported apart."""
_FOLDS = {"9": "validation", "10": "test"}
_RARE_STATEMENTS = {
    *("AFIB", "AFLT", "PVC", "PAC", "BIGU", "TRIGU", "PRC(S)", "SVARR", "SVTAC", "PSVT", "PACE"),
    *("CLBBB", "CRBBB", "WPW", "1AVB", "2AVB", "3AVB"),
}


class SplitSettings(Settings):
    """For the patients that the table lacks."""

    test_fraction: Fraction
    validation_fraction: Fraction
    left_out: list[DatabaseName] = []  # noqa: RUF012
    """Databases that nothing learns from. A third of their patients validate, and the rest test."""
    pinned: dict[Literal["train", "validation", "test"], list[str]] = {}  # noqa: RUF012
    """Patients whose role is given. For an experiment of your own, this outranks the table."""


@cache
def frozen_roles() -> dict[str, str]:
    with TABLE.open(newline="") as file:
        return {row["patient"]: row["role"] for row in csv.DictReader(file)}


def role_of(record: Record, settings: SplitSettings) -> str:
    """It depends on no other record, so more data moves nobody."""
    database = DATABASES[record.database]
    patient, is_left_out = record.patient, database.is_held_apart or database.name in settings.left_out
    place = int.from_bytes(hashlib.sha256(patient.encode()).digest()[:8]) / 2**64
    if patient in frozen_roles():
        role = frozen_roles()[patient]
    elif "fold" in record.labels:
        role = _FOLDS.get(record.labels["fold"], "train")
    elif is_left_out:
        role = "test" if place < 2 / 3 else "validation"
    else:
        held_out = settings.test_fraction + settings.validation_fraction
        role = "test" if place < settings.test_fraction else "validation" if place < held_out else "train"
    pinned = next((name for name, patients in settings.pinned.items() if patient in patients), None)
    if pinned and (pinned, role) != ("test", EXPOSED):
        return pinned
    return "validation" if is_left_out and role == "train" else role


def _stratum(record: Record) -> str:
    rhythm = record.labels.get("revised") or ("AF" if "AFIB" in record.episodes.rhythm else "")
    return f"{record.database} {rhythm}{record.labels.get('alarm', '')}{record.labels.get('outcome', '')}"


def split_patients(settings: SplitSettings, *cohorts: Cohort) -> pd.DataFrame:
    rows = []
    for cohort in cohorts:
        if (source := weakest_source(cohort.databases)) != "real":
            name = cohort.databases[0]["name"]
            raise RhythmlabError(f"release refuses simulated data, and {name} is {source}. {HOW_TO_GET_DATA}")
        rows += [(each.database, each.name, each.patient, _stratum(each), role_of(each, settings)) for each in cohort]
    table = pd.DataFrame(rows, columns=["database", "record", "patient", "stratum", "role"])
    known = {*table["patient"], *frozen_roles()}
    if unknown := [patient for own in settings.pinned.values() for patient in own if patient not in known]:
        raise RhythmlabError(
            f"split.pinned names {unknown[0]!r}, but there is no such patient. Ids look like mitdb/100."
        )
    # A patient of a database that is left out is left out in every other one too.
    roles = table["role"].mask(table["role"] == "train").groupby(table["patient"]).transform("first").fillna("train")
    return table.assign(role=roles.replace(EXPOSED, "test"), exposed=roles == EXPOSED)


def is_sampled(record: Record, plain_share: float) -> bool:
    """Most resting ECGs are plain sinus rhythm, of which a share is enough."""
    plain = labels_of(record.database) == "statements" and not statements_of(record) & _RARE_STATEMENTS
    return not plain or zlib.crc32(record.name.encode()) / 2**32 < plain_share


def records_of(patients: pd.DataFrame, roles: tuple[str, ...], *cohorts: Cohort) -> Iterator[tuple[Record, str]]:
    """The records of patients in those roles, each with its role."""
    role = dict(zip(zip(patients["database"], patients["record"]), patients["role"]))
    for cohort in cohorts:
        for record in progress(cohort, cohort.databases[0]["name"], cohort.databases[0]["records"]):
            if (own := role[record.database, record.name]) in roles:
                yield record, own


def lead_alone(record: Record, index: int) -> Record:
    return replace(record, leads=record.leads[index : index + 1], signals_mv=record.signals_mv[index : index + 1])


def recording_of(record: Record) -> Recording:
    """With the leads that the command would take from its file."""
    channels = [
        Channel.holding(signal, name, "mV", record.fs_hz) for signal, name in zip(record.signals_mv, record.leads)
    ]
    age, sex = record.labels.get("age"), record.labels.get("sex")
    stated = Stated(float(age) if age else None, "male" if sex == "male" else "female" if sex else None)
    return replace(with_leads(channels, None, None, record.name), stated=stated)
