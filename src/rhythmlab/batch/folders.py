"""Result folders: who owns each, and how one is replaced without ever being half there."""

import hashlib
import json
import os
import platform
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from rhythmlab.batch.ledger import OURS, Note, locked
from rhythmlab.errors import RhythmlabError

STAMP = ".rhythmlab.json"
STAMP_FORMAT = 2
_ABANDONED_AFTER_S = 3600
_CLOCK_SLACK_S = 2
_DRAFT, _REPLACED = f"{OURS}draft-", f"{OURS}replaced-"


def identity(path: Path) -> Path:
    """A link is its target, unless git-annex keeps that: there, all files of equal content are one."""
    target = path.resolve()
    return path.parent.resolve() / path.name if "/annex/objects/" in target.as_posix() else target


def owner_id(path: Path) -> str:
    """Tells inputs apart without storing where they lie."""
    return hashlib.sha256(os.fsencode(identity(path))).hexdigest()[:16]


def read_stamp(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / STAMP).read_text()))
    return {}


def result_folders(out: Path, notes: Mapping[str, Note] | None = None) -> dict[str, Path]:
    """By owner. Of a folder and a user's copy of it, the one that the ledger names."""
    found: dict[str, Path] = {}
    for folder in sorted(path for path in out.iterdir() if not path.name.startswith(".")):
        if isinstance(owner := read_stamp(folder).get("owner"), str):
            note = (notes or {}).get(owner)
            if owner not in found or (note and note.folder == folder.name):
                found[owner] = folder
    return found


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _is_abandoned(draft: Path) -> bool:
    """Another run may be writing it. For another machine's draft, only its age can tell."""
    machine, pid, _ = draft.name.removeprefix(_DRAFT).split("-", 2)
    if os.name != "posix" or machine != _machine():
        return time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    return False


def recover(out: Path) -> None:
    """Call it under the lock. It puts back the results that a killed run had set aside, and drops its drafts."""
    for old in list(out.glob(f"{_REPLACED}*")):
        if (folder := out / old.name.removeprefix(_REPLACED)).exists():
            shutil.rmtree(old, ignore_errors=True)
        else:
            old.rename(folder)
    # Earlier releases set results aside under such names. A user may too, so these are never deleted.
    for old in out.glob(".?*.old"):
        if read_stamp(old) and not (folder := out / old.name[1:-4]).exists():
            old.rename(folder)
    for draft in out.glob(f"{_DRAFT}*"):
        with suppress(OSError, ValueError):
            if _is_abandoned(draft):
                shutil.rmtree(draft)


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]


def is_as_written(folder: Path, name: str) -> bool:
    """True also where the stamp is of format 1, which cannot tell."""
    digests = read_stamp(folder).get("digests")
    return not digests or _digest(folder / name) == digests.get(name)


def changed_files(folder: Path) -> list[str]:
    """The files of ours that someone has changed. In a stamp of format 1, only their times can tell."""
    stamp = read_stamp(folder)
    files = [folder / name for name in stamp.get("files", ()) if (folder / name).is_file()]
    if "digests" in stamp:
        return [file.name for file in files if _digest(file) != stamp["digests"].get(file.name)]
    return [file.name for file in files if file.stat().st_mtime > (folder / STAMP).stat().st_mtime + _CLOCK_SLACK_S]


def keep_copy(folder: Path, name: str, word: str) -> str:
    """Returns the copy's name, which has that word in it."""
    names = (f"{Path(name).stem}.{word}{f'-{number}' * (number > 1)}{Path(name).suffix}" for number in count(1))
    copy = next(each for each in names if not (folder / each).exists())
    shutil.copy2(folder / name, folder / copy)
    return copy


def keep_copies(folder: Path, draft: Path) -> dict[str, str]:
    """Copies the files that the draft would overwrite and that are not as we wrote them. Returns each copy's name."""
    ours = read_stamp(folder).get("files", ())
    added = [file.name for file in draft.iterdir() if file.name not in ours and (folder / file.name).is_file()]
    return {name: keep_copy(folder, name, "yours") for name in sorted([*changed_files(folder), *added])}


def _swap(folder: Path, draft: Path, owner: str) -> None:
    if not folder.exists():
        draft.rename(folder)
        return
    earlier = read_stamp(folder)
    if earlier.get("owner", owner) != owner:
        raise RhythmlabError(f"another run has taken the folder {folder.name}. Repeat the command.")
    ours = {*(file.name for file in draft.iterdir()), *earlier.get("files", ())}
    shutil.copytree(folder, draft, True, lambda at, names: ours if Path(at) == folder else (), dirs_exist_ok=True)
    aside = folder.with_name(f"{_REPLACED}{folder.name}")
    shutil.rmtree(aside, ignore_errors=True)
    folder.rename(aside)
    try:
        draft.rename(folder)
    finally:
        if not folder.exists():
            aside.rename(folder)
    shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def replacing(folder: Path, stamp: dict[str, Any]) -> Iterator[Path]:
    """Yields a draft to fill. It takes the folder's place only when whole; files that the user added stay."""
    with tempfile.TemporaryDirectory(prefix=f"{_DRAFT}{_machine()}-{os.getpid()}-", dir=folder.parent) as parent:
        (draft := Path(parent, "results")).mkdir()
        yield draft
        files = sorted(file.name for file in draft.iterdir())
        digests = {name: _digest(draft / name) for name in files}
        (draft / STAMP).write_text(json.dumps({"format": STAMP_FORMAT, **stamp, "files": files, "digests": digests}))
        with locked(folder.parent):
            _swap(folder, draft, stamp["owner"])
