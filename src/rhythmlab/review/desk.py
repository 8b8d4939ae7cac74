"""The folder of results: its list, and the few results that are open."""

import logging
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rhythmlab.batch.books import contents
from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.folders import STAMP, read_stamp, recover, result_folders
from rhythmlab.batch.ledger import locked, read_notes, write_notes
from rhythmlab.errors import RhythmlabError
from rhythmlab.reporting.index import Entry, place_in_list, result_entry
from rhythmlab.review.case import Case
from rhythmlab.review.state import state_of

_MOST_OPEN = 3
_REST_S, _REST_PER_DAY_S = 1.0, 10.0
"""The folder's files are written once the edits have rested this long. A day's take seconds, and would slow them."""
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Line:
    entry: Entry
    state: str
    folder: str = ""
    title: str = ""
    owner: str = ""

    @property
    def remedy(self) -> str:
        """The option that the refusal asks for, if any."""
        return next((name for name in ("fs", "lead") if f"--{name}" in " ".join(self.entry.notes)), "")


class Desk:
    def __init__(self, out: Path) -> None:
        self.out, self._lock = out.resolve(), threading.Lock()
        self._cases: dict[str, Case] = {}
        self._timers: dict[Case, threading.Timer] = {}
        self.out.mkdir(parents=True, exist_ok=True)
        with locked(self.out):
            recover(self.out)

    def folder(self, name: str) -> Path:
        """Only a result that lies in this folder itself, and not where a link leads."""
        folder = self.out / name
        with locked(self.out), suppress(OSError, ValueError):
            if folder.parent == self.out and folder.resolve() == folder and (folder / STAMP).is_file():
                return folder
        raise FileNotFoundError(name)

    def case(self, name: str) -> Case:
        folder = self.folder(name)
        with self._lock:
            with locked(self.out):
                case = self._cases.pop(name, None)
                is_current = case and case.is_current()
            self._cases[name] = case = case if case and is_current else Case(folder)
            if len(self._cases) > _MOST_OPEN:
                del self._cases[next(iter(self._cases))]
            return case

    def _save(self, case: Case) -> None:
        try:
            case.save()
        except (RhythmlabError, OSError) as error:
            _log.warning("%s: the edits are safe, but its other files are out of date: %s", case.folder, error)

    def save_soon(self, case: Case) -> None:
        rest_s = _REST_S + _REST_PER_DAY_S * min(1, case.analysis.recording.duration_s / 86_400)
        with self._lock:
            if earlier := self._timers.get(case):
                earlier.cancel()
            self._timers = {each: timer for each, timer in self._timers.items() if timer.is_alive()}
            self._timers[case] = timer = threading.Timer(rest_s, self._save, [case])
            timer.daemon = True
            timer.start()

    def save_all(self) -> None:
        for case, timer in list(self._timers.items()):
            timer.cancel()
            self._save(case)

    def catch_up(self) -> None:
        """A server that was killed may have left edits that its folder's files do not show yet."""
        for folder in result_folders(self.out).values():
            with suppress(RhythmlabError, OSError):
                if (folder / EDITS).exists() and read_stamp(folder).get("edits") != edits_digest(read_edits(folder)):
                    self._save(self.case(folder.name))

    def _line(self, row: dict[str, str], entry: Entry) -> Line:
        if (case := self._cases.get(row["folder"])) and case.is_current():
            entry = result_entry(row["input"], case.analysis.summary, "")
        try:
            return Line(entry, state_of(self.out / row["folder"]), row["folder"])
        except RhythmlabError:
            return Line(entry, "in review", row["folder"])

    def lines(self, busy_prefixes: tuple[str, ...]) -> list[Line]:
        """The gravest first, without the inputs that are being analyzed."""
        with locked(self.out):
            notes, lines = {note.input: note for note in read_notes(self.out).values()}, []
            for row, entry in contents(self.out):
                note = notes.get(row["input"])
                if note and note.is_waiting and note.input.startswith(busy_prefixes):
                    continue
                line = self._line(row, entry) if row["status"] == "ok" else Line(entry, "refused")
                title, owner = (note.title, note.owner) if note else (row["input"], "")
                lines.append(Line(line.entry, line.state, line.folder, title, owner))
        return sorted(lines, key=lambda line: place_in_list(line.entry))

    def forget(self, owner: str) -> None:
        """Takes a refusal off the list. No file is removed."""
        with locked(self.out):
            notes = read_notes(self.out)
            write_notes(self.out, [note for note in notes.values() if not (note.owner == owner and note.error)])
