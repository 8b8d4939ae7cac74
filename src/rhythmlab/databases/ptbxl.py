"""PTB-XL's table of patients, folds and statements."""

import csv
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Record

TABLE = "ptbxl_database.csv"
_COLUMNS = ("filename_lr", "patient_id", "strat_fold", "scp_codes")


@lru_cache(maxsize=2)
def _rows(path: Path, modified_ns: int) -> dict[str, tuple[str, ...]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file)
        if lacking := set(_COLUMNS) - set(reader.fieldnames or ()):
            raise RhythmlabError(f"{path.name} has no column {min(lacking)}")
        return {row["filename_lr"]: tuple(row[column] for column in _COLUMNS[1:]) for row in reader}


def listed_records(path: Path) -> list[str]:
    """The records at 100 Hz."""
    return list(_rows(path, path.stat().st_mtime_ns))


def with_statements(record: Record, folder: Path, name: str) -> Record:
    """A statement counts whatever its likelihood, because 0 there means "not stated"."""
    top, separator, rest = name.rpartition("records100/")
    path = folder / top / TABLE
    if not path.is_file():
        raise RhythmlabError(f"the label file {TABLE} is missing")
    row = _rows(path, path.stat().st_mtime_ns).get(separator + rest)
    if row is None:
        raise RhythmlabError(f"{TABLE} has no label for it")
    patient, fold, codes = row
    labels = {"statements": " ".join(re.findall(r"'([^']+)'", codes)), "fold": fold}
    return replace(record, patient=f"ptbxl/{int(float(patient))}", labels=labels)


def statements_of(record: Record) -> set[str]:
    return set(record.labels.get("statements", "").split())
