"""PhysioNet/CinC Challenge 2017: hand-held strips. It names no patients."""

from dataclasses import replace
from pathlib import Path

from rhythmlab.databases.database import Database
from rhythmlab.databases.label_files import label_in
from rhythmlab.types import Record

# Its archive and its published tree have different names for the same labels.
FIRST_LABELS = ("REFERENCE-original.csv", "REFERENCE-v0.csv")
_REVISED_LABELS = ("REFERENCE-v3.csv", "REFERENCE.csv")


def _with_verdicts(record: Record, folder: Path, name: str) -> Record:
    files = {"revised": _REVISED_LABELS, "original": FIRST_LABELS}
    return replace(record, labels={kind: label_in(folder, own, name, 1) for kind, own in files.items()})


DATABASES = (
    Database(
        "cinc2017",
        "challenge-2017/1.0.0",
        extra_files=("REFERENCE-v3.csv",),
        archive="training2017.zip",
        zip_title="af-classification-from-a-short-single-lead",
        other_folders=("training2017",),
        records_folder="training/",
        label_files=("REFERENCE-v0.csv", "training/REFERENCE-v0.csv"),
        with_labels=_with_verdicts,
        labels="verdict",
    ),
)
