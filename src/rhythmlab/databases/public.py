"""The public databases: their place on PhysioNet, their files and their quirks."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np

from rhythmlab.databases import marks, ptbxl
from rhythmlab.databases.patients import patient_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import is_other_signal, mv_per_unit
from rhythmlab.formats.wfdb.header import read_header
from rhythmlab.formats.wfdb.marks import Marks
from rhythmlab.formats.wfdb.records import read_wfdb
from rhythmlab.types import Episodes, Record

LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
# cinc2017's archive and its published tree have different names for the same labels.
FIRST_LABELS = ("REFERENCE-original.csv", "REFERENCE-v0.csv")
_REVISED_LABELS = ("REFERENCE-v3.csv", "REFERENCE.csv")
# The challenge's records sound their alarm at 300 s, and the event lies in the last seconds before it.
_ALARM_S, _BEFORE_ALARM_S = 300, 30
_ALARM = re.compile(r"^#\s*(\w+)\s*\n#\s*(true|false) alarm", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Database:
    name: str
    remote_path: str
    annotators: tuple[str, ...] = ()
    extra_files: tuple[str, ...] = ()
    archive: str | None = None
    without_signals: tuple[str, ...] = ()
    optional_annotators: tuple[str, ...] = ()
    name_pattern: str = ".*"
    """Which of the folder's records belong to it, by their names without folders."""
    marks_of: str | None = None
    """For a set of annotations without signals: the full database, whose folder serves as well."""
    zip_title: str = ""
    """How the name of the top folder in PhysioNet's ZIP begins."""
    records_folder: str = ""
    """Where on the server its records are listed."""
    label_files: tuple[str, ...] = ()
    """What a download without the archive needs as well, wherever the server has it."""
    statement: str | None = None
    """For a part of PTB-XL: what its records have in common."""

    def folders_in(self, parent: Path) -> list[Path]:
        """Where it may lie: under our name or PhysioNet's, or as its ZIP, its archive or wget leaves it."""
        names = [self.name, self.remote_path.split("/")[0], *(["ptbxl"] if self.statement else [])]
        names += sorted(folder.name for folder in parent.glob(f"{self.zip_title}*") if self.zip_title)
        names += [f"physionet.org/files/{self.remote_path}", *(["training2017"] if self.name == "cinc2017" else [])]
        return [parent / name for name in dict.fromkeys(names)]

    def holds(self, record_name: str) -> bool:
        path = PurePosixPath(record_name)
        # PhysioNet keeps superseded files in old/, and macOS adds a hidden twin of each file to a ZIP.
        if "old" in path.parent.parts or path.name.startswith("."):
            return False
        return path.name not in self.without_signals and bool(re.fullmatch(self.name_pattern, path.name))


_AFDB_TITLE = "mit-bih-atrial-fibrillation-database"
# Every record is there twice, at 100 and at 500 Hz.
_PTBXL = Database("ptbxl", "ptb-xl/1.0.1", (), (ptbxl.TABLE,), name_pattern=r".*_lr", zip_title="ptb-xl-a-large")
DATABASES = {
    database.name: database
    for database in (
        Database("qtdb", "qtdb/1.0.0", ("q1c", "pu0"), zip_title="qt-database"),
        Database("ludb", "ludb/1.0.1", LUDB_LEADS, ("ludb.csv",), zip_title="lobachevsky-university"),
        # Its x_mitdb/ folder repeats parts of the records under other names.
        Database("mitdb", "mitdb/1.0.0", ("atr",), name_pattern=r"(?!x_).*", zip_title="mit-bih-arrhythmia-database-1"),
        Database("cpsc2021", "cpsc2021/1.0.0", ("atr",), zip_title="paroxysmal-atrial-fibrillation-events"),
        Database(
            "cinc2017",
            "challenge-2017/1.0.0",
            extra_files=("REFERENCE-v3.csv",),
            archive="training2017.zip",
            zip_title="af-classification-from-a-short-single-lead",
            records_folder="training/",
            label_files=("REFERENCE-v0.csv", "training/REFERENCE-v0.csv"),
        ),
        Database("afdb", "afdb/1.0.0", ("atr", "qrs"), without_signals=("00735", "03665"), zip_title=_AFDB_TITLE),
        Database("nsrdb", "nsrdb/1.0.0", optional_annotators=("atr",), zip_title="mit-bih-normal-sinus-rhythm"),
        Database("chfdb", "chfdb/1.0.0", zip_title="bidmc-congestive-heart-failure"),
        _PTBXL,
        replace(_PTBXL, name="ptbxl_af", statement="AFIB"),
        Database("vfdb", "vfdb/1.0.0", ("atr",), zip_title="mit-bih-malignant-ventricular-ectopy"),
        Database(
            "cinc2015",
            "challenge-2015/1.0.0",
            archive="training.zip",
            name_pattern=r"[abftv]\d{3}[ls]",
            zip_title="reducing-false-arrhythmia-alarms",
            records_folder="training/",
        ),
        # Its other records are mitdb patients with this noise added.
        Database("nstdb", "nstdb/1.0.0", name_pattern="bw|em|ma", zip_title="mit-bih-noise-stress-test"),
        Database("afdb_marks", "afdb/1.0.0", ("atr", "qrs"), marks_of="afdb", zip_title=_AFDB_TITLE),
        Database("ltafdb_marks", "ltafdb/1.0.0", ("atr",), marks_of="ltafdb", zip_title="long-term-af-database"),
    )
}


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
    return [name for name in names if ptbxl.has(database.statement, folder, name)] if database.statement else names


@lru_cache(maxsize=8)
def _parsed_rows(path: Path, modified_ns: int) -> dict[str, list[str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {row[0].rsplit("/", 1)[-1]: row for row in csv.reader(file) if row}


def _label(folder: Path, file_names: tuple[str, ...], name: str, column: int) -> str:
    """From the first of these files that lists the record. Each may lie beside it or in a folder above."""
    places = [*(folder / parent for parent in PurePosixPath(name).parents), folder.parent]
    paths = [place / each for each in file_names for place in places if (place / each).is_file()]
    if not paths:
        raise RhythmlabError(f"the label file {' or '.join(file_names)} is missing")
    for path in paths:
        row = _parsed_rows(path, path.stat().st_mtime_ns).get(name.rsplit("/", 1)[-1], [])
        if len(row) > column:
            return row[column].strip()
    raise RhythmlabError(f"{paths[0].name} has no label for it")


def _signals(database: Database, folder: Path, name: str, minutes: float | None) -> Record:
    header_path = folder / f"{name}.hea"
    if not header_path.is_file():
        raise RhythmlabError(f"its header {header_path.name} is missing")
    channels = read_wfdb(header_path)
    if database.name == "cinc2015":
        # By unit, because monitors have lead names of their own, such as MCL.
        channels = [each for each in channels if mv_per_unit(each.unit) and not is_other_signal(each.name)]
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


def _marks_alone(database: Database, folder: Path, name: str, minutes: float | None) -> Record:
    """A record with no lead, which lasts until its last beat."""
    fs_hz = read_header(folder / f"{name}.hea").frame_rate_hz
    if not fs_hz:
        raise RhythmlabError("its header states no sampling rate")
    beat_marks = marks.read_marks(folder / name, database.annotators[-1])
    most_samples = minutes * 60 * fs_hz if minutes else np.inf
    n_samples = int(min(beat_marks.sample.max(initial=0) + 1, most_samples))
    no_leads = np.zeros((0, n_samples), np.float32)
    record = Record(database.name, Path(name).name, patient_of(database.name, name), fs_hz, (), no_leads)
    return _with_rhythm_marks(record, marks.read_marks(folder / name, "atr"), beat_marks)


def _before_alarm(record: Record, header_path: Path) -> Record:
    alarm = _ALARM.search(header_path.read_text("latin-1"))
    if not alarm:
        raise RhythmlabError("its header does not say which alarm it is, and whether it was true")
    signals_mv = record.signals_mv[:, : round(_ALARM_S * record.fs_hz)][:, -round(_BEFORE_ALARM_S * record.fs_hz) :]
    return replace(record, signals_mv=signals_mv, labels={"alarm": alarm[1], "outcome": alarm[2].lower()})


def _with_ludb_marks(record: Record, folder: Path, name: str) -> Record:
    waves = {lead: marks.waves_of(marks.read_marks(folder / name, lead), record.fs_hz) for lead in record.leads}
    diagnosis = _label(folder, ("ludb.csv",), name, 3).lower()
    rhythm = "AFIB" if "fibrillation" in diagnosis else "AFL" if "flutter" in diagnosis else "N"
    episodes = Episodes(np.array([rhythm], "U8"), np.zeros(1), np.array([record.duration_s]))
    # The columns of conduction, extrasystoles and pacing.
    notes = "\n".join(_label(folder, ("ludb.csv",), name, column) for column in (5, 6, 8))
    return replace(record, waves=waves, episodes=episodes, labels={"diagnoses": f"{diagnosis}\n{notes.lower()}"})


def _with_rhythm_marks(record: Record, rhythm_marks: Marks, beat_marks: Marks | None = None) -> Record:
    beats = marks.beats_of(beat_marks or rhythm_marks, record.fs_hz)
    kept = beats.time_s < record.duration_s
    return replace(
        record,
        beats=replace(beats, time_s=beats.time_s[kept], symbol=beats.symbol[kept]),
        episodes=marks.episodes_of(rhythm_marks, record.fs_hz, record.duration_s),
        flaws=marks.flaws_of(rhythm_marks, record.fs_hz, record.duration_s),
    )


def read_record(database: Database, folder: Path, name: str, minutes: float | None = None) -> Record:
    if database.marks_of:
        return _marks_alone(database, folder, name, minutes)
    record = _signals(database, folder, name, None if database.name == "cinc2015" else minutes)
    match database.name:
        case "qtdb":
            # .pu0 is the first lead's share of .pu.
            found = {each: marks.read_marks(folder / name, each) for each in database.annotators}
            return replace(record, waves={each: marks.waves_of(found[each], record.fs_hz) for each in found})
        case "ludb":
            return _with_ludb_marks(record, folder, name)
        case "cinc2017":
            labels = {
                "revised": _label(folder, _REVISED_LABELS, name, 1),
                "original": _label(folder, FIRST_LABELS, name, 1),
            }
            return replace(record, labels=labels)
        case "mitdb" | "cpsc2021" | "afdb" | "vfdb":
            return _with_rhythm_marks(record, *(marks.read_marks(folder / name, each) for each in database.annotators))
        case "nsrdb" if (folder / f"{name}.atr").is_file():
            return _with_rhythm_marks(record, marks.read_marks(folder / name, "atr"))
        case "cinc2015":
            return _before_alarm(record, folder / f"{name}.hea")
        case "ptbxl" | "ptbxl_af":
            return ptbxl.with_statements(record, folder, name)
    return record
