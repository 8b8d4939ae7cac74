"""The data rows of a text file as cells, a block at a time, so that a day's file needs little memory."""

import io
from collections.abc import Iterator
from typing import TextIO

import numpy as np
import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.tables.cells import WHITESPACE
from rhythmlab.formats.tables.layout import MISSING, ONE_COLUMN, Layout
from rhythmlab.types import Array

_BLOCK_CHARS = 1 << 21
_MAX_LINES_IN_A_CELL = 100


def _whole_rows(file: TextIO) -> str:
    text = file.read(_BLOCK_CHARS) + file.readline()
    quotes, rest = text.count('"'), ""
    for _ in range(_MAX_LINES_IN_A_CELL):
        if (quotes + rest.count('"')) % 2:
            rest += file.readline()
    return text + rest


def _text_blocks(file: TextIO) -> Iterator[tuple[str, bool]]:
    """Each with whether it is the last. That one is never short, so that it holds the whole footer."""
    text, following = _whole_rows(file), _whole_rows(file)
    while len(following) >= _BLOCK_CHARS:
        yield text, False
        text, following = following, _whole_rows(file)
    yield text + following, True


def _cells(text: str, layout: Layout) -> pd.DataFrame:
    """Plain numbers are parsed at once; anything else comes as text."""
    # Beside a semicolon, a dot may group thousands.
    for dtype in (str,) if layout.separator == ";" else (float, str):
        try:
            # Spare columns catch rows that are too long, which pandas would cut silently.
            cells = pd.read_csv(
                io.StringIO(text),
                sep=r"\s+" if layout.separator == WHITESPACE else layout.separator,
                names=range(len(layout.columns) + 2),
                dtype=dtype,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError:
            raise RhythmlabError(
                "its rows differ in their number of cells, or a quote is left open. Export it again."
            ) from None
        except ValueError:
            continue
        if isinstance(cells.index, pd.RangeIndex):
            return cells
        break
    raise RhythmlabError("its rows differ in their number of cells. Export it again.")


def _tidy(cells: pd.DataFrame, is_last: bool) -> pd.DataFrame:
    """Text cells without decoration, and rows without comments, repeated headers or a footer."""
    cells = cells.apply(lambda column: column.str.strip(" \t'\"=\x1a\ufeff\u200b\u00a0\u202f").str.replace("−", "-"))
    cells = cells.where(cells != "")
    cells = cells[~cells[0].str.startswith("#", na=False) | (cells[0].str.lower() == "#n/a")]
    filled = cells.notna()
    numeric = cells.apply(lambda column: column.str.match(r"[-+(.,\[]*\d", na=False))
    mostly = numeric.columns[numeric.sum() > filled.sum() / 2]
    wordy = (filled & ~numeric & ~cells.apply(lambda column: column.str.lower().isin(MISSING)))[mostly]
    in_footer = (wordy.any(axis=1) | ~filled.any(axis=1))[::-1].cummin()[::-1] & is_last
    return cells[~in_footer & ~(wordy.all(axis=1) & (len(mostly) > 1))]


def _stated_missing(text: str, layout: Layout, rows: pd.Index) -> Array:
    """pandas reads "NaN" and an empty row alike, but the first is a missing sample and the second is nothing."""
    empty = ",; \t\r\n\x1a\ufeff" + ("" if layout.separator == ONE_COLUMN else '"')
    return rows.isin([number for number, line in enumerate(text.split("\n")) if line.strip(empty)])


def row_blocks(file: TextIO, layout: Layout) -> Iterator[pd.DataFrame]:
    """From a file that stands at its first data line. The index is the line number."""
    first_line = layout.first_data_line + 1
    for text, is_last in _text_blocks(file):
        cells = _cells(text, layout)
        if cells[0].dtype != float:
            cells = _tidy(cells, is_last)
        filled = np.column_stack([cells[i].notna() for i in cells])
        if (overlong := filled[:, -2] | filled[:, -1]).any():
            raise RhythmlabError(
                f"line {cells.index[overlong.argmax()] + first_line} has more cells than the others. "
                "Check its separators and decimal marks."
            )
        if not (is_row := filled.any(axis=1)).all():
            cells = cells[is_row | _stated_missing(text, layout, cells.index)]
        yield cells.set_axis(cells.index + first_line)
        first_line += text.count("\n")
