"""CSV, TSV, TXT and XLSX files as channels."""

import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, is_other_signal, is_plain_lead_name
from rhythmlab.formats.clock import SECONDS_PER_UNIT, is_clock, is_time_name, on_clock
from rhythmlab.formats.table_layout import CLOCK, MISSING, ONE_COLUMN, Layout, find_layout
from rhythmlab.formats.text_cells import WHITESPACE, open_text
from rhythmlab.types import Array

_HEAD_LINES = 600
_MAX_LINE = 1 << 14
_FLOAT = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_COUNTER_NAME = re.compile(
    r"(sample|index|idx|n|nr|no|row|count(er)?|#)([ _]?(#|no|nr|num\w*|index|id))?\.?", re.IGNORECASE
)


def _cells(file: TextIO, layout: Layout) -> pd.DataFrame:
    """Indexed by line number. Plain numbers are parsed at once; anything else comes as text."""
    # Beside a semicolon, a dot may group thousands.
    for dtype in (str,) if layout.separator == ";" else (float, str):
        file.seek(0)
        for _ in range(layout.first_data_line):
            file.readline(_MAX_LINE)
        separator = r"\s+" if layout.separator == WHITESPACE else layout.separator
        try:
            # Spare columns catch rows that are too long, which pandas would cut silently.
            cells = pd.read_csv(
                file,
                sep=separator,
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
        if not isinstance(cells.index, pd.RangeIndex):
            break
        return cells.set_axis(cells.index + layout.first_data_line + 1)
    raise RhythmlabError("its rows differ in their number of cells. Export it again.")


def _tidy(cells: pd.DataFrame) -> pd.DataFrame:
    """Text cells without decoration, and rows without comments, repeated headers or a footer."""
    cells = cells.apply(lambda column: column.str.strip(" \t'\"=\x1a\ufeff\u200b\u00a0\u202f").str.replace("−", "-"))
    cells = cells.where(cells != "")
    cells = cells[~cells[0].str.startswith("#", na=False) | (cells[0].str.lower() == "#n/a")]
    filled = cells.notna()
    numeric = cells.apply(lambda column: column.str.match(r"[-+(.,\[]*\d", na=False))
    mostly = numeric.columns[numeric.sum() > filled.sum() / 2]
    wordy = (filled & ~numeric & ~cells.apply(lambda column: column.str.lower().isin(MISSING)))[mostly]
    in_footer = (wordy.any(axis=1) | ~filled.any(axis=1))[::-1].cummin()[::-1]
    return cells[~in_footer & ~(wordy.all(axis=1) & (len(mostly) > 1))]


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


def _numbers(column: pd.Series) -> Array | None:
    """None for a column of words."""
    text = column.dropna().str.replace(r"[\s'  ]", "", regex=True).str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    text = text[~text.str.lower().isin(MISSING)]
    mark = _decimal_mark(text)
    plain = text.str.replace(rf"(\d)[{',' if mark == '.' else '.'}](\d{{3}})\b", r"\1\2", regex=True)
    plain = plain.str.replace(rf"(\d{{4}})[{',' if mark == '.' else '.'}](\d{{3}})\b", r"\1\2", regex=True)
    valid = plain.str.fullmatch(_FLOAT.replace(r"\.", f"[{mark}]"))
    if len(text) and valid.mean() < 0.5:
        return None
    if not valid.all():
        line = valid.idxmin()
        raise RhythmlabError(
            f"line {line}: {column[line][:30]!r} is not a number like the others. Mend or empty that cell."
        )
    return plain.str.replace(",", ".").astype(float).reindex(column.index).to_numpy()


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


def _channels(file: TextIO) -> list[Channel]:
    head = list(islice(iter(lambda: file.readline(_MAX_LINE), ""), _HEAD_LINES))
    if any(len(line) == _MAX_LINE for line in head):
        file.seek(0)
        if len(rows := list(islice(file, 3))) > 1:
            raise RhythmlabError("its samples seem to run along rows. Transpose it, so that each row is one sample.")
        row = rows[0].strip()
        if re.search(r"[^,;\s]{100}", row):
            raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")
        return _channels(io.StringIO(re.sub(r"[;\s]+" if ";" in row[:200] and "," in row else r"[,;\s]+", "\n", row)))
    layout = find_layout(head)
    cells = _cells(file, layout)
    if is_text := cells[0].dtype != float:
        cells = _tidy(cells)
    if (overlong := cells.iloc[:, -2:].notna().any(axis=1)).any():
        raise RhythmlabError(
            f"line {overlong.idxmax()} has more cells than the others. Check its separators and decimal marks."
        )
    cells = cells[cells.notna().any(axis=1) | _stated_missing(file, layout, cells)]

    signals, clocks, late_clocks = [], [], []
    for i, (name, unit) in enumerate(layout.columns):
        if is_text and cells[i].dropna().head(20).str.count(CLOCK).gt(0).any():
            late_clocks.append((cells[i], "s"))
        elif (values := _numbers(cells[i]) if is_text else cells[i].to_numpy()) is None or not (
            name or np.isfinite(values).any()
        ):
            continue
        elif is_clock(values) or (
            (is_time_name(name) or (unit in SECONDS_PER_UNIT and not name)) and len(layout.columns) > 1
        ):
            if not _COUNTER_NAME.fullmatch(name) or np.nanmedian(np.diff(values)) == 1:
                clocks.append((values, unit if unit in SECONDS_PER_UNIT else ""))
        else:
            signals.append((name, unit, values))
    clocks.sort(key=lambda clock: not clock[1])
    if not clocks or not clocks[0][1]:
        clocks = [(_clock_seconds(column), unit) for column, unit in late_clocks] + clocks
    if len(signals) == 1 and not is_other_signal(signals[0][0]) and (len(layout.columns) == 1 or not signals[0][0]):
        # A lone line above a lone column may be a title with the patient's name in it.
        name = signals[0][0] if is_plain_lead_name(signals[0][0]) else layout.lead or "ECG"
        signals = [(name, *signals[0][1:])]
    if len(signals) > 1 and not any(name for name, _, _ in signals):
        note = f"Its {len(signals)} columns have no names. Without --lead, the first is taken as the ECG."
    else:
        note = ""
    named = [(name or f"column {i + 1}", unit, values) for i, (name, unit, values) in enumerate(signals)]
    channels = on_clock(named, clocks, layout.stated_hz)
    return [replace(channel, warnings=(*channel.warnings, note)) for channel in channels] if note else channels


def _stated_missing(file: TextIO, layout: Layout, cells: pd.DataFrame) -> Array:
    """pandas reads "NaN" and an empty row alike, but the first is a missing sample and the second is nothing."""
    if cells.notna().any(axis=1).all():
        return np.zeros(len(cells), bool)
    file.seek(0)
    empty = ",; \t\r\n\x1a\ufeff" + ("" if layout.separator == ONE_COLUMN else '"')
    return cells.index.isin([number for number, line in enumerate(file, 1) if line.strip(empty)])


def read_table(path: Path) -> list[Channel]:
    with open_text(path) as file:
        return _channels(file)
