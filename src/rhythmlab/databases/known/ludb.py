"""Lobachevsky University Database. Each lead's waves have an annotator of its name."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.database import Database
from rhythmlab.databases.label_files import label_in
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
    return replace(record, waves=waves, episodes=episodes, labels=labels)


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
