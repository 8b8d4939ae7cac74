"""Gives each input of a run its folder and its title, before any is analyzed."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from rhythmlab.batch.edits_file import EDITS
from rhythmlab.batch.folders import owner_id, result_folders
from rhythmlab.batch.inputs import files_version
from rhythmlab.batch.ledger import LEDGER, Note, read_notes, write_notes
from rhythmlab.batch.summary_file import HRV, INDEX, SUMMARY, stored_rows
from rhythmlab.formats.unpacking import plain_name

_NOT_YET = "not analyzed: the run was stopped, or is still going on. Repeat the command."
_LONGEST_NAME_BYTES = 200


def _text_owner(shown: str) -> str:
    """For a refused input of which only the summary's row is known."""
    return hashlib.sha256(ascii(shown).encode()).hexdigest()[:12]


def _adopted_notes(out: Path) -> dict[str, Note]:
    """Releases without a ledger kept the inputs' names and refusals only in the summary."""
    rows, owners = stored_rows(out), {folder.name: owner for owner, folder in result_folders(out).items()}
    errors = {row["input"]: row["error"] for row in rows if row["error"]}
    with_result = {row["input"] for row in rows if row["folder"] in owners}
    notes = {}
    for place, row in enumerate(rows):
        shown = row["input"]
        if row["folder"] in owners or (row["error"] and shown not in with_result):
            owner = owners.get(row["folder"]) or _text_owner(shown)
            notes[owner] = Note(owner, shown, Path(shown).name, row["folder"], place, error=errors.get(shown, ""))
    return notes


def _titles(inputs: Sequence[Path], taken: Iterable[str]) -> list[str]:
    """The file's name, with as many of the folders above it as tell it from the others."""
    taken_parts = [title.split("/") for title in taken]
    taken_ends = {"/".join(parts[cut:]) for parts in taken_parts for cut in range(len(parts))}
    titles, undecided, depth = {}, {path: path.absolute().parts[1:] for path in inputs}, 1
    while undecided:
        ends = {path: "/".join(parts[-depth:]) for path, parts in undecided.items()}
        uses = Counter(ends.values())
        for path, end in ends.items():
            if (uses[end] == 1 and end not in taken_ends) or depth >= len(undecided[path]):
                titles[path] = end
                del undecided[path]
        depth += 1
    return [titles[path] for path in inputs]


def _is_free(path: Path) -> bool:
    """Edits may wait in a folder for their result."""
    return path.is_dir() and all(file.name == EDITS for file in path.iterdir())


def _new_folder(path: Path, taken: set[str]) -> str:
    """``<stem>``, or ``<stem>-2`` and so on where another input or something else has that name."""
    stem = Path(plain_name(path)).stem.lstrip(".").encode(errors="replace")[:_LONGEST_NAME_BYTES]
    first = stem.decode(errors="ignore") or "input"
    names = (f"{first}-{number}" if number > 1 else first for number in count(1))
    name = next(each for each in names if each.casefold() not in taken)
    taken.add(name.casefold())
    return name


def claim(inputs: Sequence[Path], out: Path) -> list[Note]:
    """Call it under the lock. An input that has changed counts as without a result until it is analyzed."""
    notes = read_notes(out) if (out / LEDGER).exists() else _adopted_notes(out)
    owners = [owner_id(path) for path in inputs]
    results = result_folders(out, notes)
    present = {path.name.casefold() for path in out.iterdir() if not _is_free(path)}
    waiting = (note for note in notes.values() if note.is_waiting and note.folder.casefold() not in present)
    promised = {note.owner: note.folder for note in waiting}
    taken = {SUMMARY, INDEX, HRV, *present, *map(str.casefold, promised.values())}
    titles = _titles(inputs, (notes[owner].title for owner in notes.keys() - set(owners)))
    places = count(1 + max((note.place for note in notes.values()), default=0))

    for path, owner, title in zip(inputs, owners, titles):
        earlier, version = notes.get(owner), files_version(path)
        folder = results[owner].name if owner in results else promised.get(owner) or _new_folder(path, taken)
        note = Note(owner, str(path), title, folder, next(places), version)
        has_changed = earlier and (earlier.error or earlier.version not in ("", version))
        if has_changed or owner not in results:
            note = replace(note, error=f"{path}: {_NOT_YET}", is_waiting=True)
        notes.pop(_text_owner(str(path)), None)
        notes[owner] = note
    write_notes(out, notes.values())
    return [notes[owner] for owner in owners]
