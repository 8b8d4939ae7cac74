"""MIT-BIH Supraventricular Arrhythmia Database. One record per patient is assumed."""

from dataclasses import replace
from pathlib import Path

from rhythmlab.databases import marks
from rhythmlab.databases.database import Database
from rhythmlab.types import Record

_IN_QTDB = (803, 808, 811, 820, 821, 840, 847, 853, 871, 872, 873, 883, 891)
"""The QT Database has excerpts of these, whose patients keep the ids that they have there."""


def _with_beats(record: Record, folder: Path, name: str) -> Record:
    """It marks no rhythms, so a record has no episodes, and not one of sinus rhythm."""
    found = marks.read_marks(folder / name, "atr")
    beats = marks.beats_of(found, record.fs_hz, record.duration_s)
    return replace(record, beats=beats, flaws=marks.flaws_of(found, record.fs_hz, record.duration_s))


DATABASES = (
    Database(
        "svdb",
        "svdb/1.0.0",
        ("atr",),
        zip_title="mit-bih-supraventricular-arrhythmia",
        with_labels=_with_beats,
        same_person={f"svdb/{number}": f"qtdb/sel{number}" for number in _IN_QTDB},
        labels="beats",
    ),
)
