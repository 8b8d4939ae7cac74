"""The public databases: their place on PhysioNet, their files and their quirks."""

import csv
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.patients import patient_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import mv_per_unit
from rhythmlab.formats.wfdb_reader import read_wfdb
from rhythmlab.types import Episodes, Record

LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")


@dataclass(frozen=True)
class Database:
    name: str
    remote_path: str
    annotators: tuple[str, ...] = ()
    extra_files: tuple[str, ...] = ()
    archive: str | None = None
    without_signals: tuple[str, ...] = ()


DATABASES = {
    database.name: database
    for database in (
        Database("qtdb", "qtdb/1.0.0", ("q1c", "pu0")),
        Database("ludb", "ludb/1.0.1", LUDB_LEADS, ("ludb.csv",)),
        Database("mitdb", "mitdb/1.0.0", ("atr",)),
        Database("cpsc2021", "cpsc2021/1.0.0", ("atr",)),
        Database("cinc2017", "challenge-2017/1.0.0", (), ("REFERENCE-v3.csv",), "training2017.zip"),
        Database("afdb", "afdb/1.0.0", ("atr", "qrs"), without_signals=("00735", "03665")),
        Database("nsrdb", "nsrdb/1.0.0"),
        Database("chfdb", "chfdb/1.0.0"),
    )
}


def record_names(database: Database, folder: Path) -> list[str]:
    """The records that are there, be it only in part: a user may hold a subset of a database."""
    files = (path for suffix in ("hea", "dat") for path in folder.glob(f"**/*.{suffix}"))
    names = {path.relative_to(folder).with_suffix("").as_posix() for path in files}
    return sorted(names - set(database.without_signals))


@lru_cache(maxsize=8)
def _parsed_rows(path: Path, modified_ns: int) -> dict[str, list[str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {row[0].rsplit("/", 1)[-1]: row for row in csv.reader(file) if row}


def _label(folder: Path, file_names: tuple[str, ...], name: str, column: int) -> str:
    path = next((folder / each for each in file_names if (folder / each).is_file()), None)
    if path is None:
        raise RhythmlabError(f"the label file {file_names[-1]} is missing")
    row = _parsed_rows(path, path.stat().st_mtime_ns).get(name.rsplit("/", 1)[-1], [])
    if len(row) <= column:
        raise RhythmlabError(f"{path.name} has no label for it")
    return row[column].strip()


def _signals(database: Database, folder: Path, name: str, minutes: float | None) -> Record:
    header_path = folder / f"{name}.hea"
    if not header_path.is_file():
        raise RhythmlabError(f"its header {header_path.name} is missing")
    channels = read_wfdb(header_path)
    if not channels:
        raise RhythmlabError("its header lists no signal")
    fs_hz = channels[0].fs_hz or 0.0
    wanted = round(minutes * 60 * fs_hz) if minutes else np.inf
    n_samples = int(min(wanted, *(channel.n_samples for channel in channels)))
    if n_samples < wanted and (warnings := [warning for channel in channels for warning in channel.warnings]):
        raise RhythmlabError(f"short .dat file. {warnings[0].rstrip('.')}")
    signals_mv = np.stack([channel.read(0, n_samples) * (mv_per_unit(channel.unit) or 1) for channel in channels])
    leads = tuple(channel.name for channel in channels)
    return Record(database.name, Path(name).name, patient_of(database.name, name), fs_hz, leads, signals_mv)


def _with_ludb_marks(record: Record, folder: Path, name: str) -> Record:
    waves = {lead: marks.waves_of(marks.read_marks(folder / name, lead), record.fs_hz) for lead in record.leads}
    diagnosis = _label(folder, ("ludb.csv",), name, 3).lower()
    rhythm = "AFIB" if "fibrillation" in diagnosis else "AFL" if "flutter" in diagnosis else "N"
    episodes = Episodes(np.array([rhythm], "U8"), np.zeros(1), np.array([record.duration_s]))
    return replace(record, waves=waves, episodes=episodes)


def _with_rhythm_marks(record: Record, path: Path, beat_annotator: str) -> Record:
    rhythm_marks = marks.read_marks(path, "atr")
    beat_marks = rhythm_marks if beat_annotator == "atr" else marks.read_marks(path, beat_annotator)
    beats = marks.beats_of(beat_marks, record.fs_hz)
    kept = beats.time_s < record.duration_s
    return replace(
        record,
        beats=replace(beats, time_s=beats.time_s[kept], symbol=beats.symbol[kept]),
        episodes=marks.episodes_of(rhythm_marks, record.fs_hz, record.duration_s),
        flaws=marks.flaws_of(rhythm_marks, record.fs_hz, record.duration_s),
    )


def read_record(database: Database, folder: Path, name: str, minutes: float | None = None) -> Record:
    record = _signals(database, folder, name, minutes)
    match database.name:
        case "qtdb":
            # .pu0 is the first lead's share of .pu.
            found = {each: marks.read_marks(folder / name, each) for each in database.annotators}
            return replace(record, waves={each: marks.waves_of(found[each], record.fs_hz) for each in found})
        case "ludb":
            return _with_ludb_marks(record, folder, name)
        case "cinc2017":
            labels = {
                "revised": _label(folder, ("REFERENCE-v3.csv", "REFERENCE.csv"), name, 1),
                "original": _label(folder, ("REFERENCE-original.csv",), name, 1),
            }
            return replace(record, labels=labels)
        case "mitdb" | "cpsc2021" | "afdb":
            return _with_rhythm_marks(record, folder / name, database.annotators[-1])
    return record
