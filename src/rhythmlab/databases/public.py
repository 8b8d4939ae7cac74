"""The public databases, and how their records are found and read."""

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path, PurePosixPath
from pkgutil import iter_modules
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from rhythmlab.databases import known, marks
from rhythmlab.databases.database import Database, Labels
from rhythmlab.databases.known import ptbxl
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import mv_per_unit
from rhythmlab.formats.wfdb.header import read_header
from rhythmlab.formats.wfdb.marks import Marks
from rhythmlab.formats.wfdb.records import read_wfdb
from rhythmlab.types import Record

DATABASES: dict[str, Database] = {
    database.name: database
    for module in iter_modules(known.__path__)
    for database in import_module(f"{known.__name__}.{module.name}").DATABASES
}


def _known(name: str) -> str:
    if name not in DATABASES:
        raise ValueError(f"unknown database {name!r}; choose from {', '.join(DATABASES)}")
    return name


DatabaseName = Annotated[str, AfterValidator(_known)]
"""For a parameter that names one."""


def labels_of(database: str) -> Labels | None:
    return DATABASES[database].labels if database in DATABASES else None


def databases_with(*labels: str, held_apart_too: bool = True) -> list[str]:
    chosen = (each for each in DATABASES.values() if each.labels in labels)
    return [each.name for each in chosen if held_apart_too or not each.is_held_apart]


def patient_of(database: str, record_name: str) -> str:
    """An id that is the same for one person in every database. Every patient-wise split goes through it."""
    return DATABASES[database].patient_of(record_name)


def each_once(database: Database, names: Iterable[str]) -> list[str]:
    """The database's records, in an order that does not depend on its folders.

    A record is there twice if an archive was unpacked beside its own contents, or in a challenge's validation/.
    """
    by_preference = sorted(filter(database.holds, names), key=lambda name: ("validation/" in name, name))
    once = {PurePosixPath(name).name: name for name in reversed(by_preference)}
    return [once[name] for name in sorted(once)]


def record_names(database: Database, folder: Path) -> list[str]:
    """The records that are there, be it only in part: a user may hold a subset of a database."""
    files = (path for suffix in ("hea", "dat") for path in folder.glob(f"**/*.{suffix}"))
    names = each_once(database, {path.relative_to(folder).with_suffix("").as_posix() for path in files})
    return [name for name in names if ptbxl.is_selected(database, folder, name)] if database.selects else names


def _signals(database: Database, folder: Path, name: str, minutes: float | None) -> Record:
    header_path = folder / f"{name}.hea"
    if not header_path.is_file():
        raise RhythmlabError(f"its header {header_path.name} is missing")
    channels = list(filter(database.is_ecg, read_wfdb(header_path)))
    if not channels:
        raise RhythmlabError("its header lists no signal")
    fs_hz = channels[0].fs_hz or 0.0
    wanted = round(minutes * 60 * fs_hz) if minutes else np.inf
    n_samples = int(min(wanted, *(channel.n_samples for channel in channels)))
    if n_samples < wanted and (warnings := [warning for channel in channels for warning in channel.warnings]):
        raise RhythmlabError(f"short .dat file. {warnings[0].rstrip('.')}")
    signals_mv = np.stack([channel.read(0, n_samples) * (mv_per_unit(channel.unit) or 1) for channel in channels])
    leads = tuple(channel.name for channel in channels)
    return Record(database.name, Path(name).name, database.patient_of(name), fs_hz, leads, signals_mv)


def _marks_alone(database: Database, folder: Path, name: str, minutes: float | None) -> Record:
    """A record with no lead, which lasts until its last beat."""
    fs_hz = read_header(folder / f"{name}.hea").frame_rate_hz
    if not fs_hz:
        raise RhythmlabError("its header states no sampling rate")
    beat_marks = marks.read_marks(folder / name, database.annotators[-1])
    most_samples = minutes * 60 * fs_hz if minutes else np.inf
    n_samples = int(min(beat_marks.sample.max(initial=0) + 1, most_samples))
    no_leads = np.zeros((0, n_samples), np.float32)
    record = Record(database.name, Path(name).name, database.patient_of(name), fs_hz, (), no_leads)
    return _with_rhythm_marks(record, marks.read_marks(folder / name, "atr"), beat_marks)


def _with_rhythm_marks(record: Record, rhythm_marks: Marks, beat_marks: Marks | None = None) -> Record:
    return replace(
        record,
        beats=marks.beats_of(beat_marks or rhythm_marks, record.fs_hz, record.duration_s),
        episodes=marks.episodes_of(rhythm_marks, record.fs_hz, record.duration_s),
        flaws=marks.flaws_of(rhythm_marks, record.fs_hz, record.duration_s),
    )


def read_record(database: Database, folder: Path, name: str, minutes: float | None = None) -> Record:
    if database.marks_of:
        return _marks_alone(database, folder, name, minutes)
    record = _signals(database, folder, name, None if database.is_read_whole else minutes)
    if database.with_labels:
        return database.with_labels(record, folder, name)
    present = [each for each in database.optional_annotators if (folder / f"{name}.{each}").is_file()]
    found = [marks.read_marks(folder / name, each) for each in (*database.annotators, *present)]
    return _with_rhythm_marks(record, *found) if found else record
