"""Fetches files from one folder of a server, with checksums, retries and resumption."""

import hashlib
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from functools import cache
from http import HTTPStatus
from itertools import chain
from pathlib import Path, PurePosixPath

import requests
from requests.adapters import HTTPAdapter

from rhythmlab.databases.plausible import CHECKSUMS, is_plausible, is_web_page, lines_of
from rhythmlab.errors import MissingFileError, RhythmlabError, one_line

logger = logging.getLogger(__name__)

ByteSpans = Sequence[tuple[int, int]]
"""The first byte and the one after the last, in rising order."""

CONNECTIONS = 6
PATIENCE_S = 90.0
"""How long a file may fail without any progress. It outlasts an outage of a minute."""
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 30.0
_LONGEST_RETRY_AFTER_S = 600.0
_NAP_S = 0.25
_TIMEOUTS_S = (5, 60)
_BLOCK_BYTES = 1 << 14
_TRANSIENT = {HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE}
_SIGN_IN = "If a proxy or a sign-in page is in the way, get past it in a browser; else check data.base_url"


class NoNetworkError(RhythmlabError):
    """No server has answered, so another source may take over."""


class DownloadError(RhythmlabError):
    """A server answered and then failed. The run stops, as other data would change its results."""


class _TransientError(Exception):
    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


def is_offline() -> bool:
    return os.environ.get("RHYTHMLAB_OFFLINE", "0") not in ("", "0")


@cache
def _session(process_id: int) -> requests.Session:
    """One a process, so that connections stay open from database to database and a fork shares none."""
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(pool_maxsize=CONNECTIONS))
    session.headers["Accept-Encoding"] = "identity"
    return session


def _retry_after_s(reply: requests.Response) -> float:
    """The header holds seconds or a date."""
    value = reply.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    with suppress(ValueError):
        return parsedate_to_datetime(value).timestamp() - time.time()
    return 0


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _with_suffix(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


@dataclass
class Downloader:
    """Several threads may fetch through one of these, each another file."""

    url: str
    folder: Path
    offline: bool = field(default_factory=is_offline)
    answered: bool = False
    """Whether the server has replied in this run. Until it has, a failure means that there is no network."""
    count_bytes: Callable[[int], object] = lambda n_bytes: None
    stopped: threading.Event = field(default_factory=threading.Event)
    _checksums: dict[str, str] | None = None
    _checksums_lock: threading.Lock = field(default_factory=threading.Lock)
    _quiet_until_s: float = 0
    _no_network: str | None = None

    def fetch(self, name: str, spans: ByteSpans | None = None) -> Path:
        """The file, or those spans of it with zeros between. It gets its name only once it is whole and verified."""
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\\" in name or ":" in name:
            raise self.failure(name, "this name leads outside the database's folder", "Check data.base_url")
        path = self.folder / name
        if path.is_file() and self._is_sound(name, path, spans):
            return path
        # The note lets a database that lacks a file open again without a network.
        absent = _with_suffix(path, "absent")
        try:
            # Not before they are needed, or a database that publishes none could not be opened again offline.
            checksum = None if name == CHECKSUMS else self.load_checksums().get(name)
            return self._fetch_patiently(name, spans, checksum).replace(path)
        except MissingFileError:
            absent.parent.mkdir(parents=True, exist_ok=True)
            absent.touch()
            raise
        except NoNetworkError:
            if absent.exists() and name != CHECKSUMS:
                raise MissingFileError(f"{self.url}/{name}: the server had no such file.") from None
            raise

    def load_checksums(self) -> dict[str, str]:
        with self._checksums_lock:
            if self._checksums is None:
                try:
                    rows = [line.split(maxsplit=1) for line in lines_of(self.fetch(CHECKSUMS))]
                except MissingFileError:
                    logger.warning("%s publishes no checksums, so its files are not verified.", self.url)
                    rows = []
                self._checksums = {name.lstrip("*").removeprefix("./"): digest.lower() for digest, name in rows}
            return self._checksums

    @property
    def is_unverified(self) -> bool:
        """An earlier release may have kept a proxy's page as the checksums, and then verified nothing."""
        listing = self.folder / CHECKSUMS
        return self._distrust_mark.exists() or (listing.is_file() and not is_plausible(CHECKSUMS, listing))

    def distrust_unverified_files(self) -> None:
        """From now on, each file in this folder is verified when it is used."""
        if not self.offline and self.is_unverified:
            self._distrust_mark.touch()

    def failure(self, name: str, cause: str, remedy: str = "Wait until the server is back") -> DownloadError:
        return DownloadError(
            f"{self.url}/{name}: download failed: {cause}. {remedy}. Then run the same command again: it resumes "
            f"from what has arrived in {self.folder}. To go on without this data, set RHYTHMLAB_OFFLINE=1."
        )

    @property
    def _distrust_mark(self) -> Path:
        return self.folder / "UNVERIFIED"

    def _is_sound(self, name: str, path: Path, spans: ByteSpans | None) -> bool:
        if name != CHECKSUMS and not spans and self._distrust_mark.exists():
            with suppress(NoNetworkError):
                if checksum := self.load_checksums().get(name):
                    return _sha256(path) == checksum
        return is_plausible(name, path)

    def _pause(self, duration_s: float) -> None:
        """In naps, so that Ctrl-C or another file's failure ends it."""
        n_naps = math.ceil(duration_s / _NAP_S)
        for _ in range(n_naps):
            if self.stopped.is_set():
                return
            time.sleep(duration_s / n_naps)

    def _stop_if_asked(self, name: str) -> None:
        if self.stopped.is_set():
            raise self.failure(name, "it was interrupted")

    def _fetch_patiently(self, name: str, spans: ByteSpans | None, checksum: str | None) -> Path:
        if self.offline or self._no_network:
            raise NoNetworkError(self._no_network or "RHYTHMLAB_OFFLINE is set")
        partial = _with_suffix(self.folder / name, "partial")
        furthest, failures, spent_s = _size(partial), 0, 0.0
        self._pause(self._quiet_until_s - time.monotonic())
        while True:
            self._stop_if_asked(name)
            started_s = time.monotonic()
            try:
                self._receive_all(name, partial, spans)
                self._verify(name, partial, spans, checksum)
                return partial
            except (requests.RequestException, _TransientError) as error:
                cause, retry_after_s = one_line(error), getattr(error, "retry_after_s", 0)
            # With no network at all, waiting would only delay the fallback.
            if not self.answered and failures:
                self._no_network = f"{self.url} cannot be reached ({cause})"
                raise NoNetworkError(self._no_network)
            spent_s += time.monotonic() - started_s
            if _size(partial) > furthest:
                furthest, failures, spent_s = _size(partial), 0, 0.0
            if retry_after_s > _LONGEST_RETRY_AFTER_S:
                raise self.failure(name, cause, f"Wait {math.ceil(retry_after_s / 60)} minutes, as the server asks")
            if spent_s >= PATIENCE_S:
                raise self.failure(name, f"{cause}, for {spent_s:.0f} s")
            # The server asks this of the client, so the other connections start no new file either.
            self._quiet_until_s = max(self._quiet_until_s, time.monotonic() + retry_after_s)
            backoff_s = min(_FIRST_PAUSE_S * 2**failures, _LONGEST_PAUSE_S)
            pause_s = max(backoff_s, retry_after_s, self._quiet_until_s - time.monotonic())
            if self.answered and spent_s < _LONGEST_PAUSE_S / 2 <= spent_s + pause_s:
                logger.warning("%s/%s: %s. Trying again in %.0f s.", self.url, name, cause, pause_s)
            self._pause(pause_s)
            failures, spent_s = failures + 1, spent_s + pause_s

    def _receive_all(self, name: str, partial: Path, spans: ByteSpans | None) -> None:
        """Spans arrive in order, so the file's size says where to resume."""
        if not spans:
            return self._receive(name, partial, _size(partial), None, None)
        for first, stop in spans:
            if _size(partial) < stop:
                self._receive(name, partial, max(first, _size(partial)), stop, spans[-1][1])

    def _receive(self, name: str, partial: Path, first: int, stop: int | None, last_stop: int | None) -> None:
        headers = {"Range": f"bytes={first}-{stop - 1 if stop else ''}"} if first or stop else {}
        with _session(os.getpid()).get(
            f"{self.url}/{name}", headers=headers, stream=True, timeout=_TIMEOUTS_S
        ) as reply:
            self.answered = True
            self._check_status(name, partial, reply)
            blocks = reply.iter_content(_BLOCK_BYTES)
            head = next(blocks, b"")
            # Before the file is opened, or the page would take the place of what has arrived.
            if is_web_page(head):
                raise self.failure(name, "a web page came in its place", _SIGN_IN)
            if reply.status_code != HTTPStatus.PARTIAL_CONTENT:
                # A server that ignores ranges sends the file from its start, and one pass serves all spans.
                expected_bytes = first if name in (self._checksums or ()) else last_stop or first
                if int(reply.headers.get("Content-Length", sys.maxsize)) < expected_bytes:
                    raise self.failure(name, "something shorter came in its place", _SIGN_IN)
                first, stop = 0, last_stop
            partial.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("r+b" if first and partial.exists() else "wb") as file:
                file.seek(first)
                for block in chain([head], blocks):
                    self.count_bytes(file.write(block))
                    self._stop_if_asked(name)
                    if stop and file.tell() > stop:
                        file.truncate(stop)
                        break

    def _check_status(self, name: str, partial: Path, reply: requests.Response) -> None:
        if reply.ok:
            return
        reply.content  # noqa: B018  # A connection is reused only once its reply has been read.
        status, cause = reply.status_code, f"the server answers {reply.status_code} {reply.reason}"
        if status == HTTPStatus.NOT_FOUND:
            raise MissingFileError(f"{self.url}/{name}: the server has no such file (404).")
        if status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            partial.unlink(missing_ok=True)
        is_server_fault = HTTPStatus.INTERNAL_SERVER_ERROR <= status != HTTPStatus.NETWORK_AUTHENTICATION_REQUIRED
        if status in _TRANSIENT or is_server_fault:
            raise _TransientError(cause, _retry_after_s(reply))
        raise self.failure(name, cause, _SIGN_IN)

    def _verify(self, name: str, partial: Path, spans: ByteSpans | None, checksum: str | None) -> None:
        # A part of a file has no published checksum.
        if spans and _size(partial) == spans[-1][1]:
            return
        if checksum:
            if _sha256(partial) != checksum:
                partial.unlink()
                raise _TransientError("its checksum is wrong")
        elif not is_plausible(name, partial):
            partial.unlink()
            raise self.failure(name, "something else came in its place", _SIGN_IN)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
