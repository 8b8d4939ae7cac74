"""The names of a batch's table and page, and the table's rows as they were last written."""

import csv
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from rhythmlab.formats.writers import as_text

SUMMARY, INDEX, HRV = "summary.csv", "index.html", "hrv.csv"
MAIN_HRV = ("nn_intervals", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf")
SUMMARY_COLUMNS = (
    *("input", "folder", "status", "verdict", "lead", "duration_s", "beats", "heart_rate_bpm", "af_burden"),
    *("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "warnings", "error", "findings", "possible", "conclusion", "statements"),
    *MAIN_HRV,
)
_HEAD_BYTES = 1000


def head_of(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(_HEAD_BYTES)
    return b""


def is_our_summary(path: Path) -> bool:
    return head_of(path).startswith(",".join(SUMMARY_COLUMNS[:4]).encode())


def is_our_hrv(path: Path) -> bool:
    return head_of(path).startswith(b"input,label,start_s,end_s,nn_intervals,")


def free_or_ours(path: Path, is_ours: Callable[[Path], bool]) -> Path:
    """A user's own file keeps its name, and ours gets a longer one."""
    while path.exists() and not is_ours(path):
        path = path.with_name(f"rhythmlab-{path.name}")
    return path


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def read_rows(path: Path, names: Sequence[str]) -> list[dict[str, str]]:
    with suppress(OSError, csv.Error), path.open(newline="", encoding="utf-8", errors="replace") as file:
        return [{name: _unguarded(row.get(name) or "") for name in names} for row in csv.DictReader(file)]
    return []


def stored_rows(out: Path) -> list[dict[str, str]]:
    return read_rows(free_or_ours(out / SUMMARY, is_our_summary), SUMMARY_COLUMNS)
