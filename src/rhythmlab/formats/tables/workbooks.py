"""An XLSX workbook as tab-separated text. Only its filled cells cost time and memory."""

import csv
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits, cut_short
from rhythmlab.formats.unpacking import check_unpacked

Row = tuple[int, dict[int, str]]
"""Its number, and its filled cells by their columns."""
_LAST_ROW = 1 << 20
_FAR_ROWS, _MOST_STRAY_ROWS = 1000, 10
_ALWAYS_ALLOWED_CELLS, _MOST_CELLS_PER_FILLED = 5_000_000, 100


def _check_archive(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        raise cut_short("the archive")
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), path)
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise RhythmlabError("this is an OpenDocument or binary Excel file. Save it as XLSX or CSV.")
    if "[Content_Types].xml" not in names:
        raise RhythmlabError("this is a ZIP archive. Unpack it first.")
    if not any(name.startswith("xl/") for name in names):
        raise RhythmlabError("this is an Office file, but no workbook. Save it as PDF, or its table as XLSX or CSV.")


def _filled_rows(sheet: Any) -> Iterator[Row]:
    """openpyxl's own rows are padded out to their last cell, which may be 16,000 columns away."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as source:
        parser = WorkSheetParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        for number, cells in parser.parse():
            texts = {cell["column"]: str(cell["value"]) for cell in cells if cell["value"] is not None}
            if (filled := {column: text for column, text in texts.items() if text.strip()}) and number <= _LAST_ROW:
                yield number, filled


def _without_strays(rows: list[Row]) -> list[Row]:
    """A few cells far below the table are not part of it."""
    for position in range(max(_MOST_STRAY_ROWS, len(rows) - _MOST_STRAY_ROWS), len(rows)):
        if rows[position][0] - rows[position - 1][0] > _FAR_ROWS:
            return rows[:position]
    return rows


def workbook_as_text(path: Path) -> TextIO:
    """The sheet with the most filled rows, without its empty columns."""
    import openpyxl

    _check_archive(path)
    with path.open("rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        rows = _without_strays(max((list(_filled_rows(sheet)) for sheet in sheets), key=len, default=[]))
    columns, cells_by_row = sorted({column for _, cells in rows for column in cells}), dict(rows)
    if len(rows) > 1:
        check_limits(n_channels=len(columns))
    # A few empty rows at the top may be missing samples.
    first = min(cells_by_row, default=1)
    numbers = range(first if first > _FAR_ROWS else 1, max(cells_by_row, default=0) + 1)
    n_filled = sum(map(len, cells_by_row.values()))
    if len(numbers) * len(columns) > max(_ALWAYS_ALLOWED_CELLS, _MOST_CELLS_PER_FILLED * n_filled):
        raise RhythmlabError("its cells are scattered over the sheet. Copy the table of samples to a new workbook.")
    text = io.StringIO()
    padded = ([cells_by_row.get(number, {}).get(column, "") for column in columns] for number in numbers)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    text.seek(0)
    return text
