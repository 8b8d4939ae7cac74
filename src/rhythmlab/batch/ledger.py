"""What an output folder knows of each input that it was asked for, whether or not that has a result."""

import json
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rhythmlab.errors import RhythmlabError

OURS = ".rhythmlab-"
"""Starts the name of all that only we write, so that nothing of the user's is ever taken for ours."""
LEDGER = f"{OURS}inputs.jsonl"
LEDGER_FORMAT = 1


@dataclass(frozen=True)
class Note:
    owner: str
    """Tells inputs apart, and stands in the stamp of this one's result."""
    input: str
    """As the user named it."""
    title: str
    folder: str
    place: int
    """In the order of the summary's rows."""
    version: str = ""
    """The size and time of its files when it was last asked for."""
    error: str = ""
    """Why it has no result, or only an earlier one."""
    is_waiting: bool = False
    """A run has promised it the folder, and has not come to it yet."""


def locked(out: Path) -> AbstractContextManager[Any]:
    """Held while folders are promised, swapped or listed. The system releases it when its process dies."""
    from filelock import FileLock

    return FileLock(out / f"{OURS}lock")


def _line(note: Note) -> str:
    """It starts a line of its own, also after one that a kill has cut off."""
    return "\n" + json.dumps({"format": LEDGER_FORMAT, **asdict(note)})


def add_note(out: Path, note: Note) -> None:
    """It overrules the earlier notes on its input."""
    with locked(out), (out / LEDGER).open("a") as file:
        file.write(_line(note))


def write_notes(out: Path, notes: Iterable[Note]) -> None:
    """Call it under the lock."""
    draft = out / f"{LEDGER}.part"
    try:
        draft.write_text("".join(map(_line, notes)))
        draft.replace(out / LEDGER)
    finally:
        draft.unlink(missing_ok=True)


def read_notes(out: Path) -> dict[str, Note]:
    """By owner. A damaged line is passed over: its input's result is still found by its stamp."""
    notes = {}
    for line in (out / LEDGER).read_bytes().splitlines() if (out / LEDGER).is_file() else ():
        with suppress(json.JSONDecodeError, UnicodeError, TypeError, KeyError, AttributeError):
            fields = json.loads(line)
            if fields.pop("format") > LEDGER_FORMAT:
                raise RhythmlabError(f"{out}: a later rhythmlab has written here. Upgrade, or choose another --out.")
            notes[fields["owner"]] = Note(**fields)
    return notes
