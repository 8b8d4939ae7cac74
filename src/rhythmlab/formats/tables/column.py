"""One column of a table, taken block by block. Its first filled cells settle what it holds, and how that is spelt."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import ECG_WORD, is_other_signal
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s
from rhythmlab.formats.columns import Spool
from rhythmlab.formats.tables.cells import MAYBE_GROUPED
from rhythmlab.types import Array

if TYPE_CHECKING:
    import pandas as pd

_CLOCK_SLACK_S, _CLOCK_DRIFT = 2.0, 1e-3
"""Stamps may be whole seconds, and a phone's clock drifts against a sensor's."""


class ParsedColumn:
    """Cells of text need pandas, which is imported only then. Each ``add`` returns the numbers that it stored."""

    def __init__(self, name: str) -> None:
        self.is_ecg = bool(ECG_WORD.fullmatch(name.lower()))
        self.is_spare = is_other_signal(name)
        """Not an ECG, so that a word among its numbers is no reason to refuse the file."""
        self.values = Spool()
        self.kind: Literal["numbers", "clock", "words"] = "numbers"
        self.unit = self.decimal_mark = ""
        self.may_group_thousands = False
        self.n_filled = 0
        """The rows up to its last number."""
        self._first_stamp: tuple[str, float] | None = None
        self._last_stamp: tuple[str, float] | None = None

    def add_plain(self, cells: Any, mark: str, first_line: int) -> Array:
        """From Arrow."""
        if self.kind == "numbers":
            return self._store(self._checked(cells, mark, first_line))
        if self.kind == "clock":
            return self._store(self._seconds(cells.to_pandas()))
        return np.full(len(cells), np.nan)

    def add(self, cells: "pd.Series", mark: str) -> Array:
        from rhythmlab.formats.tables.values import is_clock

        is_text = cells.dtype != float
        if is_text and not self.n_filled and self.kind == "numbers" and is_clock(cells):
            self.kind = "clock"
        if self.kind == "clock":
            return self._store(self._seconds(cells.astype(str)))
        if self.kind == "numbers" and not is_text:
            return self._store(self._checked(cells.to_numpy(), mark, cells.index[0]))
        if self.kind == "numbers" and (values := self._numbers(cells, mark)) is not None:
            return self._store(values)
        self.kind = "words"
        return np.full(len(cells), np.nan)

    def _store(self, values: Array) -> Array:
        if (infinite := np.isinf(values)).any():
            values = np.where(infinite, np.nan, values)
        ends_known = np.isfinite(values[-1:]).all()
        known = np.arange(len(values))[-1:] if ends_known else np.flatnonzero(np.isfinite(values))
        if len(known):
            self.n_filled = self.values.length + int(known[-1]) + 1
        self.values.append(values)
        return values

    def _seconds(self, cells: "pd.Series") -> Array:
        from rhythmlab.formats.tables.values import seconds_after

        seconds = seconds_after(cells, self._last_stamp)
        if len(known := np.flatnonzero(np.isfinite(seconds))):
            self._first_stamp = self._first_stamp or (cells.iat[known[0]], seconds[known[0]])
            self._last_stamp = cells.iat[known[-1]], seconds[known[-1]]
        return seconds

    def start_clock_s(self, duration_s: float) -> float | None:
        """The first stamp's time of day, if the stamps span that duration. They do not where parts were joined."""
        if not self._first_stamp or not self._last_stamp:
            return None
        stamp, first_s = self._first_stamp
        is_in_step = abs(self._last_stamp[1] - first_s - duration_s) <= _CLOCK_SLACK_S + _CLOCK_DRIFT * duration_s
        return stamp_time_of_day_s(stamp) if is_in_step else None

    def _checked(self, values: Array, mark: str, line: int) -> Array:
        """Numbers that were parsed with this decimal mark."""
        if mark and self.decimal_mark != mark and ((np.rint(values) != values) & ~np.isnan(values)).any():
            self._settle_mark(mark, line)
        return values

    def _settle_mark(self, mark: str, line: int) -> None:
        if self.decimal_mark not in ("", mark):
            raise RhythmlabError(
                f"from about line {line}, {mark!r} seems to mark decimals and {self.decimal_mark!r} to group "
                "thousands, and before that the other way round. Export it without thousands separators."
            )
        self.decimal_mark = mark

    def _numbers(self, column: "pd.Series", table_mark: str) -> Array | None:
        """None for a column of words."""
        from rhythmlab.formats.tables import values

        text, factors, self.unit = values.without_units(values.undecorated(column.dropna()), self.unit)
        in_use = "".join(mark for mark in ".," if text.str.contains(mark, regex=False).any())
        mark = values.decimal_mark(text, table_mark) if in_use else "."
        if self.decimal_mark and self.decimal_mark not in in_use:
            mark = self.decimal_mark
        parsed = values.numbers(text, mark) * factors
        if not self.n_filled and len(text) and parsed.notna().mean() < 0.5 and not self.is_ecg:
            return None
        if in_use and not self.is_spare:
            self._settle_mark(mark, text.index[0])
            marked = text[text.str.contains("[.,]")]
            self.may_group_thousands = in_use != mark or bool(marked.str.fullmatch(MAYBE_GROUPED).all())
        if parsed.isna().any() and not self.is_spare:
            line = parsed.isna().idxmax()
            raise RhythmlabError(
                f"line {line}: {column[line][:30]!r} is not a number like the others. Mend or empty that cell."
            )
        return parsed.reindex(column.index).to_numpy()
