"""Takes dropped files in, and has the command analyze them, one drop after another."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePath
from typing import IO, Any

from rhythmlab.batch.folders import owner_id
from rhythmlab.batch.ledger import OURS, read_notes
from rhythmlab.errors import RhythmlabError

UPLOADS = "uploads"
MOST_FILE_BYTES, MOST_FILES, _SPARE_BYTES = 4 << 30, 10_000, 200 << 20
_DEEPEST, _LONGEST_NAME_BYTES = 12, 250
_STOPPED = "The analysis stopped early, perhaps for lack of memory. Try again with fewer files."


@dataclass
class _Run:
    title: str
    arguments: list[str]
    prefix: str
    """What its inputs start with in the ledger."""
    process: subprocess.Popen[bytes] | None = None
    is_cancelled: bool = False


@dataclass
class Analyses:
    out: Path
    error: str = ""
    """Why the last run failed as a whole, if it did."""
    _runs: dict[int, _Run] = field(default_factory=dict)
    _drops: dict[str, int] = field(default_factory=dict)
    """The number of files in each drop that is still open."""
    _numbers: Any = field(default_factory=count)
    _worker: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def open_drop(self) -> str:
        """Each drop gets a folder of its own, so that no file replaces another."""
        if (self.out / UPLOADS).is_symlink():
            raise RhythmlabError(
                f"{self.out / UPLOADS} is a link, and files are kept only inside the folder. Remove it."
            )
        with self._lock:
            name = next(str(number) for number in count(1) if not os.path.lexists(self.out / UPLOADS / str(number)))
            (self.out / UPLOADS / name).mkdir(parents=True)
            self._drops[name] = 0
        return name

    def _open_folder(self, drop: str) -> Path:
        if drop not in self._drops:
            raise RhythmlabError("This drop is over. Drop the files again.")
        return self.out / UPLOADS / drop

    def store(self, drop: str, name: str, content: IO[bytes], n_bytes: int) -> None:
        folder, parts = self._open_folder(drop), name.split("/")
        is_plain = all(each.strip(". ") and each.isprintable() and PurePath(each).name == each for each in parts)
        if (
            not is_plain
            or "\\" in name
            or len(parts) > _DEEPEST
            or max(len(each.encode()) for each in parts) > _LONGEST_NAME_BYTES
        ):
            raise RhythmlabError(f"{name[:80]!r} cannot be kept under that name. Rename it.")
        if self._drops[drop] >= MOST_FILES:
            raise RhythmlabError(f"A drop may have {MOST_FILES:,} files at most. Use `rhythmlab analyze` for more.")
        if shutil.disk_usage(folder).free < n_bytes + _SPARE_BYTES:
            raise RhythmlabError(f"{name}: the disk has no room for it. Free some.")
        self._drops[drop] += 1
        (path := folder.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            raise RhythmlabError(f"{name} is in this drop twice. Drop one of them apart.")
        with (draft := path.with_name(f"{OURS}part")).open("wb") as file:
            shutil.copyfileobj(content, file)
        draft.replace(path)

    def abandon(self, drop: str) -> None:
        shutil.rmtree(self._open_folder(drop))
        del self._drops[drop]

    def analyze_drop(self, drop: str) -> None:
        names = sorted(each.name for each in self._open_folder(drop).iterdir() if not each.name.startswith("."))
        if not names:
            raise RhythmlabError("No file came with that drop. Choose the files with the button.")
        prefix = f"{Path(UPLOADS, drop)}{os.sep}"
        del self._drops[drop]
        # A lone file is refused with its cause, where a folder's search would pass over it.
        title = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
        self._start(title, ["analyze", prefix + names[0] if len(names) == 1 else prefix], prefix)

    def analyze_again(self, owner: str, options: dict[str, Any]) -> None:
        note = read_notes(self.out).get(owner)
        places = (base / note.input for base in (self.out, Path.cwd(), *self.out.parents)) if note else ()
        if not note or not (path := next((each for each in places if owner_id(each) == owner), None)):
            raise RhythmlabError("That input is no longer where it was. Drop it here again.")
        shown = os.path.join(os.curdir, path.relative_to(self.out)) if path.is_relative_to(self.out) else str(path)
        given = [f"--{name}={options[name]}" for name in ("fs", "lead") if options.get(name)]
        self._start(note.title, ["analyze", *given, shown], str(Path(shown)))

    def analyze_demo(self) -> None:
        self._start("the demo", ["demo"], "demo")

    def _start(self, title: str, arguments: list[str], prefix: str) -> None:
        self.error, number = "", next(self._numbers)
        self._runs[number] = _Run(title, arguments, prefix)
        self._worker.submit(self._work, number)

    def _work(self, number: int) -> None:
        """In a process of its own, which can be stopped at once. -P keeps the folder's files from being imported."""
        run = self._runs[number]
        command = [sys.executable, "-P", "-m", "rhythmlab", *run.arguments, "--out=."]
        try:
            with tempfile.TemporaryFile() as errors:
                with self._lock:
                    if run.is_cancelled:
                        return
                    run.process = subprocess.Popen(command, cwd=self.out, stdout=subprocess.DEVNULL, stderr=errors)
                status = run.process.wait()
                errors.seek(0)
                _, is_fatal, cause = errors.read().decode(errors="replace").rpartition("Error: ")
            if status and not run.is_cancelled:
                # A refused input has a line of its own in the list.
                self.error = cause.strip() if is_fatal else _STOPPED * (status != 1)
        finally:
            del self._runs[number]

    def cancel(self, number: int | None = None) -> None:
        """That run, or all. What is finished stays."""
        with self._lock:
            for run in (run for own, run in list(self._runs.items()) if number in (None, own)):
                run.is_cancelled = True
                if run.process:
                    run.process.kill()

    def progress(self) -> list[dict[str, Any]]:
        runs, notes = list(self._runs.items()), read_notes(self.out).values() if self._runs else ()
        lines = []
        for number, run in runs:
            waiting = [note.is_waiting for note in notes if run.process and note.input.startswith(run.prefix)]
            counts = {"done": waiting.count(False) if len(waiting) > 1 else 0, "total": len(waiting)}
            lines.append({"number": number, "title": run.title, "prefix": run.prefix, **counts})
        return lines
