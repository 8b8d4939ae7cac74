"""Tables with a whole recording in each row, and its samples in one cell, as Withings exports them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, is_plain_lead_name, truncation_warning
from rhythmlab.formats.clocks.clock import on_clock
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s, starting_at
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.tables.cells import clean, is_missing, is_number
from rhythmlab.formats.units import name_and_unit
from rhythmlab.types import Array

_LEAST_SAMPLES = 100
_LIST = re.compile(r"(?:[-+]?[\d.]++(?:[eE][-+]?\d+)?[,; ]++){30}")
_SAMPLES = re.compile(r"(?i)signal|[ek][ck]g|samples|values|data|wave|voltage")
_RATE = re.compile(r"(?i)fs\b|freq|sampl\w*[ _]?(rate|freq)|rate$")
_DATE, _DURATION, _LEAD = (re.compile(rf"(?i){each}") for each in ("date|time|start", "duration$", "(lead|channel)$"))
_WRIST = re.compile(r"[01]([.,]0+)?")
"""In Withings' ``wearposition``. Its watches record lead I in microvolts."""


@dataclass(frozen=True)
class _Row:
    date: str
    lead: str
    unit: str
    fs_hz: float | None
    values: Array
    warnings: tuple[str, ...]


def _cells(line: str, separator: str) -> list[str]:
    """Python's csv module refuses cells this long, and splits a list in brackets."""
    mark = re.escape(separator)
    cell = rf' *(=?"(?:[^"]|"")*+"|\[[^\]]*\]|[^{mark}]*) *{mark}'
    return [clean(each) for each in re.findall(cell, line.rstrip("\r\n") + separator)]


def _is_a_list(cell: str) -> bool:
    return len(cell) > _LEAST_SAMPLES and bool(_LIST.search(cell[:2000]))


def _numbers(cell: str, line: int) -> Array:
    text = cell.strip("[] ")
    words = text.replace(",", ".").split(";") if ";" in text else text.split(",") if "," in text else text.split()
    words = [word.strip() for word in words]
    if not all(is_number(word) or is_missing(word) for word in words):
        raise RhythmlabError(f"line {line}: its cell of samples holds something else than numbers. Export it again.")
    return np.array([word if is_number(word) else "nan" for word in words[: len(words) - (not words[-1])]], float)


def _row(cells: dict[str, str], samples_name: str, line: int) -> _Row:
    def named(pattern: re.Pattern[str]) -> str:
        return next((cell for name, cell in cells.items() if name != samples_name and pattern.match(name)), "")

    def positive(pattern: re.Pattern[str]) -> float | None:
        cell = named(pattern).lower().removesuffix("hz").strip().replace(",", ".")
        return float(cell) if is_number(cell) and float(cell) > 0 else None

    values, (name, unit) = _numbers(cells[samples_name], line), name_and_unit(samples_name)
    fs_hz, duration_s = positive(_RATE), positive(_DURATION)
    lead = next((each for each in (named(_LEAD), name) if is_plain_lead_name(each)), "ECG")
    if _WRIST.fullmatch(cells.get("wearposition", "")):
        lead, unit = "I", "uV"
    # A spreadsheet cuts a cell at 32,767 characters. The duration may be rounded up.
    warnings: tuple[str, ...] = ()
    if fs_hz and duration_s and len(values) / fs_hz < duration_s - 1 < 100 * len(values) / fs_hz:
        warnings = truncation_warning(round(fs_hz * duration_s), len(values), fs_hz)
    return _Row(named(_DATE), lead, unit, fs_hz, values, warnings)


def _rows(lines: Iterable[str], separator: str) -> list[_Row]:
    rows, names = [], list[str]()
    for number, line in enumerate(lines, 1):
        cells = _cells(line, separator)
        if names and len(cells) > len(names) + _LEAST_SAMPLES and _SAMPLES.search(names[-1]):
            cells = [*cells[: len(names) - 1], ",".join(cells[len(names) - 1 :])]  # The list has no quotes.
        lists = [name for name, cell in zip(names, cells) if _is_a_list(cell)]
        rows += [_row(dict(zip(names, cells)), name, number) for name in lists if len(lists) == 1 or _is_ecg(name)]
        if not rows and any(_SAMPLES.search(cell) or is_plain_lead_name(cell) for cell in cells):
            names = [cell if is_plain_lead_name(cell) else cell.lower() for cell in cells]
    return rows


def _is_ecg(name: str) -> bool:
    return bool(_SAMPLES.search(name)) or is_plain_lead_name(name_and_unit(name)[0])


def _recordings(rows: list[_Row]) -> list[dict[str, _Row]]:
    """Rows of one date and of different leads are one recording. Exports list the latest first."""
    recordings: list[dict[str, _Row]] = []
    has_iso_dates = all(re.match(r"\d{4}-", row.date) for row in rows)
    for row in sorted(rows, key=lambda row: row.date) if has_iso_dates else rows:
        last = recordings[-1] if recordings else {}
        if not last or row.lead in last or any(each.date != row.date for each in last.values()):
            recordings.append({})
        recordings[-1][row.lead] = row
    return recordings


def separator_of_long_cells(head: list[str]) -> str | None:
    """None unless these lines are a header and rows that hold lists."""
    long_line = next((number for number, line in enumerate(head) if len(line) > 4 * _LEAST_SAMPLES), 0)
    header = next((line for line in reversed(head[:long_line]) if re.search(r"[^\W\d]{2}", line)), "")
    separator = max(",;\t|", key=header.count)
    if not header or len(head[long_line]) < 4 * len(header):
        return None
    cells = _cells(head[long_line], separator)
    is_unquoted = len(cells) > header.count(separator) + _LEAST_SAMPLES and header.count(separator)
    is_cut_off = any(_is_a_list(part) for part in head[long_line].split('"')[1::2])
    return separator if is_unquoted or is_cut_off or any(map(_is_a_list, cells)) else None


def read_long_cells(lines: Iterable[str], separator: str) -> list[Channel]:
    """Several recordings are joined, so that none is passed over."""
    if not (rows := _rows(lines, separator)):
        return []
    if len({(row.fs_hz, row.unit) for row in rows}) > 1:
        raise RhythmlabError("its rows are recordings of different rates or devices. Save each kind in its own file.")
    recordings = _recordings(rows)
    ends = np.cumsum([max(len(row.values) for row in each.values()) for each in recordings])
    leads = {row.lead: np.full(ends[-1], np.nan) for row in rows}
    for start, recording in zip([0, *ends], recordings):
        for lead, row in recording.items():
            leads[lead][start : start + len(row.values)] = row.values
    fields = [Field(lead, rows[0].unit, Column.holding(values)) for lead, values in leads.items()]
    notes = dict.fromkeys(warning for row in rows for warning in row.warnings)
    channels = on_clock(fields, [], rows[0].fs_hz, ends[:-1].tolist())
    channels = [replace(channel, warnings=(*channel.warnings, *notes)) for channel in channels]
    return starting_at(channels, stamp_time_of_day_s(rows[0].date) if len(recordings) == 1 else None)
