"""The rows below a table's header, as columns of numbers. Arrow parses each block that it can."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TextIO

import numpy as np

from rhythmlab.formats.tables.asides import without_asides
from rhythmlab.formats.tables.blocks import parse_plain, text_blocks
from rhythmlab.formats.tables.cells import ONE_COLUMN, WHITESPACE
from rhythmlab.formats.tables.column import ParsedColumn
from rhythmlab.formats.tables.layout import Layout
from rhythmlab.parallel import progress
from rhythmlab.types import Array, Indices

_BLOCKS_AHEAD = 2
_Plain = list[Any] | None


class Body:
    """Every line with cells is a row here, also one without a sample. ``empty_rows`` tells which those are."""

    def __init__(self, file: TextIO, layout: Layout) -> None:
        """``file`` stands at its first data line."""
        self.layout, self._mark, self._line = layout, layout.decimal_mark, layout.first_data_line + 1
        self.columns = [ParsedColumn(name) for name, _ in layout.columns]
        self.n_rows = self.messages = 0
        self.restarts: list[int] = []
        """The rows before which the preamble comes again."""
        self._empty: list[Array] = [np.zeros((0, 3), np.int64)]
        for text, is_last, plain in progress(self._parsed_ahead(file), "reading"):
            self._add(text, is_last, plain)

    def empty_rows(self) -> tuple[Indices, Array, Array]:
        """The rows without a number; which of them are bare separators; and which are blank lines."""
        rows, is_bare, is_blank = np.vstack(self._empty).T
        return rows, is_bare > 0, is_blank > 0

    def _how(self) -> tuple[str, str, list[bool]]:
        return self.layout.separator, self._mark, [column.kind == "numbers" for column in self.columns]

    def _parsed_ahead(self, file: TextIO) -> Iterator[tuple[str, bool, _Plain]]:
        """Arrow works on other threads while this one reads and stores."""
        waiting: deque[tuple[str, bool, object, Future[_Plain]]] = deque()
        with ThreadPoolExecutor(_BLOCKS_AHEAD) as pool:
            for text, is_last in text_blocks(file):
                if is_last and not waiting:
                    yield text, True, parse_plain(text, *self._how())
                    return
                waiting.append((text, is_last, self._how(), pool.submit(parse_plain, text, *self._how())))
                while len(waiting) > (0 if is_last else _BLOCKS_AHEAD):
                    oldest, ends, how, parse = waiting.popleft()
                    yield oldest, ends, parse.result() if how == self._how() else parse_plain(oldest, *self._how())

    def _add(self, text: str, is_last: bool, plain: _Plain) -> None:
        restarts: list[int] = []
        if plain is None:
            cleaned, restarts = without_asides(text, self.layout, self._line)
            plain = parse_plain(text := cleaned, *self._how()) if cleaned != text else None
        if plain is None:
            lines, values = self._careful(text, is_last)
            n_lines = text.count("\n")
        else:
            n_lines, first = len(plain[0]), self._line
            lines = np.arange(first, first + n_lines)
            values = [column.add_plain(cells, self._mark, first) for column, cells in zip(self.columns, plain)]
        self.restarts += (self.n_rows + np.searchsorted(lines, restarts)).tolist()
        self._note_empty_rows(text, lines, values)
        self.n_rows += len(lines)
        self._line += n_lines

    def _careful(self, text: str, is_last: bool) -> tuple[Indices, list[Array]]:
        from rhythmlab.formats.tables.rows import careful_cells

        if not text.strip():
            return np.zeros(0, int), [np.zeros(0)]
        cells, messages = careful_cells(text, self.layout, self._mark, self._line, is_last)
        self.messages += messages
        values = [column.add(cells[i], self._mark) for i, column in enumerate(self.columns)]
        marks = {column.decimal_mark for column in self.columns} - {""}
        if not self._mark and len(marks) == 1 and not any(column.may_group_thousands for column in self.columns):
            self._mark = marks.pop()
        return cells.index.to_numpy(), values

    def _note_empty_rows(self, text: str, lines: Indices, values: list[Array]) -> None:
        """Parsers read "NaN", bare separators and a blank line alike, but only the first is sure to be a sample."""
        empty = np.flatnonzero(np.isnan(values[0]))
        for each in values[1:]:
            empty = empty[np.isnan(each[empty])]
        if not len(empty):
            return
        separator, texts = self.layout.separator, text.split("\n")
        # pandas writes a lone column's missing sample as two quotes.
        padding = ",; \t\x1a\ufeff" + separator + '"' * (separator != ONE_COLUMN)
        found = [texts[line] for line in (lines[empty] - self._line).tolist()]
        is_nothing = np.array([not line.strip(padding) for line in found])
        has_cells = np.array([separator != WHITESPACE and separator in line for line in found])
        self._empty.append(np.column_stack([self.n_rows + empty, is_nothing & has_cells, is_nothing & ~has_cells]))
