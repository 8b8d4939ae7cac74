"""Finds each database: local folder, mirror, download, stand-in, simulator, in that order."""

import logging
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt, field_validator

from rhythmlab.databases.download import DownloadError
from rhythmlab.databases.excerpts import Excerpts
from rhythmlab.databases.public import DATABASES, DatabaseName, patient_of, record_names
from rhythmlab.databases.remote import Portion, download
from rhythmlab.databases.simulator import can_simulate, simulated_names, simulated_record
from rhythmlab.dsp.resampling import resample
from rhythmlab.errors import RhythmlabError, one_line
from rhythmlab.parallel import progress, spread
from rhythmlab.parameters import Settings
from rhythmlab.spans import thinned
from rhythmlab.types import Cohort, Record

logger = logging.getLogger(__name__)

Origin = Literal["auto", "local", "mirror", "download", "stand-in", "simulated"]
Job = tuple[str, Callable[[], Record]]
HOW_TO_GET_DATA = (
    "For real data, run with a network and without RHYTHMLAB_OFFLINE, or put each PhysioNet database in "
    "data/01_raw/<name>/, or set RHYTHMLAB_DATA to a folder that holds them."
)

_OPTIONAL = ("chfdb", "ptbxl_af", "ptbxl_rhythms")
# The MIT-BIH records with AFIB, AFL or NOD episodes.
_MITDB_ATRIAL = ("124", "201", "202", "203", "210", "217", "219", "221", "222")
# Per missing database: its sampling rate, and which records of which databases take its place.
_STAND_INS: dict[str, tuple[float, dict[str, Callable[[str], bool]]]] = {
    "afdb": (250, {"mitdb": _MITDB_ATRIAL.__contains__, "cpsc2021": bool}),
    "nsrdb": (128, {"qtdb": lambda name: patient_of("qtdb", name).startswith("nsrdb/")}),
}


class Workers(Settings):
    jobs: PositiveInt = 1
    scheduler: str | None = None


class Need(Settings):
    source: Origin | None = None
    max_records: PositiveInt | None = None
    minutes: PositiveFloat | None = None
    excerpts: Excerpts | None = None
    """Of those minutes, a download fetches only these parts. Without ``minutes``, it fetches everything."""


class DataSettings(Settings):
    source: Origin = "auto"
    base_url: str = "https://physionet.org/files"
    databases: dict[DatabaseName, Need] = {}  # noqa: RUF012

    @field_validator("databases")
    @classmethod
    def _excerpts_have_marks(cls, databases: dict[str, Need]) -> dict[str, Need]:
        for name, need in databases.items():
            if need.excerpts and ("atr" not in DATABASES[name].annotators or DATABASES[name].marks_of):
                raise ValueError(f"excerpts need signals with rhythm marks, which {name} does not have")
        return databases


@dataclass(frozen=True)
class RawFolders:
    """Where raw databases may lie on this machine."""

    local: Path
    mirror: Path | None

    @classmethod
    def at(cls, local: Path) -> "RawFolders":
        mirror = os.environ.get("RHYTHMLAB_DATA")
        return cls(local.absolute(), Path(mirror).absolute() if mirror else None)


def _real_jobs(
    name: str, origin: str, folders: RawFolders, settings: DataSettings, wanted: Callable[[str], bool] = bool
) -> list[Job]:
    database, need = DATABASES[name], settings.databases.get(name, Need())

    def choose(names: list[str]) -> list[str]:
        return thinned(np.array([each for each in names if wanted(each)]), need.max_records).tolist()

    portion = Portion(need.minutes)
    if origin == "download":
        portion = Portion(need.minutes, need.excerpts if need.minutes else None)
        fetched = download(database, settings.base_url, folders.local / "downloads", portion, choose, need.max_records)
        folder, names, portion = fetched.folder, fetched.names, fetched.portion
    elif (parent := folders.local if origin == "local" else folders.mirror) is None:
        raise RhythmlabError("RHYTHMLAB_DATA is not set")
    else:
        found = ((each, record_names(database, each)) for each in database.folders_in(parent))
        folder, names = next((pair for pair in found if pair[1]), (parent / name, []))
        names = choose(names)
    if not names:
        raise RhythmlabError(f"no records in {folder}")
    return [(f"{name}/{each}", partial(portion.read, database, folder, each)) for each in names]


def _posing_as(database: str, fs_hz: float, read: Callable[[], Record]) -> Record:
    record = read()
    signals_mv = np.stack([resample(signal, record.fs_hz, fs_hz) for signal in record.signals_mv])
    return replace(record, database=database, fs_hz=fs_hz, signals_mv=signals_mv, waves={})


def _stand_in_jobs(name: str, folders: RawFolders, settings: DataSettings) -> tuple[str, list[Job]]:
    if name not in _STAND_INS:
        raise RhythmlabError("it has no stand-in")
    fs_hz, donors = _STAND_INS[name]
    jobs: dict[str, list[Job]] = {}
    for donor, wanted in donors.items():
        for origin in ("local", "mirror", "download"):
            try:
                jobs[donor] = _real_jobs(donor, origin, folders, settings, wanted)
                break
            except DownloadError:
                raise
            except RhythmlabError:
                continue
    if not jobs:
        raise RhythmlabError(f"{' and '.join(donors)} not found either")
    posing: list[Job] = [(key, partial(_posing_as, name, fs_hz, read)) for each in jobs.values() for key, read in each]
    return " + ".join(jobs), posing


def _attempt(job: Job) -> Record | dict[str, str]:
    name, read = job
    try:
        return read()
    except RhythmlabError as error:
        return {"record": name, "cause": str(error)}
    except Exception as error:  # Whatever a damaged file makes a decoder raise, the rest goes on.
        return {"record": name, "cause": one_line(error)}


def cohort_of(
    name: str, source: str, origin: str, jobs: list[Job], workers: Workers, own_files: bool = False
) -> Cohort:
    """Records read on demand. A damaged one is named, counted and skipped.

    The cause for which one of a user's own files is refused comes with its remedy.
    """
    remedy = "" if own_files else ". Copy it again to include it."
    facts: dict[str, Any] = {"name": name, "source": source, "origin": origin, "records": 0, "skipped": []}

    def produce() -> Iterator[Record]:
        facts.update(records=0, skipped=[])
        for outcome in progress(spread(_attempt, jobs, workers.jobs, workers.scheduler), name, len(jobs)):
            if isinstance(outcome, Record):
                facts["records"] += 1
                yield outcome
            else:
                logger.warning("Skipped %s: %s%s", outcome["record"], outcome["cause"], remedy)
                facts["skipped"].append(outcome)
        if not facts["records"]:
            first = facts["skipped"][0]
            raise RhythmlabError(
                f"{name}: no record can be read, as listed above. "
                f"The first is {first['record']}: {first['cause']}{remedy}"
            )
        logger.info(
            "%s: %d records, %s (%s), %d skipped",
            name,
            facts["records"],
            source,
            origin,
            len(facts["skipped"]),
        )

    return Cohort([facts], produce)


def open_database(name: str, folders: RawFolders, settings: DataSettings, workers: Workers) -> Cohort:
    need = settings.databases.get(name, Need())
    pinned = need.source or settings.source
    causes = []
    for origin in ("local", "mirror", "download", "stand-in") if pinned == "auto" else (pinned,):
        try:
            if origin == "stand-in":
                return cohort_of(name, "stand-in", *_stand_in_jobs(name, folders, settings), workers)
            if origin != "simulated":
                return cohort_of(name, "real", origin, _real_jobs(name, origin, folders, settings), workers)
        except DownloadError:
            raise
        except RhythmlabError as error:
            causes.append(f"{origin}: {error}")
    if pinned not in ("auto", "simulated"):
        raise RhythmlabError(
            f"{name} is not at its pinned source ({causes[0]}). Supply it, or set data.databases.{name}.source=auto."
        )
    if not can_simulate(name):
        raise RhythmlabError(f"{name} cannot be simulated ({'; '.join(causes) or 'as was asked'}). {HOW_TO_GET_DATA}")
    outcome = "is missing: real runs leave it out" if name in _OPTIONAL else "is SIMULATED"
    logger.warning("%s %s (%s). %s", name, outcome, "; ".join(causes) or "as asked", HOW_TO_GET_DATA)
    names = simulated_names(name)[: need.max_records]
    jobs: list[Job] = [(each, partial(simulated_record, name, each)) for each in names]
    return cohort_of(name, "simulated", "simulator", jobs, workers)
