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


def _statements_in(codes: str) -> list[str]:
    return re.findall(r"'([^']+)'", codes)


def listed_records(path: Path, statement: str | None = None) -> list[str]:
    """The records at 100 Hz, or those with that statement."""
    rows = _rows(path, path.stat().st_mtime_ns)
    return [name for name, (_, _, codes) in rows.items() if not statement or statement in _statements_in(codes)]


def _row(folder: Path, name: str) -> tuple[str, ...]:
    top, separator, rest = name.rpartition("records100/")
    path = folder / top / TABLE
    if not path.is_file():
        raise RhythmlabError(f"the label file {TABLE} is missing")
    return _rows(path, path.stat().st_mtime_ns).get(separator + rest, ())


def has(statement: str, folder: Path, name: str) -> bool:
    return any(statement in _statements_in(codes) for codes in _row(folder, name)[2:])


def with_statements(record: Record, folder: Path, name: str) -> Record:
    """A statement counts whatever its likelihood, because 0 there means "not stated"."""
    if not (row := _row(folder, name)):
        raise RhythmlabError(f"{TABLE} has no label for it")
    patient, fold, codes = row
    labels = {"statements": " ".join(_statements_in(codes)), "fold": fold}
    return replace(record, patient=f"ptbxl/{int(float(patient))}", labels=labels)


def statements_of(record: Record) -> set[str]:
    return set(record.labels.get("statements", "").split())
