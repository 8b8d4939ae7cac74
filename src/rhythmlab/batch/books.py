"""``summary.csv``, ``index.html`` and ``hrv.csv``. They are made afresh from what the output folder holds."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from rhythmlab.analysis.epochs import HRV_COLUMNS
from rhythmlab.batch.folders import is_as_written, read_stamp, result_folders
from rhythmlab.batch.ledger import OURS, locked, read_notes
from rhythmlab.batch.summary_file import (
    HRV,
    INDEX,
    MAIN_HRV,
    SUMMARY,
    SUMMARY_COLUMNS,
    free_or_ours,
    head_of,
    is_our_hrv,
    is_our_summary,
    read_rows,
)
from rhythmlab.formats.tables.cells import is_number
from rhythmlab.formats.writers import write_rows
from rhythmlab.reporting.index import GENERATOR, Entry, index_page, refused_entry, result_entry

Row = dict[str, Any]


@dataclass(frozen=True)
class Books:
    index: Path | None
    warnings: list[str]


def _is_our_index(path: Path) -> bool:
    return f'name="generator" content="{GENERATOR} '.encode() in head_of(path)


def index_path(out: Path, with_reports: bool) -> Path | None:
    """An index is begun for several inputs with reports. One that is there is always kept up to date."""
    path = free_or_ours(out / INDEX, _is_our_index)
    if path.exists():
        return path
    if not with_reports:
        return None
    with_error = {owner for owner, note in read_notes(out).items() if note.error}
    return path if len(with_error | result_folders(out).keys()) > 1 else None


def _refused(shown: str, error: str) -> tuple[Row, Entry]:
    return {"input": shown, "status": "refused", "error": error}, refused_entry(shown, error)


def _result(shown: str, folder: Path) -> tuple[Row, Entry]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if is_as_written(folder, "summary.json"):
            summary = json.loads((folder / "summary.json").read_text())
            target = "report.html" if (folder / "report.html").is_file() else "summary.json"
            entry = result_entry(shown, summary, f"./{folder.name}/{target}")
            row = {name: summary.get(name) for name in SUMMARY_COLUMNS}
            row |= {name: " ".join(summary.get(name, ())) for name in ("warnings", "findings", "possible")}
            row |= {name: summary.get("hrv", {}).get(name) for name in MAIN_HRV}
            if resting := summary.get("resting"):
                row["conclusion"] = resting["conclusion"]
                row["statements"] = " ".join(each["code"] for each in resting["statements"])
            return row | {"input": shown, "folder": folder.name, "status": "ok"}, entry
    cause = f"{folder.name}/summary.json is missing, damaged or changed by hand. Analyze the input again."
    return _refused(shown, f"{shown}: {cause}")


def contents(out: Path) -> Iterator[tuple[Row, Entry]]:
    """One for each input, in the order in which they were last asked for."""
    notes = read_notes(out)
    results = result_folders(out, notes)
    # A result without a note was copied in from elsewhere.
    yield from (_result(folder.name, folder) for owner, folder in results.items() if owner not in notes)
    for note in sorted(notes.values(), key=lambda note: note.place):
        folder = results.get(note.owner)
        if note.error:
            earlier = f" The folder {folder.name} holds an earlier run's result." if folder else ""
            yield _refused(note.input, note.error + earlier)
        elif folder:
            yield _result(note.input, folder)


def _replace(path: Path, write: Callable[[Path], object], is_ours: Callable[[Path], bool]) -> list[str]:
    """Returns a warning if the file is held open, as Excel holds one on Windows."""
    draft = path.with_name(f"{OURS}{path.name}.part")
    spare = free_or_ours(path.with_name(f"{path.stem}.new{path.suffix}"), is_ours)
    try:
        write(draft)
        try:
            draft.replace(path)
        except PermissionError:
            with suppress(PermissionError):
                draft.replace(spare)
            see = "" if draft.exists() else f"See {spare.name} beside it. "
            return [f"{path} is out of date, as another program has it open. {see}Close it, and repeat the command."]
        with suppress(OSError):
            spare.unlink()
        return []
    finally:
        draft.unlink(missing_ok=True)


def _hrv_rows(out: Path, rows: list[Row]) -> Iterator[Row]:
    """The numbers stay numbers, as a text that starts with a minus would be guarded."""
    for row in rows:
        if row["status"] == "ok" and HRV in read_stamp(out / row["folder"]).get("files", ()):
            for own in read_rows(out / row["folder"] / HRV, HRV_COLUMNS):
                numbers = {name: Decimal(own[name]) for name in HRV_COLUMNS[2:] if is_number(own[name])}
                yield {"input": row["input"], "label": own["label"], **numbers}


def write_books(out: Path, with_reports: bool) -> Books:
    with locked(out):
        listed = list(contents(out))
        rows, entries = [row for row, _ in listed], [entry for _, entry in listed]
        summary = free_or_ours(out / SUMMARY, is_our_summary)
        warnings = _replace(summary, lambda draft: write_rows(draft, SUMMARY_COLUMNS, rows), is_our_summary)
        table = free_or_ours(out / HRV, is_our_hrv)
        if (epochs := list(_hrv_rows(out, rows))) or table.exists():
            warnings += _replace(table, lambda draft: write_rows(draft, HRV_COLUMNS, epochs), is_our_hrv)
        if index := index_path(out, with_reports):
            page = index_page(entries)
            warnings += _replace(index, lambda draft: draft.write_text(page, "utf-8", "replace"), _is_our_index)
    return Books(index, warnings)
