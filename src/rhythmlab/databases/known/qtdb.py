"""QT Database. It is made of excerpts, and a record's name tells from where."""

import re
from dataclasses import replace
from pathlib import Path

from rhythmlab.databases import marks
from rhythmlab.databases.database import Database
from rhythmlab.types import Record

_ANNOTATORS = ("q1c", "pu0")
"""The cardiologist's marks, and the first lead's share of ecgpuwave's."""
_ORIGINS = ((r"sel([12]\d\d)", "mitdb"), (r"sel(16\d{3}|17453)", "nsrdb"), (r"sel(e\d{4})", "edb"))
_SAME_PERSON = {"mitdb/202": "mitdb/201", "edb/e0122": "edb/e0121", "edb/e0126": "edb/e0124", "edb/e0133": "edb/e0129"}


def _patient(name: str) -> str:
    matches = ((re.fullmatch(pattern, name), origin) for pattern, origin in _ORIGINS)
    return next((f"{origin}/{match[1]}" for match, origin in matches if match), f"qtdb/{name}")


def _with_waves(record: Record, folder: Path, name: str) -> Record:
    waves = {each: marks.waves_of(marks.read_marks(folder / name, each), record.fs_hz) for each in _ANNOTATORS}
    return replace(record, waves=waves)


DATABASES = (
    Database(
        "qtdb",
        "qtdb/1.0.0",
        _ANNOTATORS,
        zip_title="qt-database",
        with_labels=_with_waves,
        patient=_patient,
        same_person=_SAME_PERSON,
        labels="waves",
        wave_annotator=lambda lead: "q1c",
    ),
)
