"""Works out, from a text file's first lines, where its data starts and what its columns are."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits, is_plain_lead_name, mv_per_unit
from rhythmlab.formats.tables.cells import WHITESPACE, clean, split_cells

ONE_COLUMN = "\x1f"
"""A separator that no text holds."""
CLOCK = r"(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?"
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "inf", "-inf")
_NUMBER = re.compile(r"[-+]?[\d.,'\s]*\d[.,]?([eE][-+]?\d+)?|\(\d[\d.,]*\)")
_TIME_UNITS = {
    "s": r"s|secs?|seconds?|sek|sekunden|secondes|с",
    "ms": r"ms|msecs?|millis|millise[ck]\w+|мс",
    "us": r"[uµμ]s|usecs?|micros|mi[ck]rose[ck]\w+",
    "ns": r"ns|nanos|nanose[ck]\w+",
    "min": r"min|minutes",
}
_RATE_KEY = re.compile(r"sampl|abtast|mess|rate|\bfs\b|chantillon|muestreo|campion", re.IGNORECASE)
_HERTZ = re.compile(
    r"(?<![\d.])(\d{1,6}(?:[.,]\d+)?)[\s\"',;]*(k?)(?:hz|hertz|herc|hercios|гц|герц|赫|ヘルツ|헤르츠)",
    re.IGNORECASE,
)
_PERSONAL_KEY = re.compile(r"name|nom|patient|birth|geburt|subject|dob", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    separator: str
    first_data_line: int
    columns: list[tuple[str, str]]
    """Name and unit. The name is empty without a header."""
    stated_hz: float | None
    lead: str | None


def _is_value(cell: str) -> bool:
    return len(cell) < 60 and bool(_NUMBER.fullmatch(cell) or re.search(CLOCK, cell))


def _unit(word: str) -> str:
    word = word.strip("()[] ").replace(" ", "").lower()
    if mv_per_unit(word) is not None or word in ("mmhg", "bpm", "%"):
        return word
    return next((unit for unit, spelling in _TIME_UNITS.items() if re.fullmatch(spelling, word)), "")


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.*?)(?:\s*[\[(]([^\])]*)[\])]|(?:[\s_/]+|^)([^\s_/]+))", cell[:200])
    # "V" alone or after "Lead" is a lead, not volts.
    if match and (unit := _unit(match[2] or match[3] or "")) and (unit != "v" or match[2] or cell[-2:-1] in ("_", "/")):
        return match[1].removesuffix(" in"), unit
    return cell[:200], ""


def _separator(lines: list[str]) -> str:
    tail = [line for line in lines if line.strip() and not line.startswith("#")][-60:]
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


def _first_data_line(rows: list[list[str]]) -> int:
    """The first of several rows in a row that are shaped like the last rows."""

    def shape(cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if _is_value(cell))

    filled = [i for i, cells in enumerate(rows) if any(cells) and not cells[0].startswith("#")]
    shapes = Counter(shape(rows[i]) for i in filled[-200:] if shape(rows[i]))
    usual = shapes.most_common(1)[0][0] if shapes else ()
    is_data = [
        bool(usual)
        and all(_is_value(cell) or cell.lower() in MISSING for j, cell in enumerate(rows[i]) if j in usual)
        and len(rows[i]) > usual[0]
        for i in filled
    ]
    for position in range(len(filled)):
        if len(is_data) - position >= 3 and all(is_data[position : position + 8]):
            # A first row with one bad cell is data too, to be refused by its line and not dropped.
            above = rows[filled[position - 1]] if position else []
            bad = [above[j] for j in usual if j < len(above) and not _is_value(above[j])]
            spoilt = len(usual) > 1 and len(above) > usual[-1] and len(bad) == 1 and re.search(r"\d[.,]\d|^#", bad[0])
            return filled[position - bool(spoilt)]
    raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")


def _header(above: list[list[str]], width: int) -> list[tuple[str, str]] | None:
    """Names from the row above the data, or from the one above a row of units."""

    def fits(cells: list[str]) -> bool:
        filled = sum(map(bool, cells))
        return (
            len(cells) >= width
            and not any(cells[width:])
            and filled >= max(1, width - 1)
            and not (width == 2 and _PERSONAL_KEY.search(cells[0]))
        )

    if not above or not fits(last := above[-1]):
        return None
    is_units = any(map(_unit, last)) and all(
        _unit(cell) or not cell or "mm:ss" in cell.lower() or cell[0] in "([" for cell in last
    )
    if (
        len(above) > 1
        and fits(above[-2])
        and (is_units or (width > 2 and sum(map(bool, map(_unit, last))) >= width / 2))
    ):
        return [
            (_name_and_unit(name)[0], _unit(unit) or _name_and_unit(name)[1])
            for name, unit in zip(above[-2][:width], last)
        ]
    if (
        width == 2
        and mv_per_unit(last[1])
        and not _name_and_unit(last[0])[1]
        and not re.search("time|zeit|sampl|index", last[0].lower())
    ):
        return None  # "Unit,µV" is a setting, not two column names.
    return [_name_and_unit(cell) for cell in last[:width]]


def _commas_are_decimal(lines: list[str], header: list[tuple[str, str]] | None) -> bool:
    """ "-375,253" is one number, unless something shows that there are two columns."""
    pairs = [
        re.fullmatch(r"([-+]?\d{1,18})(?:,(\d{1,18})(?:[eE][-+]?\d+)?)?", clean(line))
        for line in lines
        if line.strip(", \r\n")
    ]
    known = [pair for pair in pairs if pair]
    if len(known) < 0.98 * len(pairs):
        return False
    if any(pair[1] == "-0" or not pair[2] or re.match(r"0\d", pair[2]) for pair in known):
        return True
    return header is None and not all(int(a[1]) < int(b[1]) for a, b in pairwise(known))


def _stated_hz(preamble: list[str]) -> float | None:
    found = [
        (line, _HERTZ.search(line)) for line in preamble if not re.search("filter|notch|pass|mains|band", line.lower())
    ]
    keyed = [match for line, match in found if match and _RATE_KEY.search(line)]
    rates = keyed or [match for _, match in found if match]
    if len(rates) == 1 or keyed:
        rate = float(rates[0][1].replace(",", "."))
        return rate * 1000 if rates[0][2] or re.fullmatch(r"\d\d?[.,]000", rates[0][1]) else rate
    for line in preamble:
        if match := re.search(
            r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|\bfs\b)(?:\W*hz)?\W+(\d{1,6}(?:[.,]\d+)?)",
            line.lower(),
        ):
            return float(match[1].replace(",", "."))
    return None


def find_layout(lines: list[str]) -> Layout:
    separator = _separator(lines)

    def survey(separator: str) -> tuple[int, int, list[tuple[str, str]] | None]:
        rows = [split_cells(line, separator) for line in lines]
        first = _first_data_line(rows)
        width = Counter(len(cells) for cells in rows[first:] if any(cells)).most_common(1)[0][0]
        check_limits(n_channels=width)
        used = max(max((i + 1 for i, cell in enumerate(cells[:width]) if cell), default=1) for cells in rows[first:])
        above = [split_cells(line.lstrip("#% "), separator) for line in lines[:first]]
        header = _header([cells for cells in above if any(cells)], used)
        return first, width, header and header + [("", "")] * (width - used)

    first, width, header = survey(separator)
    if separator == "," and _commas_are_decimal(lines[first:], header):
        separator = ONE_COLUMN
        first, width, header = survey(separator)
    # Nothing else of the preamble is kept: it may hold a name or a birth date.
    preamble = [line[:300] for line in lines[:first]]
    last_cells = [clean(re.split(r"[,;:=\t]", line.strip(",;\t\r\n "))[-1]) for line in preamble]
    unit = next((cell for cell in reversed(last_cells) if mv_per_unit(cell) and cell.lower() != "v"), "")
    lead = next((cell for cell in reversed(last_cells) if is_plain_lead_name(cell)), None)
    columns = [(name, own or unit) for name, own in header or [("", "")] * width]
    return Layout(separator, first, columns, _stated_hz(preamble), lead)
