"""Downloads the part of a database that a run reads, and keeps it under ``downloads/``."""

import logging
import math
import multiprocessing
import os
import re
import sqlite3
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from tqdm import tqdm

from rhythmlab.databases.database import Database
from rhythmlab.databases.download import CONNECTIONS, ByteSpans, Downloader, DownloadError, NoNetworkError, is_offline
from rhythmlab.databases.excerpts import Excerpts, only, with_margins
from rhythmlab.databases.known import ptbxl
from rhythmlab.databases.known.cinc2017 import FIRST_LABELS
from rhythmlab.databases.plausible import RECORDS, lines_of
from rhythmlab.databases.public import each_once, read_record, record_names
from rhythmlab.errors import MissingFileError, RhythmlabError, one_line
from rhythmlab.formats.wfdb.header import BYTES_PER_SAMPLE, Header, SignalLine, read_header
from rhythmlab.types import Array, Record

logger = logging.getLogger(__name__)

Choose = Callable[[list[str]], list[str]]
# Some formats pack two or three samples together, and a reader takes whole groups.
_SPARE_FRAMES = 6
_ANSWER_LASTS_S = 600
_LOCK_POLL_S = 0.5
# Up to this many records, single files are far smaller than a challenge's archive.
_FEW_RECORDS = 200


@dataclass(frozen=True)
class Portion:
    """How much of each record is fetched."""

    minutes: float | None = None
    excerpts: Excerpts | None = None

    def folder_name(self, database: Database) -> str:
        """Cut files live apart, so that they are never taken for the whole database."""
        name = f"{database.name}-first-{self.minutes:g}-min" if self.minutes else database.name
        return (
            f"{name}-in-{self.excerpts.opening_min:g}-and-{self.excerpts.per_rhythm_min:g}" if self.excerpts else name
        )

    def _duration_s(self, header: Header) -> float:
        return min(60 * (self.minutes or math.inf), (header.n_frames or math.inf) / (header.frame_rate_hz or 1))

    def _excerpts_s(self, record_path: Path, header: Header) -> Array | None:
        if not (self.excerpts and header.frame_rate_hz and header.n_frames):
            return None
        return self.excerpts.spans_s(record_path, header.frame_rate_hz, self._duration_s(header))

    def byte_spans(self, record_path: Path, header: Header, lines: list[SignalLine]) -> ByteSpans | None:
        """Of the file that holds these signals. None stands for all of it, which a checksum can verify."""
        frame_bytes = sum(BYTES_PER_SAMPLE[line.fmt] * line.samples_per_frame for line in lines)
        if not (self.minutes and frame_bytes and header.frame_rate_hz and header.n_frames):
            return None
        duration_s, excerpts_s = self._duration_s(header), self._excerpts_s(record_path, header)
        spans = []
        for start_s, end_s in [(0, duration_s)] if excerpts_s is None else with_margins(excerpts_s, duration_s):
            first = max(math.floor(start_s * header.frame_rate_hz) - _SPARE_FRAMES, 0)
            stop = min(math.ceil(end_s * header.frame_rate_hz) + _SPARE_FRAMES, header.n_frames)
            if (first, stop) == (0, header.n_frames):
                return None
            offset = lines[0].byte_offset
            spans.append((first and offset + int(first * frame_bytes), offset + math.ceil(stop * frame_bytes)))
        return spans

    def read(self, database: Database, folder: Path, name: str) -> Record:
        header = read_header(folder / f"{name}.hea") if self.excerpts else None
        if not header or (excerpts_s := self._excerpts_s(folder / name, header)) is None:
            return read_record(database, folder, name, self.minutes)
        end_s = with_margins(excerpts_s, self._duration_s(header))[-1, 1]
        return only(read_record(database, folder, name, end_s / 60), excerpts_s)


@dataclass(frozen=True)
class Download:
    folder: Path
    names: list[str]
    portion: Portion


def _fetch_if_there(downloader: Downloader, name: str) -> None:
    with suppress(MissingFileError, NoNetworkError):
        downloader.fetch(name)


def _fetch_record(downloader: Downloader, database: Database, portion: Portion, name: str) -> None:
    try:
        header = read_header(downloader.fetch(f"{name}.hea"))
        if portion.excerpts:
            downloader.fetch(f"{name}.atr")
        for file_name in dict.fromkeys(line.file_name for line in header.signals if not database.marks_of):
            lines = [line for line in header.signals if line.file_name == file_name]
            spans = portion.byte_spans(downloader.folder / name, header, lines)
            downloader.fetch(str(PurePosixPath(name).parent / file_name), spans)
        for annotator in database.annotators:
            downloader.fetch(f"{name}.{annotator}")
        for annotator in database.optional_annotators:
            _fetch_if_there(downloader, f"{name}.{annotator}")
    except (DownloadError, NoNetworkError):
        raise
    except RhythmlabError as error:
        logger.warning("%s/%s: %s", database.name, name, error)  # Ingest then skips and counts the record.


def _fetch_records(downloader: Downloader, database: Database, portion: Portion, names: list[str], bar: tqdm) -> None:
    with ThreadPoolExecutor(CONNECTIONS) as pool:
        try:
            fetches = [pool.submit(_fetch_record, downloader, database, portion, name) for name in names]
            for done, fetch in enumerate(as_completed(fetches), 1):
                fetch.result()
                # No listing states sizes, so the total is an estimate from the records so far.
                bar.total = bar.n * len(names) // done
        except BaseException:
            downloader.stopped.set()
            pool.shutdown(cancel_futures=True)
            raise


def _listed(downloader: Downloader, folder: str) -> Iterator[str]:
    """A line that ends in a slash names a folder with a listing of its own."""
    for line in lines_of(downloader.fetch(f"{folder}{RECORDS}")):
        yield from _listed(downloader, folder + line) if line.endswith("/") else [folder + line]


def _from_files(downloader: Downloader, database: Database, portion: Portion, choose: Choose, bar: tqdm) -> list[str]:
    if ptbxl.TABLE in database.extra_files:
        listed = ptbxl.listed_records(downloader.fetch(ptbxl.TABLE), database)
    else:
        listed = list(_listed(downloader, database.records_folder))
    for name in database.label_files:
        _fetch_if_there(downloader, name)
    distinct = set(each_once(database, listed))
    names = choose([name for name in dict.fromkeys(listed) if name in distinct])
    _fetch_records(downloader, database, portion, names, bar)
    if names and not any((downloader.folder / f"{name}.hea").exists() for name in names):
        # Whatever that listing was, the next run must not believe it.
        (downloader.folder / database.records_folder / RECORDS).unlink(missing_ok=True)
        raise MissingFileError(f"{downloader.url}: the server has none of the records that it lists.")
    # In the order of a local copy, which the splits depend on.
    return each_once(database, names)


def _from_archive(downloader: Downloader, database: Database, portion: Portion, choose: Choose, bar: tqdm) -> list[str]:
    archive = downloader.fetch(str(database.archive))
    try:
        with zipfile.ZipFile(archive) as members:
            for member in members.infolist():
                path = archive.parent / PurePosixPath(member.filename).name
                if not member.is_dir() and not path.exists():
                    partial = path.with_name(f"{path.name}.partial")
                    partial.write_bytes(members.read(member))
                    partial.replace(path)
    except (zipfile.BadZipFile, zlib.error) as error:
        archive.unlink()
        raise downloader.failure(archive.name, f"it is damaged ({one_line(error)})") from None
    if not (downloader.folder / FIRST_LABELS[0]).exists():
        for name in database.label_files:
            _fetch_if_there(downloader, name)
    return choose(record_names(database, downloader.folder))


def _fetch(downloader: Downloader, database: Database, portion: Portion, choose: Choose, few: bool) -> list[str]:
    """Files that were fetched before need no network."""
    routes = [_from_files, _from_archive] if database.archive else [_from_files]
    if database.archive and (not few or (downloader.folder / database.archive).exists()):
        routes.reverse()
    live = sys.stderr.isatty()
    pace = {"delay": 2, "mininterval": 0.2} if live else {"delay": 20, "mininterval": 20}
    with tqdm(desc=f"downloading {database.name}", unit="B", unit_scale=True, miniters=1, **pace) as bar:
        downloader.count_bytes = bar.update
        downloader.distrust_unverified_files()
        for name in database.extra_files:
            downloader.fetch(name)
        try:
            names = routes[0](downloader, database, portion, choose, bar)
        except MissingFileError:
            if len(routes) == 1:
                raise
            names = routes[1](downloader, database, portion, choose, bar)
        bar.total = bar.n
    return names


@contextmanager
def _alone_in(downloads: Path) -> Iterator[None]:
    """Nodes that run in parallel take turns, or they would multiply the connections and write the same files.

    SQLite's is the one file lock in the standard library that works on every platform and ends with its process.
    """
    try:
        downloads.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(downloads / ".lock", timeout=_LOCK_POLL_S)
    except (PermissionError, sqlite3.OperationalError):
        lock = sqlite3.connect(":memory:")  # A folder that is read-only may still hold all that is needed.
    with closing(lock):
        while True:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                    continue
            break
        yield


@contextmanager
def _remembering_answers(downloader: Downloader, downloads: Path, base_url: str) -> Iterator[None]:
    """An outage that starts between two databases is still an outage. A file tells the run's other processes."""
    note, parent = downloads / ".answered", multiprocessing.parent_process()
    this_run = f"{parent.pid if parent else os.getpid()} {zlib.crc32(base_url.encode())}"
    with suppress(OSError):
        downloader.answered = note.read_text() == this_run and time.time() - note.stat().st_mtime < _ANSWER_LASTS_S
    yield
    if downloader.answered:
        note.write_text(this_run)


def _larger_portions(database: Database, downloads: Path, portion: Portion) -> Iterator[Portion]:
    """Of those that earlier runs have fetched."""
    prefix = f"{database.name}-first-"
    cuts = (re.fullmatch(rf"{prefix}([\d.]+)-min", folder.name) for folder in downloads.glob(f"{prefix}*"))
    for minutes in [*sorted(float(cut[1]) for cut in cuts if cut), None]:
        if portion.minutes and (minutes or math.inf) >= portion.minutes and Portion(minutes) != portion:
            yield Portion(minutes)


def download(
    database: Database, base_url: str, downloads: Path, portion: Portion, choose: Choose, max_records: int | None
) -> Download:
    """Raises ``NoNetworkError`` if no server answers, and ``DownloadError`` if one does and fails."""
    url, few = f"{base_url.rstrip('/')}/{database.remote_path}", (max_records or math.inf) <= _FEW_RECORDS
    for larger in _larger_portions(database, downloads, portion):
        stored = Downloader(url, downloads / larger.folder_name(database), offline=True)
        if stored.is_unverified and not is_offline():
            continue
        with suppress(RhythmlabError):
            names = _fetch(stored, database, larger, choose, few)
            return Download(stored.folder, names, replace(portion, excerpts=None))
    downloader = Downloader(url, downloads / portion.folder_name(database))
    try:
        with ExitStack() as online:
            if not is_offline():
                online.enter_context(_alone_in(downloads))
                online.enter_context(_remembering_answers(downloader, downloads, base_url))
            return Download(downloader.folder, _fetch(downloader, database, portion, choose, few), portion)
    except (DownloadError, NoNetworkError):
        raise
    except RhythmlabError as error:
        if not downloader.answered:
            raise
        raise DownloadError(
            f"{str(error).rstrip('.')}. Check data.base_url, or put the database in data/01_raw/{database.name}/, "
            f"or choose another source with data.databases.{database.name}.source."
        ) from None
