"""Where a file's rows lie on the even grid of samples."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Indices, Signal

_BREAK_S = 0.1
"""The shortest gap across which the analysis measures no interval."""
_ALWAYS_KEPT_S, _MOST_MISSING_PER_SAMPLE = 86_400, 10


def break_samples(fs_hz: float) -> int:
    """What is left open at a join, where nothing tells how much time has passed."""
    return math.floor(round(_BREAK_S * fs_hz, 2)) + 1


def join_warning(joins: int) -> tuple[str, ...]:
    text = (
        f"It holds {joins + 1} parts, between which the recorder or its clock started again. They follow each other "
        "with a short break, so times after the first break are not the true ones."
    )
    return (text,) if joins > 0 else ()


def closed_gaps(gaps: Array, n_present: int, fs_hz: float) -> tuple[Array, tuple[str, ...]]:
    """Gaps in samples, with the longest closed to a break if they dwarf the recording; and a warning if so.

    Missing time costs as much to analyze as any other, and such a leap is mostly a clock being set.
    """
    allowed = max(_ALWAYS_KEPT_S * fs_hz, _MOST_MISSING_PER_SAMPLE * n_present)
    order = np.argsort(gaps)
    too_long = order[np.cumsum(gaps[order].clip(0)) > allowed]
    if not len(too_long):
        return gaps, ()
    days = gaps[too_long].sum() / fs_hz / 86_400
    closed = gaps.copy()
    closed[too_long] = np.minimum(gaps[too_long], break_samples(fs_hz))
    text = (
        f"Its clock leaps ahead by {days:,.1f} days in all. The parts follow each other with a short break, "
        "so times after the first leap are not the true ones."
    )
    return closed, (text,)


@dataclass(frozen=True)
class Grid:
    """Pieces of consecutive rows, in order. Between their places, samples are missing."""

    rows: Indices
    """The first row of each piece."""
    places: Indices
    lengths: Indices

    @classmethod
    def cut(cls, n_rows: int, at_rows: Indices, shifts: Indices) -> "Grid":
        """Before each of ``at_rows``, so many samples are missing. A negative shift drops rows from there on."""
        rows = np.append(0, at_rows - np.minimum(shifts, 0)).astype(np.int64)
        lengths = (np.append(at_rows, n_rows).astype(np.int64) - rows).clip(0)
        places = np.append(0, np.cumsum(lengths[:-1] + np.maximum(shifts, 0))).astype(np.int64)
        return cls(rows, places, lengths)

    @property
    def n_samples(self) -> int:
        return int(self.places[-1] + self.lengths[-1])

    def places_of(self, rows: Indices) -> Indices:
        pieces = np.searchsorted(self.rows, rows, "right") - 1
        return rows + (self.places - self.rows)[pieces]

    def _read(self, values: Column, start: int, stop: int) -> Signal:
        stop = min(stop, self.n_samples)
        pieces = slice(max(0, np.searchsorted(self.places, start, "right") - 1), np.searchsorted(self.places, stop))
        places = self.places[pieces].clip(start)
        lengths = ((self.places[pieces] + self.lengths[pieces]).clip(max=stop) - places).clip(0)
        if not lengths.any():
            return np.full(max(0, stop - start), np.nan)
        rows = self.rows[pieces] + places - self.places[pieces]
        first_row = int(rows[lengths > 0][0])
        present = values.read(first_row, int((rows + lengths)[lengths > 0][-1]))
        if lengths[0] == len(present) == stop - start:
            return present
        stretch = np.full(stop - start, np.nan, np.result_type(present, np.float32))
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        stretch[np.repeat(places - start, lengths) + within] = present[np.repeat(rows - first_row, lengths) + within]
        return stretch

    def placed(self, values: Column) -> Column:
        return Column(self.n_samples, partial(self._read, values))
