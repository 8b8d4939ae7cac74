"""RR intervals as text: a table with a column of that name, or bare numbers."""

import re
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import ECG_WORD, is_plain_lead_name, words_of
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s
from rhythmlab.formats.intervals.values import Intervals, in_seconds, seconds_per_unit
from rhythmlab.formats.leads.likeness import likeness
from rhythmlab.formats.tables.cells import WHITESPACE, is_missing, is_number, number_of, open_text, split_cells
from rhythmlab.types import Array

Rows = list[tuple[int, list[str]]]
"""Each line's number, and its cells."""
_NAME = re.compile(
    r"(r ?r|nn|pp|ibi|inter ?beat|beat to beat)[is]?( ?interval+[se]?)?( ?(in )?(m?s|m?sec\w*|milli\w*))?"
)
_CLOCK_NAME = re.compile(r"time|zeit|date")
_FIRST_LINES, _MOST_BYTES = 3000, 200e6
_HELD_SHARE = 0.8
"""A column that repeats its value this often stands beside a signal's samples."""
_USUAL_RATES_HZ, _LIKE_AN_ECG, _SMOOTH, _TOO_SMOOTH = (125, 250, 500, 1000), 0.3, 0.3, 0.9
_LOST_FROM_S, _CLOCK_BEATS = 5, 9
_GUESSED = "The file does not name its numbers. They were taken for RR intervals; if they are samples, name them ECG."


def _separator(lines: list[str]) -> str:
    """A lone comma between digits is a decimal comma, unless a header has one too."""
    body = [line for line in lines if not line.startswith("#")]
    for separator in "\t;|":
        if sum(separator in line for line in body) > len(body) / 2:
            return separator
    has_decimal_commas = all(re.fullmatch(r"(\d+,\d+\s+)?\d+(,\d+)?", line.strip()) for line in body[len(body) // 2 :])
    is_in_header = bool(body) and bool(re.search(r"[^\d\s],|,\s*[^\d\s]", body[0]))
    if any("," in line for line in body) and (is_in_header or not has_decimal_commas):
        return ","
    is_one_column = all(len(line.split()) == 1 for line in body[len(body) // 2 :])
    return "\t" if is_one_column else WHITESPACE


def _rows(path: Path, most: int | None) -> Rows:
    with open_text(path) as file:
        numbered = [(number, line.rstrip()) for number, line in enumerate(islice(file, most), 1) if line.strip()]
    separator = _separator([line for _, line in numbered[:_FIRST_LINES]])
    rows = ((number, split_cells(line, separator)) for number, line in numbered)
    return [(number, cells) for number, cells in rows if any(cells)]


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A is none."""
    return cells[0].startswith("#") and not is_missing(cells[0])


def _header(rows: Rows) -> tuple[int, int] | None:
    """The row and the column of the name of the intervals. A table that names an ECG is left to that reader."""
    for row, (_, cells) in enumerate(rows[:50]):
        names = [words_of(cell) for cell in cells]
        # Polar Flow calls them "duration", beside a column "offline".
        own = [bool(_NAME.fullmatch(name)) or (name == "duration" and "offline" in names) for name in names]
        if any(own):
            has_ecg = any(ECG_WORD.search(name) or is_plain_lead_name(name) for name in names)
            return None if has_ecg else (row, own.index(True))
    return None


def _clock_s(cells: list[str], total_s: float) -> Array | None:
    """In whichever unit makes it last about as long as the intervals."""
    try:
        if not all(map(is_number, cells)):
            return np.array([datetime.fromisoformat(cell).timestamp() for cell in cells])
    except (ValueError, OverflowError, OSError):
        return None
    values = np.array([number_of(cell, 0) for cell in cells])
    if not (span := values[-1] - values[0]) > 0:
        return None
    return values * 1000.0 ** -round(np.log(span / total_s) / np.log(1000))


def _lost_s(clock_s: Array | None, rr_s: Array) -> dict[int, float]:
    """Where the clock runs ahead of the intervals for good. A phone stamps its packets late at times."""
    if clock_s is None:
        return {}
    ahead_s = clock_s - np.cumsum(rr_s)
    lasting_s = np.lib.stride_tricks.sliding_window_view(np.pad(ahead_s, (0, _CLOCK_BEATS), "edge"), _CLOCK_BEATS + 1)
    steps_s = np.diff(lasting_s.min(axis=1))
    return {int(row) + 1: float(steps_s[row]) for row in np.flatnonzero(steps_s > _LOST_FROM_S)}


def _named(rows: Rows, row: int, column: int) -> Intervals | None:
    header, values, kept, n_missing = rows[row][1], [], [], 0
    body = [(number, cells) for number, cells in rows[row + 1 :] if cells != header and not _is_comment(cells)]
    for number, cells in body:
        # A packet may have no interval, or several.
        for cell in "".join(cells[column : column + 1]).split():
            if cell.strip("[()]") in ("ms", "s"):
                continue
            if not is_missing(cell) and (value := number_of(cell, number)) > 0:
                values.append(value)
                kept.append(cells)
            else:
                n_missing += 1
    numbers = np.array(values)
    is_held = len(numbers) > 1 and np.mean(np.diff(numbers) == 0) > _HELD_SHARE
    clocks = [place for place, name in enumerate(header) if _CLOCK_NAME.search(name.lower())]
    if len(header) > 1 + len(clocks) and (is_held or len(numbers) < len(body) / 4 or not seconds_per_unit(numbers)):
        return None
    rr_s = in_seconds(numbers, seconds_per_unit(numbers))
    stamps = ["".join(cells[clocks[0] : clocks[0] + 1]) for cells in kept] if clocks else []
    lost_s = _lost_s(_clock_s(stamps, rr_s.sum()) if stamps else None, rr_s)
    warnings = (f"{n_missing} of its intervals are missing or 0, and were passed over.",) * bool(n_missing)
    return Intervals(rr_s, stamp_time_of_day_s(stamps[0]) if stamps else None, warnings, lost_s)


def _could_be_samples(values: Array) -> bool:
    """A converter's counts can lie where intervals in ms do. But they change smoothly, and show complexes."""
    steps = np.diff(values[:20_000]) - np.diff(values[:20_000]).mean()
    smoothness = steps[1:] @ steps[:-1] / (steps @ steps + 1e-30)
    if len(values) < 2 * _USUAL_RATES_HZ[0] or smoothness < _SMOOTH:
        return False
    stretches = ((values[: 8 * fs_hz].astype(np.float32), fs_hz) for fs_hz in _USUAL_RATES_HZ)
    return smoothness > _TOO_SMOOTH or any(likeness([each], fs_hz) >= _LIKE_AN_ECG for each, fs_hz in stretches)


def _bare_numbers(rows: Rows) -> Array | None:
    """One column or one row of intervals; the times of the beats; or, as for Kubios, times beside intervals."""
    table = [[cell for cell in cells if cell] for _, cells in rows if not _is_comment(cells)]
    if not table or len(set(map(len, table))) > 1 or not all(is_number(cell) for cells in table for cell in cells):
        return None
    columns = np.array([[number_of(cell, 0) for cell in cells] for cells in table]).T
    columns = columns.T if len(table) == 1 else columns
    if len(columns) == 1 and len(columns[0]) > 3 and (np.diff(columns[0]) > 0).all():
        return (
            np.diff(columns[0])
            if seconds_per_unit(np.diff(columns[0])) and columns[0, -1] > 4 * columns[0, 0]
            else None
        )
    if len(columns) == 2 and len(table) > 2 and seconds_per_unit(np.diff(columns[0])):
        return columns[1]
    return columns[0] if len(columns) == 1 and not _could_be_samples(columns[0]) else None


def in_table(path: Path) -> Intervals | None:
    """Only the first lines are read of a file that holds something else."""
    try:
        first = _rows(path, _FIRST_LINES) if path.stat().st_size < _MOST_BYTES else []
    except RhythmlabError:
        return None
    if place := _header(first):
        return _named(first, *place) and _named(_rows(path, None), *place)
    if (values := _bare_numbers(first)) is None or not seconds_per_unit(values) or len(values) < 3:
        return None
    if (values := _bare_numbers(_rows(path, None))) is None or not (unit_s := seconds_per_unit(values)):
        return None
    return Intervals(in_seconds(values[values > 0], unit_s), warnings=(_GUESSED,), is_named=False)
