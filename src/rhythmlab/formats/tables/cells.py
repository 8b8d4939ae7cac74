"""From the bytes of a text file or workbook to rows of cells, and from cells to numbers."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.encodings import LEGACY, text_encoding
from rhythmlab.formats.tables.workbooks import workbook_as_text

WHITESPACE = " "
ONE_COLUMN = "\x1f"
"""A separator that no text holds."""
CLOCK = r"(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?"
MAYBE_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+"
MISSING = (
    r"|-?nan|n/?a|null|none|--?|\*|!+|\?+|-?inf|ovf|missing|lo[-+]?|leads?[ _-]?off\W*|no ?signal\W*"
    r"|#(?:n/a|nv|div/0!|value!|num!)"
)
"""What programs write, in any case, in place of a sample."""
COMMON_MISSING = ["", "!", "?", "-", "--", "NaN", "nan", "NA", "N/A", "#N/A", "null", "None"]
"""Those that the fast parsers are told of."""
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?")


def open_text(path: Path) -> TextIO:
    """Text in any common encoding, or a workbook's longest sheet as tab-separated text."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if head.startswith(b"PK\x03\x04"):
        return workbook_as_text(path)
    return path.open(encoding=text_encoding(head), errors="replace")


def clean(cell: str) -> str:
    """Without quotes, padding, and the decoration that spreadsheets add."""
    cell = unicodedata.normalize("NFKC", cell)
    return cell.strip(" \t\r\n\x00\x1a\ufeff\u200b\u00a0\u202f").removeprefix("=").strip("'\" ").replace("−", "-")


def split_cells(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return [clean(cell) for cell in re.findall(r"""'[^']*'|"[^"]*"|\S+(?: [\[(][^\])]*[\])])?""", line)]
    if '"' not in line:
        return [clean(cell) for cell in line.split(separator)]
    return [
        clean(cell) for cell in next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True))
    ]


def is_missing(cell: str) -> bool:
    return bool(re.fullmatch(MISSING, cell.lower()))


def is_number(cell: str) -> bool:
    return bool(_PLAIN_NUMBER.fullmatch(cell))


def number_of(cell: str, line: int) -> float:
    """NaN for an empty cell."""
    if cell and not is_number(cell):
        raise RhythmlabError(f"line {line}: {cell[:40]!r} is not a number. Mend that cell.")
    return float(cell.replace(",", ".") or "nan")


def read_named_rows(path: Path, required: tuple[str, ...]) -> Iterator[tuple[int, dict[str, str]]]:
    """Line number and cells by lower-case column name, for each row below the header."""
    with open_text(path) as file:
        text = file.read()
        if file.encoding == LEGACY or "\ufffd" in text:
            raise RhythmlabError(f"{path}: its encoding is unknown, so names could be misread. Save it as UTF-8.")
    lines = text.split("\n")
    for number, line in enumerate(lines):
        separator = Counter(char for char in line + "," if char in "\t;,|").most_common(1)[0][0]
        names = [cell.lower().replace(" ", "_") for cell in split_cells(line, separator)]
        if set(required) <= set(names):
            for offset, row in enumerate(lines[number + 1 :]):
                cells = split_cells(row, separator)
                is_comment = row.startswith("# ") or (row.startswith("#") and len(cells) < len(names))
                if any(cells) and not is_comment and cells != split_cells(line, separator):
                    yield number + offset + 2, dict.fromkeys(names, "") | dict(zip(names, cells))
            return
    raise RhythmlabError(f"{path}: no header row with the columns {', '.join(required)}. Add one.")
