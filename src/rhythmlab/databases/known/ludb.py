"""Lobachevsky University Database. Each lead's waves have an annotator of its name."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.database import Database
from rhythmlab.databases.label_files import label_in
from rhythmlab.formats.wfdb.header import read_header
from rhythmlab.types import Episodes, Record

LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_TABLE = ("ludb.csv",)


def _with_waves(record: Record, folder: Path, name: str) -> Record:
    waves = {lead: marks.waves_of(marks.read_marks(folder / name, lead), record.fs_hz) for lead in record.leads}
    diagnosis = label_in(folder, _TABLE, name, 3).lower()
    rhythm = "AFIB" if "fibrillation" in diagnosis else "AFL" if "flutter" in diagnosis else "N"
    episodes = Episodes(np.array([rhythm], "U8"), np.zeros(1), np.array([record.duration_s]))
    # The columns of conduction, extrasystoles and pacing.
    notes = "\n".join(label_in(folder, _TABLE, name, column) for column in (5, 6, 8))
    # The columns of hypertrophy, ischaemia and other changes of ST and T.
    shape = "\n".join(label_in(folder, _TABLE, name, column) for column in (7, 9, 10))
    sex, age = (label_in(folder, _TABLE, name, column).strip() for column in (1, 2))
    labels = {"diagnoses": f"{diagnosis}\n{notes.lower()}", "shape": shape.lower().strip()}
    labels |= {"age": age.lstrip(">"), "sex": {"F": "female", "M": "male"}.get(sex, "")}
    gains = (signal.counts_per_unit for signal in read_header(folder / f"{name}.hea").signals)
    labels["counts_per_unit"] = " ".join(map(str, gains))
    return replace(record, waves=waves, episodes=episodes, labels=labels)


def in_true_millivolts(record: Record) -> Record:
    """LUDB's gains only scale each lead to one size, and its counts are microvolts. Other records stay as they are."""
    if "counts_per_unit" not in record.labels:
        return record
    gains = dict(zip(LUDB_LEADS, map(float, record.labels["counts_per_unit"].split())))
    factors = np.array([gains[lead.lower()] / 1000 for lead in record.leads], np.float32)
    return replace(record, signals_mv=factors[:, None] * record.signals_mv)


DATABASES = (
    Database(
        "ludb",
        "ludb/1.0.1",
        LUDB_LEADS,
        _TABLE,
        zip_title="lobachevsky-university",
        with_labels=_with_waves,
        labels="waves",
        wave_annotator=str,
    ),
)
