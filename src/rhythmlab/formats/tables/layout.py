"""Works out, from a text file's first lines, where its data starts and what its columns are."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits, is_plain_lead_name
from rhythmlab.formats.clocks.clock import is_time_name
from rhythmlab.formats.tables.cells import (
    CLOCK,
    MAYBE_GROUPED,
    ONE_COLUMN,
    WHITESPACE,
    clean,
    is_missing,
    is_number,
    split_cells,
)
from rhythmlab.formats.tables.header import UNIT_KEY, find_header, is_a_sentence
from rhythmlab.formats.tables.preambles import Header, Preamble, known_preamble, stated_hz, stated_unit

UNIT_IN_CELL = re.compile(r"(?i)(?<=\d)[ \u00a0\u202f]?([munµμ]?v|[munµμ]?s|m?sec|mmhg|bpm)\b")
_NUMBER = re.compile(r"[-+]?[\d.,'\s]*\d[.,]?([eE][-+]?\d+|-)?|\(\d[\d.,]*\)")
_LEAST_LONG_ROWS, _MOST_LONG_SHARE = 3, 0.3
"""Without a header, longer rows are a table's habit if there are some, and a fault if there is one."""
_LONGEST_VALUE_CHARS = 59
_LEAST_DATA_ROWS, _CHECKED_DATA_ROWS = 3, 8
_LEAST_PAIRS_SHARE = 0.98
# What makes the part before a comma a clock or a counter.
_NOT_FALLING_SHARE, _LEAST_RISES, _COUNTING_SHARE = 0.99, 4, 0.7


@dataclass(frozen=True)
class Layout:
    separator: str
    first_data_line: int
    columns: Header
    """The name is empty without a header."""
    preamble: Preamble
    lead: str | None = None
    decimal_mark: str = ""
    """Empty if the first rows leave it open."""
    is_ragged: bool = False
    has_units_in_cells: bool = False
    lines_above: frozenset[str] = frozenset()
    """To know them when they come again."""


def _is_value(cell: str) -> bool:
    return len(cell) <= _LONGEST_VALUE_CHARS and bool(_NUMBER.fullmatch(cell) or re.search(CLOCK, cell))


def _last_lines(lines: list[str]) -> list[str]:
    return [line for line in lines if re.search(r"\d", line) and not line.startswith("#")][-60:]


def find_separator(lines: list[str]) -> str:
    tail = _last_lines(lines)
    for separator in ("\t", ";", "|"):
        if sum(separator in line.strip(" \r\n") for line in tail) > len(tail) / 2:
            return separator
    spaced = [split_cells(line, WHITESPACE) for line in tail]
    if (
        sum(len(cells) > 1 and all(re.fullmatch(r"[-+\d.:eE]+(,\d+)?", cell) for cell in cells) for cells in spaced)
        > len(tail) / 2
    ):
        return WHITESPACE
    return "," if sum(len(split_cells(line, ",")) > 1 for line in tail) > len(tail) / 10 else ONE_COLUMN


def _is_title_row(cells: list[str]) -> bool:
    """Dashes for "no unit", or the numbers that pandas gives to columns beside an index."""
    return len(cells) > 1 and (not "".join(cells).strip("-") or cells == ["", *map(str, range(len(cells) - 1))])


def _first_data_line(rows: list[list[str]]) -> int:
    """The first of several rows in a row that are shaped like the last rows."""

    def shape(cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if _is_value(cell))

    filled = [i for i, cells in enumerate(rows) if any(cells) and (cells[0][:1] != "#" or is_missing(cells[0]))]
    shapes = Counter(shape(rows[i]) for i in filled[-200:] if shape(rows[i]))
    usual = shapes.most_common(1)[0][0] if shapes else ()
    is_data = [
        bool(usual)
        and all(_is_value(cell) or is_missing(cell) for j, cell in enumerate(rows[i]) if j in usual)
        and any(rows[i][j] for j in usual if j < len(rows[i]))
        for i in filled
    ]
    for position in range(len(filled)):
        cells = rows[filled[position]]
        # A capture may begin in the middle of a line.
        is_partial = len(cells) == 1 < len(usual) and _is_value(cells[0])
        if len(is_data) - position >= _LEAST_DATA_ROWS and all(is_data[position : position + _CHECKED_DATA_ROWS]):
            if is_partial or _is_title_row(cells):
                continue
            # A first row with one bad cell is data too, to be refused by its line and not dropped.
            above = rows[filled[position - 1]] if position else []
            bad = [above[j] for j in usual if j < len(above) and not _is_value(above[j])]
            spoilt = len(usual) > 1 and len(above) > usual[-1] and len(bad) == 1 and re.search(r"\d[.,]\d|^#", bad[0])
            return filled[position - bool(spoilt and not above[0].endswith("="))]
    raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")


def _commas_are_decimal(lines: list[str], has_header: bool) -> bool:
    """ "-375,253" is one number, unless something shows that there are two columns."""
    pairs = [
        re.fullmatch(r"([-+]?\d{1,19})(?:,(\d{1,18})(?:[eE][-+]?\d+)?)?", clean(line))
        for line in lines
        if re.search(r"\d", line)
    ]
    known = [pair for pair in pairs if pair]
    if len(known) < _LEAST_PAIRS_SHARE * len(pairs):
        return False
    if any(pair[1] == "-0" or re.match(r"0\d", pair[2] or "") for pair in known):
        return True
    steps = np.diff([float(pair[1]) for pair in known])
    rises = (steps > 0).sum() >= _LEAST_RISES and (steps >= 0).mean() > _NOT_FALLING_SHARE
    counts = len(steps) > 0 and (steps == 1).mean() > _COUNTING_SHARE
    return not (rises or counts) and (not has_header or any(not pair[2] for pair in known))


def _decimal_mark(rows: list[list[str]], separator: str) -> str:
    numbers = [cell for cells in rows for cell in cells if is_number(cell)]
    used = [mark for mark in ".," if any(mark in cell for cell in numbers)]
    proven = [mark for mark in used if any(mark in cell and not re.fullmatch(MAYBE_GROUPED, cell) for cell in numbers)]
    if len(proven) == 1:
        return proven[0]
    # 1.234 is over a thousand only beside a semicolon, or among whole numbers.
    is_usual = used == ["."] and separator != ";" and all("." in cell for cell in numbers)
    return "." if is_usual or (separator == "," and "," not in used) else ""


def _without_units(lines: list[str]) -> list[str] | None:
    """None unless the cells carry units."""
    tail = _last_lines(lines)
    if sum(bool(UNIT_IN_CELL.search(line)) for line in tail) <= len(tail) / 2:
        return None
    return [UNIT_IN_CELL.sub("", line) if re.match(r"\W*\d", line) else line for line in lines]


def _layout(lines: list[str], separator: str) -> Layout:
    rows = [split_cells(line, separator) for line in lines]
    first = _first_data_line(rows)
    data = [cells for cells in rows[first:] if any(map(_is_value, cells)) and not cells[0].endswith("=")]
    widths = Counter(map(len, data))
    width = widths.most_common(1)[0][0]
    check_limits(n_channels=max(widths))
    used = max(i + 1 for cells in data for i, cell in enumerate(cells[:width]) if cell)
    known = known_preamble(lines[:first], data, separator)
    above = [split_cells(line.lstrip("#% "), separator) for line in lines[:first]]
    header = known.header or find_header([cells for cells in above if any(cells)], used) or []
    if separator == WHITESPACE and not known.header and is_a_sentence(header, max(widths)):
        header = []
    names = next((cells for cells in reversed(above) if any(cells)), [])
    has_only_digits = separator == "," and not any("." in cell for cells in data for cell in cells)
    if (
        not header
        and has_only_digits
        and 1 < len(names) < width <= 2 * len(names)
        and is_time_name(names[0])
        and not re.search(r"\d", names[1])
    ):
        raise RhythmlabError(
            f"its header has {len(names)} columns and its rows {width}, so commas seem to mark both decimals and "
            "columns. Export it with semicolons or tabs."
        )
    while header and len(header) > used and not any(header[-1]):
        header = header[:-1]
    long_rows = sum(any(map(_is_value, cells[width:])) for cells in data)
    is_ragged = len(header) > width or (_LEAST_LONG_ROWS <= long_rows < _MOST_LONG_SHARE * len(data) and not header)
    width = max(widths) if is_ragged and not header else width
    columns = header + [("", "")] * (width - len(header))
    # Rows of bare separators at the very top are missing samples like any others.
    while first and len(rows[first - 1]) > 1 and not any(rows[first - 1]) and not known.skipped_rows:
        first -= 1
    if separator == ONE_COLUMN and [line.strip() for line in lines[max(0, first - 2) : first]] == ['""'] * 2:
        while first and lines[first - 1].strip() == '""':
            first -= 1
    mark = _decimal_mark(data, separator)
    return Layout(separator, first + known.skipped_rows, columns, known, decimal_mark=mark, is_ragged=is_ragged)


def find_layout(lines: list[str]) -> Layout:
    bare = _without_units(lines)
    plain = bare or lines
    layout = _layout(plain, find_separator(plain))
    has_header = any(map(any, layout.columns))
    if layout.separator == "," and _commas_are_decimal(plain[layout.first_data_line :], has_header):
        layout = _layout(plain, ONE_COLUMN)
    above = lines[: layout.first_data_line]
    settings = [[clean(cell) for cell in re.split(r"[,;:=\t]", line[:300].strip(",;\t\r\n "))] for line in above]
    # A setting's value comes last, unless the columns were moved.
    values = [cell for cells in settings for cell in (cells if any(map(UNIT_KEY.fullmatch, cells)) else cells[-1:])]
    unit = "" if layout.preamble.header else stated_unit(values)
    return replace(
        layout,
        columns=[(name, own or unit) for name, own in layout.columns],
        preamble=replace(layout.preamble, stated_hz=layout.preamble.stated_hz or stated_hz(above)),
        lead=next((cell for cell in reversed(values) if is_plain_lead_name(cell)), None),
        has_units_in_cells=bare is not None,
        lines_above=frozenset(line.strip() for line in above if re.search(r"[^\W\d_]", line)),
    )
