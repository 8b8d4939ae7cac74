"""From the bytes of a text file or workbook to rows of cells, and from cells to numbers."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from rhythmlab.errors import RhythmlabError

WHITESPACE = " "
_LEGACY = "cp1252"
_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, offset in (("utf-16-le", 1), ("utf-16-be", 0)):
        if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
            return encoding
    if b"\0" in head.rstrip(b"\0") or sum(byte < 9 or 13 < byte < 26 for byte in head) > 0.02 * len(head):
        raise RhythmlabError(
            "it is neither text nor a known ECG format. Export it as WFDB, EDF, DICOM, ISHNE, CSV, XLSX, MAT or NPY."
        )
    # A stray byte does not make UTF-8 something else. Digits and separators are the same in every legacy code page.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    return "utf-8" if 2 * text.count("\ufffd") <= sum(not char.isascii() for char in text) else _LEGACY


def _workbook_as_text(file: BinaryIO) -> TextIO:
    import openpyxl

    text = io.StringIO()
    sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Writers often state a wrong size.
    contents = (
        [["" if cell is None else str(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
        for sheet in sheets
    )
    rows = max(contents, key=len)
    width = max(map(len, rows), default=0)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    text.seek(0)
    return text


def open_text(path: Path) -> TextIO:
    """Text in any common encoding, or a workbook's longest sheet as tab-separated text."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
        if head.startswith(b"PK\x03\x04"):
            return _workbook_as_text(file)
    return path.open(encoding=_encoding(head), errors="replace")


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
        if file.encoding == _LEGACY or "\ufffd" in text:
            raise RhythmlabError(f"{path}: its encoding is unknown, so names could be misread. Save it as UTF-8.")
    lines = text.split("\n")
    for number, line in enumerate(lines):
        separator = Counter(char for char in line + "," if char in "\t;,|").most_common(1)[0][0]
        names = [cell.lower().replace(" ", "_") for cell in split_cells(line, separator)]
        if set(required) <= set(names):
            for offset, row in enumerate(lines[number + 1 :]):
                cells = split_cells(row, separator)
                if any(cells) and not row.startswith("#") and cells != split_cells(line, separator):
                    yield number + offset + 2, dict.fromkeys(names, "") | dict(zip(names, cells))
            return
    raise RhythmlabError(f"{path}: no header row with the columns {', '.join(required)}. Add one.")
