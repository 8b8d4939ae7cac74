"""From a table's cells to numbers, as people and programs spell them."""

from typing import Literal

import numpy as np
import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.columns import Spool
from rhythmlab.formats.tables.layout import CLOCK, MISSING
from rhythmlab.types import Array

_FLOAT = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"


def _decimal_mark(text: pd.Series) -> str:
    """Where a mark could be either, small whole numbers beside it show that it groups thousands."""
    for mark, other in (",.", ".,"):
        marked = text[text.str.contains(mark, regex=False)]
        if marked.str.contains(rf"\d[{mark}]\d{{3}}[{other}]\d").any():
            return other
        if len(marked) and not text.str.contains(other, regex=False).any():
            grouped = marked.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+").all()
            return other if grouped and text.str.fullmatch(r"[-+]?\d{1,3}").any() else mark
    return "," if text.str.contains(",").sum() > text.str.contains(".", regex=False).sum() else "."


def _undecorated(text: pd.Series) -> pd.Series:
    """Without padding, accountants' brackets, and the words for a missing value."""
    # Replacing is slow, and most blocks of a long file need none of it.
    if text.str.fullmatch(r"-?[0-9][0-9.,]*").all():
        return text
    text = text.str.replace("[\\s'\u00a0\u202f]", "", regex=True).str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    return text[~text.str.lower().isin(MISSING)]


def _ungrouped(text: pd.Series, grouping_mark: str) -> pd.Series:
    if not text.str.contains(grouping_mark, regex=False).any():
        return text
    text = text.str.replace(rf"(\d)[{grouping_mark}](\d{{3}})\b", r"\1\2", regex=True)
    return text.str.replace(rf"(\d{{4}})[{grouping_mark}](\d{{3}})\b", r"\1\2", regex=True)


def _clock_seconds(column: pd.Series) -> Array:
    """Dates are spelt in too many ways to trust, so unless they are ISO, only their changes count."""
    if column.dropna().str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:").all():
        stamps = pd.to_datetime(column.str.replace(",", "."), format="ISO8601", utc=True, errors="coerce")
        return (stamps - stamps.min()).dt.total_seconds().to_numpy()
    parts = column.str.extract(rf"^(.*?){CLOCK}\s*([AaPp](?=\.?[Mm]))?")
    first, second, third = (parts[i].astype(float) for i in (1, 2, 3))
    first = first.where(parts[5].isna(), first % 12 + 12 * (parts[5].str.lower() == "p"))
    seconds = (60 * first + second).where(third.isna(), 3600 * first + 60 * second + third) + (
        "0." + parts[4].fillna("0")
    ).astype(float)
    period_s = 3600 if third.isna().all() else 86_400
    date = parts[0].str.strip("[ ").ffill()
    wraps = (seconds.ffill().diff() < -period_s / 2) | (date != date.shift().bfill())
    return (seconds + period_s * wraps.cumsum()).to_numpy()


class ColumnParser:
    """Takes one column block by block. Its first filled cells settle what it holds, and how that is spelt."""

    def __init__(self) -> None:
        self.values = Spool()
        self.kind: Literal["numbers", "clock", "words"] = "numbers"
        self.has_numbers = False
        self._mark = ""
        self._last_stamp: tuple[str, float] | None = None

    def add(self, cells: pd.Series) -> None:
        is_text = cells.dtype != float
        if is_text and not self.has_numbers and cells.dropna().head(20).str.count(CLOCK).gt(0).any():
            self.kind = "clock"
        if self.kind == "clock":
            values: Array | None = self._seconds(cells.astype(str))
        elif self.kind == "words":
            values = None
        else:
            values = self._numbers(cells) if is_text else self._plain_numbers(cells)
        if values is None:
            self.kind, values = "words", np.full(len(cells), np.nan)
        self.has_numbers |= bool(np.isfinite(values).any())
        self.values.append(values)

    def _seconds(self, cells: pd.Series) -> Array:
        if self._last_stamp:
            # Counting on from the stamp before keeps a midnight between two blocks.
            stamp, stamp_s = self._last_stamp
            seconds = _clock_seconds(pd.concat([pd.Series([stamp]), cells], ignore_index=True))
            seconds = seconds[1:] + (stamp_s - seconds[0])
        else:
            seconds = _clock_seconds(cells)
        if len(known := np.flatnonzero(np.isfinite(seconds))):
            self._last_stamp = cells.iat[known[-1]], seconds[known[-1]]
        return seconds

    def _settle_mark(self, own: str, line: int, in_use: str) -> None:
        self._mark = self._mark or own
        if own != self._mark and self._mark in in_use:
            raise RhythmlabError(
                f"from about line {line}, {self._mark!r} seems to group thousands, and before that to mark decimals. "
                "Export it without thousands separators."
            )

    def _mark_of(self, text: pd.Series) -> str:
        if in_use := "".join(mark for mark in ".," if text.str.contains(mark, regex=False).any()):
            self._settle_mark(_decimal_mark(text), text.index[0], in_use)
        return self._mark or "."

    def _plain_numbers(self, cells: pd.Series) -> Array:
        values = cells.to_numpy()
        if self._mark != "." and (np.modf(values)[0][np.isfinite(values)] != 0).any():
            if self._mark:
                raise RhythmlabError(
                    f"from about line {cells.index[0]}, its decimal mark changes from ',' to '.'. Use one throughout."
                )
            self._mark = "."
        return values

    def _numbers(self, column: pd.Series) -> Array | None:
        """None for a column of words."""
        text = _undecorated(column.dropna())
        mark = self._mark_of(text)
        plain = _ungrouped(text, "," if mark == "." else ".")
        valid = plain.str.fullmatch(_FLOAT.replace(r"\.", f"[{mark}]"))
        if not self.has_numbers and len(text) and valid.mean() < 0.5:
            return None
        if not valid.all():
            line = valid.idxmin()
            raise RhythmlabError(
                f"line {line}: {column[line][:30]!r} is not a number like the others. Mend or empty that cell."
            )
        return plain.str.replace(",", ".").astype(float).reindex(column.index).to_numpy()
