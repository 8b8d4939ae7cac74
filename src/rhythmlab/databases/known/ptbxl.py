"""PTB-XL: resting ECGs, with a table of patients, folds and statements."""

import csv
import re
import zlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rhythmlab.databases.database import Database
from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Episodes, Record

TABLE = "ptbxl_database.csv"
_COLUMNS = ("filename_lr", "patient_id", "strat_fold", "scp_codes")
_SEXES = {"0": "male", "1": "female"}
RESTING_LEADS = ("i", "ii", "v1", "v5")
"""Of its twelve, those that are learnt from."""
_RHYTHMS = {"AFIB": "AFIB", "AFLT": "AFL"} | dict.fromkeys(("SR", "SBRAD", "STACH", "SARRH"), "N")
_IRREGULAR = {"PVC", "PAC", "SARRH", "BIGU", "TRIGU"}
# Version 1.0.1 has some ECGs twice. These pairs of patient ids share one; benchmarks/duplicate_records.py finds them.
_TWINS = (
    *((1254, 6200), (8026, 15503), (8122, 8159), (10662, 10664), (10666, 10683), (11119, 11121)),
    *((12906, 12908), (13446, 13451), (13447, 13452), (15038, 15063), (16689, 16722), (16690, 16723)),
    *((16921, 16942), (17265, 17273), (19463, 19466), (19497, 19499), (20052, 20054), (20059, 20071)),
)
_SAME_PERSON = {f"ptbxl/{twin}": f"ptbxl/{first}" for first, twin in _TWINS}


@lru_cache(maxsize=2)
def _rows(path: Path, modified_ns: int) -> dict[str, dict[str, str]]:
    """By the record's name at 100 Hz."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file)
        if lacking := set(_COLUMNS) - set(reader.fieldnames or ()):
            raise RhythmlabError(f"{path.name} has no column {min(lacking)}")
        return {row["filename_lr"]: {name: row.get(name, "") for name in (*_COLUMNS, "age", "sex")} for row in reader}


def _statements_in(codes: str) -> list[str]:
    return re.findall(r"'([^']+)'", codes)


def _at_500_hz(name: str) -> str:
    return name.replace("records100/", "records500/").removesuffix("_lr") + "_hr"


def listed_records(path: Path, database: Database) -> list[str]:
    """The records that belong to the database, which may be a part of PTB-XL."""
    rows, selects = _rows(path, path.stat().st_mtime_ns), database.selects
    names = [name for name, row in rows.items() if not selects or selects(name, _statements_in(row["scp_codes"]))]
    return [name if database.holds(name) else _at_500_hz(name) for name in names]


def _row(folder: Path, name: str) -> dict[str, str]:
    top, separator, rest = re.sub(r"records500/(.*)_hr$", r"records100/\1_lr", name).rpartition("records100/")
    path = folder / top / TABLE
    if not path.is_file():
        raise RhythmlabError(f"the label file {TABLE} is missing")
    return _rows(path, path.stat().st_mtime_ns).get(separator + rest, {})


def is_selected(part: Database, folder: Path, name: str) -> bool:
    row = _row(folder, name)
    return bool(row and part.selects and part.selects(name, _statements_in(row["scp_codes"])))


def _with_statements(record: Record, folder: Path, name: str) -> Record:
    """A statement counts whatever its likelihood, because 0 there means "not stated"."""
    if not (row := _row(folder, name)):
        raise RhythmlabError(f"{TABLE} has no label for it")
    labels = {"statements": " ".join(_statements_in(row["scp_codes"])), "fold": row["strat_fold"]}
    labels |= {"age": row["age"], "sex": _SEXES.get(row["sex"], "")}
    patient = f"ptbxl/{int(float(row['patient_id']))}"
    return replace(record, patient=_SAME_PERSON.get(patient, patient), labels=labels)


def statements_of(record: Record) -> set[str]:
    return set(record.labels.get("statements", "").split())


def _number(name: str) -> int:
    return int(Path(name).name.removesuffix("_lr"))


def _states_af(name: str, statements: list[str]) -> bool:
    return "AFIB" in statements


def _rhythm_in(statements: list[str]) -> str | None:
    """As WFDB names it. A record that states two rhythms has none."""
    rhythms = {_RHYTHMS[each] for each in statements if each in _RHYTHMS}
    return rhythms.pop() if len(rhythms) == 1 else None


def _teaches_a_rhythm(name: str, statements: list[str]) -> bool:
    """Sinus rhythm is thinned to about as many records as AF has. It stays where early beats make it irregular."""
    rhythm = _rhythm_in(statements)
    is_irregular = bool(_IRREGULAR.intersection(statements))
    return rhythm is not None and (rhythm != "N" or _number(name) % (3 if is_irregular else 14) == 0)


def _with_rhythm(record: Record, folder: Path, name: str) -> Record:
    """One lead of each record, taken in turn, with its rhythm as one episode."""
    record = _with_statements(record, folder, name)
    rows = [row for row, lead in enumerate(record.leads) if lead.lower() in RESTING_LEADS] or [0]
    # The thinning took every third or fourteenth number, so the number's last digits would favour some leads.
    row = rows[zlib.crc32(record.name.encode()) % len(rows)]
    rhythm = np.array([_rhythm_in(list(statements_of(record)))], "U8")
    episodes = Episodes(rhythm, np.zeros(1), np.array([record.duration_s]))
    return replace(record, leads=(record.leads[row],), signals_mv=record.signals_mv[[row]], episodes=episodes)


_PTBXL = Database(
    "ptbxl",
    "ptb-xl/1.0.1",
    extra_files=(TABLE,),
    # Every record is there twice, at 100 and at 500 Hz.
    name_pattern=r".*_lr",
    zip_title="ptb-xl-a-large",
    other_folders=("ptbxl",),
    with_labels=_with_statements,
    same_person=_SAME_PERSON,
    learnt_leads=RESTING_LEADS,
)
DATABASES = (
    replace(_PTBXL, labels="statements"),
    replace(_PTBXL, name="ptbxl_500", name_pattern=r".*_hr"),
    replace(_PTBXL, name="ptbxl_af", selects=_states_af),
    replace(_PTBXL, name="ptbxl_rhythms", selects=_teaches_a_rhythm, with_labels=_with_rhythm),
)
