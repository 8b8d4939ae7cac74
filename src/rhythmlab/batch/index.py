"""``index.html``, which lists what ``summary.csv`` does."""

import json
import os
from pathlib import Path
from typing import Any

from rhythmlab.batch.folders import INDEX
from rhythmlab.formats.writers import as_text
from rhythmlab.reporting.index import GENERATOR, Entry, index_page, refused_entry, result_entry

_HEAD_BYTES = 1000


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f'name="generator" content="{GENERATOR} '.encode() in file.read(_HEAD_BYTES)


def _unguarded(cell: str) -> str:
    """A row of an earlier run has the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if as_text(cell[1:]) == cell and cell.startswith("'") else cell


def _entry(out: Path, row: dict[str, Any]) -> Entry:
    shown = _unguarded(row["input"])
    if not row["folder"]:
        return refused_entry(shown, row["error"])
    folder = row["folder"] if (out / row["folder"]).is_dir() else _unguarded(row["folder"])
    target = "report.html" if (out / folder / "report.html").is_file() else "summary.json"
    try:
        return result_entry(shown, json.loads((out / folder / "summary.json").read_text()), f"./{folder}/{target}")
    except (OSError, ValueError, LookupError, TypeError):
        return refused_entry(shown, f"{folder}/summary.json is missing or damaged. Analyze the input again.")


def write_index(out: Path, rows: list[dict[str, Any]], with_reports: bool) -> Path | None:
    """For several inputs with reports. An index that is there already is always brought up to date."""
    path = out / INDEX
    if path.exists() and not _is_ours(path):
        path = out / f"rhythmlab-{INDEX}"
    is_batch = len({_unguarded(row["input"]) for row in rows}) > 1
    if not (with_reports and is_batch) and not _is_ours(path):
        return None
    draft = out / f".{path.name}.{os.getpid()}"
    try:
        draft.write_text(index_page([_entry(out, row) for row in rows]), "utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path
