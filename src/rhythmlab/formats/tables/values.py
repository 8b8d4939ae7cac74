"""From a table's cells to numbers, as people and programs spell them."""

import pandas as pd

from rhythmlab.formats.tables.cells import CLOCK, MAYBE_GROUPED, MISSING
from rhythmlab.formats.units import ratio, unit_of
from rhythmlab.types import Array

_FLOAT = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_UNIT = r"\d([A-Za-zµμ%]{1,10})$"


def decimal_mark(text: pd.Series, table_mark: str) -> str:
    """Where a mark could be either, other columns or small whole numbers beside it show that it groups thousands."""
    for mark, other in (",.", ".,"):
        marked = text[text.str.contains(mark, regex=False)]
        if marked.str.contains(rf"\d[{mark}]\d{{3}}[.,]\d").any():
            return other
        if len(marked) and not text.str.contains(other, regex=False).any():
            groups = table_mark == other or text.str.fullmatch(r"[-+]?\d{1,3}").any()
            return other if groups and marked.str.fullmatch(MAYBE_GROUPED).all() else mark
    return "," if text.str.contains(",").sum() > text.str.contains(".", regex=False).sum() else "."


def undecorated(text: pd.Series) -> pd.Series:
    """Without padding, accountants' brackets and trailing minus, and the words for a missing value."""
    # Replacing is slow, and most blocks of a long file need none of it.
    if text.str.fullmatch(r"-?[0-9][0-9.,]*").all():
        return text
    text = text.str.replace("[\\s'\u00a0\u202f]", "", regex=True).str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    text = text.str.replace(r"^(\d[\d.,]*)-$", r"-\1", regex=True)
    return text[~text.str.lower().str.fullmatch(MISSING)]


def _ungrouped(text: pd.Series, grouping_mark: str) -> pd.Series:
    if not text.str.contains(grouping_mark, regex=False).any():
        return text
    is_grouped = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:[{grouping_mark}]\d{{3}})+(?:[^\d{grouping_mark}]\d*)?")
    return text.where(~is_grouped, text.str.replace(grouping_mark, "", regex=False))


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


def is_clock(cells: pd.Series) -> bool:
    return bool(cells.dropna().head(20).str.count(CLOCK).gt(0).any())


def seconds_after(cells: pd.Series, earlier: tuple[str, float] | None) -> Array:
    """Counting on from an ``earlier`` stamp and its seconds keeps a midnight between two blocks."""
    if not earlier:
        return _clock_seconds(cells)
    seconds = _clock_seconds(pd.concat([pd.Series([earlier[0]]), cells], ignore_index=True))
    return seconds[1:] + (earlier[1] - seconds[0])


def without_units(text: pd.Series, unit: str) -> tuple[pd.Series, pd.Series | float, str]:
    """The bare numbers, their factors to the column's unit, and that unit: the given one, or else the first seen."""
    if not text.str.contains(_UNIT.replace("(", "(?:")).any():
        return text, 1.0, unit
    spelt = text.str.extract(_UNIT, expand=False)
    units = {word: unit_of(word) for word in spelt.dropna().unique()}
    unit = unit or next(filter(None, units.values()), "")
    factors = spelt.map({word: ratio(own, unit) for word, own in units.items() if own}).astype(float)
    return text.where(factors.isna(), text.str.replace(r"[^\d.,]+$", "", regex=True)), factors.fillna(1), unit


def numbers(text: pd.Series, mark: str) -> pd.Series:
    """NaN for a cell that is no number."""
    plain = _ungrouped(text, "," if mark == "." else ".")
    return plain.where(plain.str.fullmatch(_FLOAT.replace(r"\.", f"[{mark}]"))).str.replace(",", ".").astype(float)
