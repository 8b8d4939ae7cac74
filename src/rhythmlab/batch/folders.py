"""Result folders: who owns each, and how one is replaced without ever being half there."""

import hashlib
import json
import os
import platform
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from rhythmlab.batch.edits_file import EDITS

STAMP = ".rhythmlab.json"
STAMP_FORMAT = 2
SUMMARY, INDEX = "summary.csv", "index.html"
SUMMARY_COLUMNS = (
    *("input", "folder", "status", "verdict", "lead", "duration_s", "beats", "heart_rate_bpm", "af_burden"),
    *("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "warnings", "error", "findings"),
)
_ABANDONED_AFTER_S = 3600
_CLOCK_SLACK_S = 2


def is_our_summary(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(200).startswith(",".join(SUMMARY_COLUMNS[:4]).encode())


def identity(path: Path) -> Path:
    """A link is its target, unless git-annex keeps that: there, all files of equal content are one."""
    target = path.resolve()
    return path.parent.resolve() / path.name if "/annex/objects/" in target.as_posix() else target


def owner_id(path: Path) -> str:
    """Tells inputs apart without storing where they lie."""
    return hashlib.sha256(os.fsencode(identity(path))).hexdigest()[:16]


def read_stamp(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return dict(json.loads((folder / STAMP).read_text()))
    return {}


def _set_aside(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.old")


def _draft_prefix() -> str:
    return f".draft-{zlib.crc32(platform.node().encode()):08x}-"


def _is_abandoned(draft: Path) -> bool:
    """Another run may be writing it. For another machine's draft, only its age can tell."""
    if os.name == "posix" and draft.name.startswith(_draft_prefix()):
        try:
            os.kill(int(draft.name.split("-")[2]), 0)
        except ProcessLookupError:
            return True
    return time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S


def recover(out: Path) -> None:
    """Undo what a killed run left: put back results that it had set aside, and drop its drafts."""
    for old in out.glob(".*.old"):
        folder = out / old.name[1:-4]
        if folder.exists():
            shutil.rmtree(old, ignore_errors=True)
        elif read_stamp(old):
            old.rename(folder)
    for draft in out.glob(".draft-*"):
        with suppress(OSError, ValueError):
            if _is_abandoned(draft):
                shutil.rmtree(draft)


def _is_free(path: Path) -> bool:
    """Edits may wait in a folder for their result."""
    return path.is_dir() and all(file.name == EDITS for file in path.iterdir())


def assign_folders(inputs: Iterable[Path], out: Path) -> list[Path]:
    """``<stem>``, or ``<stem>-2`` and so on where another input or something else has that name."""
    stamps = ((folder, read_stamp(folder)) for folder in sorted(out.iterdir()) if not folder.name.startswith("."))
    owned = {stamp.get("owner"): folder for folder, stamp in stamps}
    taken = {
        SUMMARY,
        INDEX,
        *(path.name.casefold() for path in out.iterdir() if not _is_free(path)),
    }
    folders = []
    for path in inputs:
        if (folder := owned.get(owner_id(path))) is None:
            stem = path.stem.lstrip(".").encode(errors="replace")[:200].decode(errors="ignore") or "input"
            name, number = stem, 1
            while name.casefold() in taken:
                name = f"{stem}-{(number := number + 1)}"
            taken.add(name.casefold())
            folder = out / name
        folders.append(folder)
    return folders


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]


def changed_files(folder: Path) -> list[str]:
    """The files of ours that someone has changed. In a stamp of format 1, only their times can tell."""
    stamp = read_stamp(folder)
    files = [folder / name for name in stamp.get("files", ()) if (folder / name).is_file()]
    if "digests" in stamp:
        return [file.name for file in files if _digest(file) != stamp["digests"].get(file.name)]
    return [file.name for file in files if file.stat().st_mtime > (folder / STAMP).stat().st_mtime + _CLOCK_SLACK_S]


def keep_copies(folder: Path, draft: Path) -> dict[str, str]:
    """Copies the files that the draft would overwrite and that are not as we wrote them. Returns each copy's name."""
    ours, copies = read_stamp(folder).get("files", ()), {}
    added = [file.name for file in draft.iterdir() if file.name not in ours and (folder / file.name).is_file()]
    for name in sorted([*changed_files(folder), *added]):
        names = (f"{Path(name).stem}.yours{f'-{number}' * (number > 1)}{Path(name).suffix}" for number in count(1))
        copies[name] = next(each for each in names if not (folder / each).exists())
        shutil.copy2(folder / name, folder / copies[name])
    return copies


@contextmanager
def replacing(folder: Path, stamp: dict[str, Any]) -> Iterator[Path]:
    """Yields a draft to fill. It takes the folder's place only when whole; files that the user added stay."""
    with tempfile.TemporaryDirectory(prefix=f"{_draft_prefix()}{os.getpid()}-", dir=folder.parent) as parent:
        (draft := Path(parent, "results")).mkdir()
        yield draft
        files = sorted(file.name for file in draft.iterdir())
        digests = {name: _digest(draft / name) for name in files}
        (draft / STAMP).write_text(json.dumps({"format": STAMP_FORMAT, **stamp, "files": files, "digests": digests}))
        if not folder.exists():
            draft.rename(folder)
            return
        ours = {STAMP, *files, *read_stamp(folder).get("files", ())}
        shutil.copytree(folder, draft, True, lambda at, names: ours if Path(at) == folder else (), dirs_exist_ok=True)
        folder.rename(_set_aside(folder))
        draft.rename(folder)
        shutil.rmtree(_set_aside(folder), ignore_errors=True)
