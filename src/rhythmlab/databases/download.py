"""Downloads from PhysioNet, with checksums, retries and resumption."""

import hashlib
import logging
import math
import os
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import requests

from rhythmlab.databases import ptbxl
from rhythmlab.databases.public import Database, record_names
from rhythmlab.errors import MissingFileError, RhythmlabError, one_line
from rhythmlab.formats.wfdb.header import BYTES_PER_SAMPLE, read_header
from rhythmlab.parallel import progress

logger = logging.getLogger(__name__)


@dataclass
class Downloader:
    url: str
    folder: Path
    attempts: int = 4
    pause_s: float = 0.5
    checksums: dict[str, str] = field(default_factory=dict)
    session: requests.Session = field(default_factory=requests.Session)
    answered: bool = False
    asked_for_checksums: bool = False

    def fetch(self, name: str, first_bytes: int | None = None) -> Path:
        """The file, or its start. It gets its own name only once it is whole and verified."""
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\\" in name:
            raise RhythmlabError(f"{self.url} lists {name!r}, which is outside its folder. Check the base URL.")
        path = self.folder / name
        if path.is_file():
            return path
        if os.environ.get("RHYTHMLAB_OFFLINE", "0") not in ("", "0"):
            raise RhythmlabError("RHYTHMLAB_OFFLINE is set")
        # Not before they are needed, or a database that publishes none could not be opened again offline.
        if not self.asked_for_checksums:
            self.load_checksums()
        partial = path.with_name(f"{path.name}.partial")
        for attempt in range(self.attempts):
            time.sleep(self.pause_s * (2**attempt - 1))
            try:
                self._resume(name, partial, first_bytes)
                self._verify(name, partial, first_bytes)
                return partial.replace(path)
            except (requests.RequestException, ConnectionError) as error:
                cause = one_line(error)
            # With no network at all, waiting would only delay the fallback.
            if not self.answered and attempt:
                break
        raise RhythmlabError(f"{self.url}/{name}: download failed ({cause}). Run again to resume it.")

    def _resume(self, name: str, partial: Path, first_bytes: int | None) -> None:
        have = partial.stat().st_size if partial.exists() else 0
        headers = {"Accept-Encoding": "identity"}
        if have or first_bytes:
            headers["Range"] = f"bytes={have}-{first_bytes - 1 if first_bytes else ''}"
        with self.session.get(f"{self.url}/{name}", headers=headers, stream=True, timeout=(5, 60)) as reply:
            self.answered = True
            if reply.status_code == 404:
                raise MissingFileError(f"{self.url}/{name}: the server has no such file (404). Check the base URL.")
            if reply.status_code == 416:
                partial.unlink(missing_ok=True)
            reply.raise_for_status()
            partial.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("ab" if reply.status_code == 206 else "wb") as file:
                for block in reply.iter_content(1 << 14):
                    file.write(block)
                    if first_bytes and file.tell() >= first_bytes:
                        file.truncate(first_bytes)
                        break

    def _verify(self, name: str, partial: Path, first_bytes: int | None) -> None:
        # The start of a file has no published checksum.
        if name not in self.checksums or partial.stat().st_size == first_bytes:
            return
        with partial.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if digest != self.checksums[name]:
            partial.unlink()
            raise ConnectionError("wrong checksum")

    def load_checksums(self) -> None:
        self.asked_for_checksums = True
        try:
            rows = (line.split() for line in self.fetch("SHA256SUMS.txt").read_text().splitlines())
        except MissingFileError:
            logger.warning("%s publishes no checksums, so its files are not verified.", self.url)
            return
        self.checksums = {row[1].lstrip("*"): row[0].lower() for row in rows if len(row) == 2}


def _fetch_record(downloader: Downloader, database: Database, name: str, minutes: float | None) -> None:
    header = read_header(downloader.fetch(f"{name}.hea"))
    for file_name in dict.fromkeys(line.file_name for line in header.signals if not database.marks_of):
        lines = [line for line in header.signals if line.file_name == file_name]
        frame_bytes = sum(BYTES_PER_SAMPLE[line.fmt] * line.samples_per_frame for line in lines)
        n_frames = math.ceil((minutes or 0) * 60 * (header.frame_rate_hz or 0))
        in_part = 0 < n_frames < (header.n_frames or 0) and frame_bytes
        first_bytes = lines[0].byte_offset + math.ceil((n_frames + 6) * frame_bytes) if in_part else None
        downloader.fetch(str(PurePosixPath(name).parent / file_name), first_bytes)
    for annotator in database.annotators:
        downloader.fetch(f"{name}.{annotator}")
    for annotator in database.optional_annotators:
        with suppress(RhythmlabError):
            downloader.fetch(f"{name}.{annotator}")


def _unpack(archive: Path) -> None:
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            path = archive.parent / PurePosixPath(member.filename).name
            if not member.is_dir() and not path.exists():
                partial = path.with_name(f"{path.name}.partial")
                partial.write_bytes(members.read(member))
                partial.replace(path)


def download(
    database: Database,
    downloader: Downloader,
    choose: Callable[[list[str]], list[str]],
    minutes: float | None,
) -> list[str]:
    """Fetch the chosen records and return their names. Files fetched before need no network."""
    for name in database.extra_files:
        downloader.fetch(name)
    if database.archive:
        _unpack(downloader.fetch(database.archive))
        return choose(record_names(database, downloader.folder))
    if database.name == "ptbxl":
        listed = ptbxl.listed_records(downloader.fetch(ptbxl.TABLE))
    else:
        listed = downloader.fetch("RECORDS").read_text().split()
    names = choose(list(filter(database.holds, listed)))
    for name in progress(names, f"downloading {database.name}"):
        try:
            _fetch_record(downloader, database, name, minutes)
        except MissingFileError as error:
            logger.warning("%s", error)  # Ingest then skips and counts the record.
    return names
