"""One result under review. Every change is on disk before it shows, and the folder's other files follow it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from rhythmlab.analysis.api import Options, analyze_file
from rhythmlab.analysis.epochs import Study
from rhythmlab.analysis.result import Analysis
from rhythmlab.batch import folders
from rhythmlab.batch.books import index_path, write_books
from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.evidence_file import EVIDENCE
from rhythmlab.batch.ledger import locked, read_notes
from rhythmlab.batch.loading import load
from rhythmlab.batch.outputs import write_hrv, write_report, write_results
from rhythmlab.batch.saved_signal import input_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import read
from rhythmlab.models.export import load_models
from rhythmlab.reporting.sign_off import SignOff, corrections_in_words
from rhythmlab.reporting.wording import Times
from rhythmlab.review.files import REVIEW, Details, Review, read_review, write_edits, write_review
from rhythmlab.review.state import State, signed_digest, state_of
from rhythmlab.steps.values.edits import Edits, checked_edits

_OF_THE_FILES = ("format", "files", "digests", "signed")
"""The keys of a stamp that are not handed on when the folder is written again."""


class StaleError(RhythmlabError):
    """The change was meant for an earlier state."""


def _with_its_signal(folder: Path, stamp: dict[str, Any], path: Path) -> Analysis:
    """A picture's pages are not saved, so it is read again."""
    if not (folder / EVIDENCE).exists():
        raise RhythmlabError("An earlier version made this result, which cannot be corrected. Analyze it again.")
    saved, recipe = load(folder), stamp["recipe"]
    if saved.summary.get("signal") == "rr":
        return saved
    if "strips" in saved.summary:
        if recipe["models"] != load_models().manifest:
            raise RhythmlabError("Other models than today's read this picture. Analyze it again with the shipped ones.")
        options = {each.name: recipe.get(each.name) for each in fields(Options) if each.name != "models"}
        return analyze_file(path, Options(**options))
    recording = read(path, recipe["lead"], recipe["fs_hz"])
    used = replace(recording, other_leads=recording.other_leads[: len(saved.summary["leads"]) - 1])
    return replace(getattr(saved, "today", None) or saved, recording=used)


class Case:
    def __init__(self, folder: Path) -> None:
        self.folder, self._lock, self._saving = folder, threading.RLock(), threading.Lock()
        with locked(folder.parent):
            self.stamp, self._versions = folders.read_stamp(folder), self._file_versions()
            self.review, edits = read_review(folder), read_edits(folder)
        self.path = input_of(folder, self.stamp)
        note = read_notes(folder.parent).get(self.stamp["owner"])
        self.title, self._shown_input = (note.title, note.input) if note else (folder.name, folder.name)
        analysis = _with_its_signal(folder, self.stamp, self.path)
        self._take(analysis if analysis.edits == edits else analysis.with_edits(edits))

    def _take(self, analysis: Analysis) -> None:
        self.analysis, self.edits_digest = analysis, edits_digest(analysis.edits)

    def _file_versions(self) -> list[tuple[int, int] | None]:
        """A file keeps its time and size when the folder is written again."""
        stats = (os.stat(file) if file.exists() else None for file in (self.folder / EDITS, self.folder / REVIEW))
        return [stat and (stat.st_mtime_ns, stat.st_size) for stat in stats]

    def is_current(self) -> bool:
        """False once a person or another program has changed the folder. Call it under the folder's lock."""
        stamp = folders.read_stamp(self.folder)
        is_same_result = all(stamp.get(key) == self.stamp.get(key) for key in ("content", "recipe", "study"))
        return is_same_result and self._versions == self._file_versions()

    @property
    def revision(self) -> str:
        with self._lock:
            return signed_digest(self.stamp, self.edits_digest, self.review.details)

    @property
    def state(self) -> State:
        with locked(self.folder.parent):
            return state_of(self.folder)

    @property
    def undone(self) -> Edits:
        edits, history = self.analysis.edits, self.review.history
        return tuple(history[len(edits) :]) if tuple(history[: len(edits)]) == edits else ()

    @contextmanager
    def _changing(self, revision: str) -> Iterator[None]:
        with self._lock:
            if revision != self.revision:
                raise StaleError("This recording was changed elsewhere, so your last step was not made. Try again.")
            yield

    def _store(self, edits: Edits | None, review: Review) -> None:
        """The history goes first, so that an undone edit is always in one of the two files."""
        analysis = self.analysis if edits is None else self.analysis.with_edits(edits)
        with locked(self.folder.parent):
            if not self.is_current():
                raise StaleError("This result was changed on disk, so your last step was not made. Try again.")
            try:
                # A signed report must not outlive what it vouches for, even if this process is killed.
                if "signed" in folders.read_stamp(self.folder):
                    (self.folder / "report.html").unlink(missing_ok=True)
                if review != self.review:
                    write_review(self.folder, review)
                    self.review = review
                if edits is not None:
                    write_edits(self.folder, analysis.edits)
                    self._take(analysis)
            finally:
                self._versions = self._file_versions()

    def add(self, revision: str, edit: Any) -> None:
        with self._changing(revision):
            self._store((*self.analysis.edits, *checked_edits([edit])), self.review.model_copy(update={"history": []}))

    def undo(self, revision: str) -> None:
        with self._changing(revision):
            if edits := self.analysis.edits:
                self._store(edits[:-1], self.review.model_copy(update={"history": [*edits, *self.undone]}))

    def redo(self, revision: str) -> None:
        with self._changing(revision):
            if undone := self.undone:
                self._store((*self.analysis.edits, undone[0]), self.review)

    def describe(self, revision: str, changes: dict[str, Any]) -> None:
        with self._changing(revision):
            details = Details.model_validate(self.review.details.model_dump() | changes)
            if details != self.review.details:
                self._store(None, self.review.model_copy(update={"details": details}))

    def sign(self, revision: str) -> None:
        with self._saving, self._changing(revision):
            if not (details := self.review.details).reader.strip():
                raise RhythmlabError("A signature needs the reader's name. Fill it in.")
            signed_at = datetime.now().astimezone().strftime("%Y-%m-%d at %H:%M (UTC%z)")
            corrections = corrections_in_words(self.analysis.edits, Times.of(self.analysis.recording))
            sign_off = SignOff(signed_at=signed_at, corrections=corrections, **details.model_dump())
            self._write(self.analysis, {"signed": {"digest": revision, "at": signed_at}}, sign_off)

    def save(self) -> None:
        """Brings the folder's files up to date. Edits can go on meanwhile."""
        with self._saving:
            with locked(self.folder.parent):
                if not self.is_current():
                    return
                analysis, stamp = self.analysis, folders.read_stamp(self.folder)
            if stamp.get("edits") != edits_digest(analysis.edits) or not (self.folder / "report.html").is_file():
                self._write(analysis, {}, None)

    def _write(self, analysis: Analysis, signature: dict[str, Any], sign_off: SignOff | None) -> None:
        out = self.folder.parent
        stamp = {key: value for key, value in self.stamp.items() if key not in _OF_THE_FILES}
        with folders.replacing(self.folder, stamp | {"edits": edits_digest(analysis.edits)} | signature) as draft:
            write_results(analysis, self.path, draft)
            if "study" in stamp:
                write_hrv(analysis, Study(**stamp["study"]), self._shown_input, draft)
            index = index_path(out, with_reports=True)
            write_report(analysis, draft, self.title, index.name if index else None, sign_off)
            folders.keep_copies(self.folder, draft)
        with suppress(OSError):
            write_books(out, with_reports=True)
