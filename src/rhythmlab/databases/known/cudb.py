"""Creighton University Ventricular Tachyarrhythmia Database. Each record is one patient."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.database import Database
from rhythmlab.types import Episodes, Record


def _with_fibrillation(record: Record, folder: Path, name: str) -> Record:
    """VF lies between brackets. It marks every beat as N, whatever it is, so here they have no type."""
    found = marks.read_marks(folder / name, "atr")
    beats = marks.beats_of(found, record.fs_hz, record.duration_s)
    vf_s = marks.bracketed_s(found, record.fs_hz, record.duration_s)
    episodes = Episodes(np.full(len(vf_s), "VF", "U8"), *vf_s.T)
    return replace(record, beats=replace(beats, symbol=np.full(len(beats.time_s), "?")), episodes=episodes)


DATABASES = (
    Database(
        "cudb",
        "cudb/1.0.0",
        ("atr",),
        zip_title="cu-ventricular-tachyarrhythmia",
        with_labels=_with_fibrillation,
        labels="fibrillation",
    ),
)
