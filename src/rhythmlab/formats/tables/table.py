"""CSV, TSV, TXT and XLSX files as channels."""

import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from string import digits
from typing import TextIO

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, is_other_signal, is_plain_lead_name
from rhythmlab.formats.clocks.clock import on_clock, split_clocks
from rhythmlab.formats.clocks.grid import Grid
from rhythmlab.formats.clocks.time_of_day import starting_at
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.refusals import json_refusal
from rhythmlab.formats.tables.body import Body
from rhythmlab.formats.tables.cells import is_missing, open_text
from rhythmlab.formats.tables.layout import Layout, find_layout
from rhythmlab.formats.tables.long_cells import read_long_cells, separator_of_long_cells
from rhythmlab.formats.tables.packets import unpacked
from rhythmlab.formats.tables.preambles import Preamble, stated_start_s
from rhythmlab.formats.tables.serial import as_table
from rhythmlab.formats.units import SECONDS_PER_UNIT
from rhythmlab.formats.unpacking import plain_head
from rhythmlab.types import Indices

_HEAD_LINES, _MOST_HEAD_LINES = 600, 100_000
_MAX_LINE = 1 << 14
_LEAST_GAP_ROWS = 2
"""Of bare separators in a row. One alone is a stray empty row."""


def _head(file: TextIO) -> list[str]:
    """Enough lines with numbers, also if the electrodes were off at first."""
    head, with_digits = [], 0
    for line in islice(iter(lambda: file.readline(_MAX_LINE), ""), _MOST_HEAD_LINES):
        head.append(line)
        with_digits += bool(re.search(r"\d", text := line.rpartition("> ")[2])) and not is_missing(text.strip())
        if with_digits == _HEAD_LINES:
            break
    return head


def _one_row_as_a_column(file: TextIO) -> TextIO:
    file.seek(0)
    if len(rows := list(islice(file, 3))) > 1:
        raise RhythmlabError("its samples seem to run along rows. Transpose it, so that each row is one sample.")
    row = rows[0].strip()
    if re.search(r"[^,;\s]{100}", row):
        raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")
    return io.StringIO(re.sub(r"[;\s]+" if ";" in row[:200] and "," in row else r"[,;\s]+", "\n", row))


def _fields(body: Body, values: list[Column]) -> list[Field]:
    return [
        Field("time", "s", each) if column.kind == "clock" else Field(name, column.unit or unit, each, bool(name))
        for (name, unit), column, each in zip(body.layout.columns, body.columns, values)
        if column.kind != "words" and (name or column.n_filled)
    ]


def _rows_without_a_sample(body: Body, has_clock: bool) -> tuple[Indices, int]:
    """With a clock, that shows the gaps. Without, runs of bare separators do; also returns how many rows those are."""
    rows, is_bare, is_blank = body.empty_rows()
    if has_clock:
        # A log that was cut off may end in half a stamp.
        stamps, *others = (column.values.column().read(max(0, body.n_rows - 2), body.n_rows) for column in body.columns)
        is_cut = len(stamps) == 2 and stamps[1] < stamps[0] and not any(np.isfinite(each[1:]).any() for each in others)
        return np.union1d(rows, np.array([body.n_rows - 1] * int(is_cut), int)), 0
    bare = rows[is_bare]
    run = np.cumsum(np.diff(bare, prepend=-2) > 1)
    # Spreadsheets pad a table's end.
    is_gap = (np.bincount(run)[run] >= _LEAST_GAP_ROWS) & (bare < max(column.n_filled for column in body.columns))
    return np.union1d(rows[is_blank], bare[~is_gap]), int(is_gap.sum())


def _named(signals: list[Field], layout: Layout) -> list[Field]:
    if (
        len(signals) == 1
        and not is_other_signal(signals[0].name)
        and (len(layout.columns) == 1 or not signals[0].name.strip(digits))
    ):
        # A lone line above a lone column may be a title with the patient's name in it.
        name = signals[0].name if is_plain_lead_name(signals[0].name) else layout.lead or "ECG"
        unit = "" if signals[0].unit in SECONDS_PER_UNIT else signals[0].unit
        return [replace(signals[0], name=name, unit=unit)]
    return [replace(field, name=field.name or f"column {i + 1}") for i, field in enumerate(signals)]


def _to_its_end(channel: Channel, n_filled: int, most_filled: int, packs_slow_channels: bool) -> Channel:
    """A column that ends before the others was recorded for less long, or else at a lower rate."""
    if not 0 < n_filled < most_filled - 1:
        return channel
    divider = round(most_filled / n_filled)
    if packs_slow_channels and channel.fs_hz and divider > 1 and abs(most_filled / divider - n_filled) <= 1:
        return replace(channel, fs_hz=channel.fs_hz / divider, n_samples=n_filled)
    note = "Its column ends before the others, and was read to there."
    return replace(channel, n_samples=n_filled, warnings=(*channel.warnings, note))


def _filled(channel: Channel) -> int:
    """The samples up to the last that is not missing."""
    stop, length = channel.n_samples, 16
    while stop and not len(known := np.flatnonzero(np.isfinite(channel.read(max(0, stop - length), stop)))):
        stop, length = max(0, stop - length), min(16 * length, 1 << 20)
    return stop and max(0, stop - length) + int(known[-1]) + 1


def _start_clock_s(body: Body, channels: list[Channel]) -> float | None:
    if not channels or not channels[0].fs_hz:
        return None
    duration_s = channels[0].n_samples / channels[0].fs_hz
    stamped_s = (column.start_clock_s(duration_s) for column in body.columns)
    return next(filter(None, stamped_s), None) or stated_start_s(body.layout.lines_above)


def _channels(body: Body) -> list[Channel]:
    layout, columns = body.layout, [column.values.column() for column in body.columns]
    has_clock = bool(split_clocks(_fields(body, columns))[1])
    dropped, gap_rows = _rows_without_a_sample(body, has_clock)
    if len(dropped) == body.n_rows:
        raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")
    kept = Grid.cut(body.n_rows, dropped, np.full(len(dropped), -1))
    signals, clocks = split_clocks(_fields(body, [kept.placed(column) for column in columns]))
    signals, clocks, per_row = unpacked(signals, clocks)
    # A title that comes again may be a new page. The clock knows, unless the program is known to start blocks so.
    restarts = np.array(body.restarts if layout.preamble.line or not clocks else [], int)
    joins = np.unique(restarts - np.searchsorted(dropped, restarts))
    joins = joins[(joins > 0) & (joins < kept.n_samples)]
    channels = on_clock(_named(signals, layout), clocks, layout.preamble.stated_hz, (per_row * joins).tolist())
    channels = starting_at(channels, _start_clock_s(body, channels))
    filled = [_filled(channel) for channel in channels]
    notes = []
    if gap_rows:
        notes.append(f"{gap_rows} rows hold only separators, and count as missing samples.")
    if body.messages:
        notes.append(f"{body.messages} lines of text between the samples were left out.")
    return [
        _to_its_end(
            replace(each, warnings=(*each.warnings, *notes)), n, max(filled), layout.preamble.packs_slow_channels
        )
        for each, n in zip(channels, filled)
    ]


def _read_text(file: TextIO, described: Preamble | None = None) -> list[Channel]:
    head = _head(file)
    if separator := separator_of_long_cells(head):
        file.seek(0)
        if channels := read_long_cells(file, separator):
            return channels
    if any(len(line) == _MAX_LINE for line in head):
        return _read_text(_one_row_as_a_column(file))
    if table := as_table(file, head):
        with table:
            return _read_rows(table, _head(table))
    return _read_rows(file, head, described)


def _as_described(layout: Layout, described: Preamble, ends_in_separator: bool) -> Layout:
    header = described.header or []
    # A separator at each row's end adds an empty column.
    if len(layout.columns) - len(header) not in (0, ends_in_separator):
        raise RhythmlabError(
            f"it has {len(layout.columns)} columns, and its JSON file names {len(header)}. Mend the list of Columns."
        )
    return replace(layout, columns=[*header, ("", "")][: len(layout.columns)], preamble=described)


def _read_rows(file: TextIO, head: list[str], described: Preamble | None = None) -> list[Channel]:
    layout = find_layout(head)
    if described:
        layout = _as_described(
            layout, described, head[layout.first_data_line].rstrip("\r\n").endswith(layout.separator)
        )
    file.seek(0)
    for _ in range(layout.first_data_line):
        file.readline(_MAX_LINE)
    return _channels(Body(file, layout))


def read_table(path: Path, described: Preamble | None = None) -> list[Channel]:
    """``described`` is what another file says of its columns and rate."""
    try:
        with open_text(path) as file:
            return _read_text(file, described)
    except RhythmlabError as error:
        raise RhythmlabError(json_refusal(plain_head(path, _MAX_LINE)) or str(error)) from None
