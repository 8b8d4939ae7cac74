"""The cells of a block that is not plain: ragged or decorated rows, comments, messages and a footer."""

import io

import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_CHANNELS
from rhythmlab.formats.tables.cells import COMMON_MISSING, MISSING, WHITESPACE
from rhythmlab.formats.tables.layout import UNIT_IN_CELL, Layout

_MESSAGE = r".*[^\W\d_]{2}(?:\W* [^\W\d_]|\s?[:=]|\.\.\.|!).*"
"""What a program says between its samples has several words, or a label. One odd word is likelier a spoilt sample."""


def _split(text: str, layout: Layout, decimal_mark: str) -> pd.DataFrame:
    """Plain numbers are parsed at once; anything else comes as text."""
    separator = layout.separator
    for dtype in (float, str) if decimal_mark and decimal_mark != separator else (str,):
        # Spare columns catch rows that are too long, which pandas would cut silently.
        width = len(layout.columns) + 2
        if dtype is str:
            lines = text.split("\n")
            widest = max(len(line.split()) if separator == WHITESPACE else line.count(separator) + 1 for line in lines)
            width = max(width, min(widest, MAX_CHANNELS))
        try:
            cells = pd.read_csv(
                io.StringIO(text),
                sep=r"\s+" if separator == WHITESPACE else separator,
                names=range(width),
                dtype=dtype,
                decimal=decimal_mark if dtype is float else ".",
                na_values=COMMON_MISSING,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except ValueError:
            continue
        if isinstance(cells.index, pd.RangeIndex):
            return cells
    raise RhythmlabError("its rows differ in their number of cells, or a quote is left open. Export it again.")


def _tidy(cells: pd.DataFrame, width: int, is_last: bool) -> tuple[pd.DataFrame, pd.Index, int]:
    """Text cells without decoration; the rows that are headers, messages or a footer; and the number of messages."""
    cells = cells.apply(lambda column: column.str.strip(" \t'\"=\x1a\ufeff\u200b\u00a0\u202f").str.replace("−", "-"))
    cells = cells.where(cells != "")
    numeric = cells.apply(lambda column: column.str.match(r"[-+(.,\[]*\d", na=False))
    # Words after the last column are a comment on that row.
    for spare in cells.columns[width:]:
        cells[spare] = cells[spare].where(cells[spare].str.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", na=False))
    filled = cells.notna()
    wordy = filled & ~numeric & ~cells.apply(lambda column: column.str.lower().str.fullmatch(MISSING, na=False))
    wordy = wordy[numeric.columns[numeric.sum() > wordy.sum()]]
    in_footer = (wordy.any(axis=1) | ~filled.any(axis=1))[::-1].cummin()[::-1] & is_last & wordy.any(axis=None)
    in_footer &= (in_footer & wordy.any(axis=1)).cummax()
    is_header = wordy.all(axis=1) & (wordy.shape[1] > 1)
    is_message = wordy.any(axis=1) & ~numeric.any(axis=1) & cells[0].str.fullmatch(_MESSAGE, na=False) & ~in_footer
    return cells, cells.index[in_footer | is_header | is_message], int((is_message & ~is_header).sum())


def careful_cells(
    text: str, layout: Layout, decimal_mark: str, first_line: int, is_last: bool
) -> tuple[pd.DataFrame, int]:
    """The index is the line number. Also returns how many messages were left out."""
    if layout.has_units_in_cells:
        text = UNIT_IN_CELL.sub(r"\1", text)
    cells, width, messages = _split(text, layout, decimal_mark), len(layout.columns), 0
    cells.index += first_line
    if cells[0].dtype != float:
        cells, no_samples, messages = _tidy(cells, width, is_last)
        cells = cells.drop(no_samples)
    if not layout.is_ragged and (overlong := cells.iloc[:, width:].notna().any(axis=1)).any():
        raise RhythmlabError(
            f"line {overlong.idxmax()} has more cells than the others. Check its separators and decimal marks."
        )
    return cells.iloc[:, :width], messages
