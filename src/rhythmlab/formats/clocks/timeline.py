"""A whole column of time stamps: its step, its gaps, and where it starts again. It is read a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.clocks.ticks import Ticks, rough_step
from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Indices

_BLOCK_ROWS, _OVERLAP_ROWS = 1 << 18, 1 << 13
_STRETCHES, _STRETCH_ROWS = 6, (1 << 14, 1 << 19)
"""To measure the step on. The longer ones are for a clock that seldom ticks."""
_ENOUGH_TICKS = 200
_REFINEMENTS = 5
_LONGEST_CORRECTION_S = 0.1
"""A clock that is set back by more has started again, for all that we can tell."""
_LONGEST_RESEND_S = 1.0
_WRAPS = (2.0**16, 2.0**24, 2.0**32)
_MOST_RESTARTS, _LEAST_ROWS_PER_PART = 3, 200
_MARKS_PER_BLOCK = 64
_SETTLED_CHANGE = 1e-4
_EVEN_STEPS = (0.55, 1.45)
"""In samples. Between these, no row can be lost or doubled."""
_EQUAL_PACKETS_SHARE = 0.9


@dataclass(frozen=True)
class Pace:
    """In the stamps' unit."""

    step: float
    noise: float = 0
    """How far a stamp can lie from its sample's time, by jitter and rounding."""
    tick: float = 0
    """The longest usual time from one new stamp to the next."""
    coarsening: float = 0
    """By how much that exceeds the shortest. Times of a few digits coarsen as they grow."""


def pace_of(times: Column) -> Pace | None:
    """None if the stamps do not advance. The step is negative, and rough, if the newest row comes first."""
    for length in _STRETCH_ROWS:
        count = min(_STRETCHES, times.length // length)
        if count < _STRETCHES:
            length = -(-times.length // max(1, count))
        starts = np.linspace(0, times.length - length, max(1, count)).astype(int).tolist()
        stretches = [times.read(start, start + length).astype(float) for start in starts]
        if count < _STRETCHES or sum(np.count_nonzero(np.diff(each) > 0) for each in stretches) > _ENOUGH_TICKS:
            break
    step = rough_step(stretches)
    if step is None or step < 0:
        return Pace(step) if step else None
    for _ in range(_REFINEMENTS):
        ticks = [each for each in (Ticks.of(stretch, step) for stretch in stretches) if len(each.rows) > 1]
        elapsed, rows = sum((each.slope_sums() for each in ticks), np.zeros(2))
        if not elapsed > 0:
            return None
        step, earlier = float(elapsed / rows), step
        if abs(step / earlier - 1) < _SETTLED_CHANGE:
            break
    tick = max(float(np.quantile(each.grain, 0.9, method="lower")) for each in ticks)
    finest = min(float(np.quantile(each.grain, 0.1, method="higher")) for each in ticks)
    return Pace(step, max(each.jitter for each in ticks), tick, tick - finest)


@dataclass
class Timeline:
    """What happens to a clock over all its rows. ``is_repeat(row, n)``: do n rows from there repeat the n before?"""

    times: Column
    pace: Pace
    fs_hz: float
    is_repeat: Callable[[int, int], bool]
    shifts: list[Array] = field(default_factory=lambda: [np.zeros((0, 2))])
    """Rows, and the samples that are missing before each. Negative for rows that were sent twice."""
    restarts: list[int] = field(default_factory=list)
    corrections_s: list[float] = field(default_factory=list)
    marks: list[Array] = field(default_factory=lambda: [np.zeros((0, 2))])
    """Some rows and their times, as if the clock had never wrapped round or started again."""
    _set_back: float = 0.0

    def __post_init__(self) -> None:
        for first, own, times in self._blocks():
            steps = np.diff(times) / self.pace.step
            if len(steps) and steps.min() > _EVEN_STEPS[0] and steps.max() < _EVEN_STEPS[1]:
                rows = np.linspace(own.start, own.stop - 1, _MARKS_PER_BLOCK).astype(int)
                self.marks.append(np.column_stack([first + rows, times[rows] + self._set_back]))
            elif len((ticks := Ticks.of(times, self.pace.step)).rows) > 1:
                self._survey(first, own, ticks)

    def _blocks(self) -> Iterator[tuple[int, slice, Array]]:
        """The first row, the rows that the block answers for, and times that overlap its neighbours."""
        overlap = max(_OVERLAP_ROWS, min(_BLOCK_ROWS, round(4 * self.pace.tick / self.pace.step)))
        for start in range(0, self.times.length, _BLOCK_ROWS):
            first, stop = max(0, start - overlap), min(self.times.length, start + _BLOCK_ROWS)
            while first and not np.isfinite(self.times.read(first, first + overlap)).any():
                first = max(0, first - overlap)
            yield (
                first,
                slice(start - first, stop - first),
                self.times.read(first, stop + overlap).astype(float, copy=False),
            )

    def _survey(self, first: int, own: slice, ticks: Ticks) -> None:
        is_own = (ticks.rows >= own.start) & (ticks.rows < own.stop)
        delays, resent = self._without_jumps_back(first, is_own, ticks)
        at, missing = ticks.losses(delays)
        samples = missing / self.pace.step
        sizes = np.diff(ticks.rows)
        if (sizes == (packet := np.median(sizes))).mean() > _EQUAL_PACKETS_SHARE:
            # Jitter blurs how much is missing, but packets are lost whole.
            whole = packet * np.round(samples / packet)
            samples = np.where(np.abs(whole - samples) * self.pace.step <= ticks.jitter, whole, samples)
        self.shifts.append(np.column_stack([first + ticks.rows[at], samples.round()])[is_own[at]])
        set_back = np.cumsum((delays - ticks.delays) * (is_own & ~resent))
        marked = np.flatnonzero(is_own)[1 :: max(1, len(delays) // _MARKS_PER_BLOCK)]
        times = ticks.times[marked] + self._set_back + set_back[marked]
        self.marks.append(np.column_stack([first + ticks.rows[marked], times]))
        self._set_back += set_back[-1]

    def _without_jumps_back(self, first: int, is_own: Array, ticks: Ticks) -> tuple[Array, Array]:
        """The ticks' delays, with each jump back explained and taken out, and at which ticks rows were sent again."""
        step, delays, resent = self.pace.step, ticks.delays.copy(), np.zeros(len(is_own), bool)
        elapsed = np.diff(ticks.times, prepend=ticks.times[0])
        small = max(_LONGEST_CORRECTION_S * self.fs_hz * step, 3 * min(ticks.jitter, self.pace.tick))
        for at in np.flatnonzero((elapsed < 0) & (delays < -2 * min(ticks.jitter, self.pace.tick))).tolist():
            row, back = first + int(ticks.rows[at]), -delays[at]
            repeated = round(back / step)
            strays = [other for other in (at - 1, at + 1) if other < len(delays) and abs(delays[other] - back) < small]
            if wraps := [wrap for wrap in _WRAPS if abs(wrap - back) < small < wrap / 2]:
                delays[at] += wraps[0]
            elif 1 < repeated <= _LONGEST_RESEND_S * self.fs_hz and self.is_repeat(row, repeated):
                delays[at], resent[at] = 0, True
                self.shifts.append(np.array([[row, -repeated]])[: int(is_own[at])])
            elif back <= small:
                self.corrections_s += [back / step / self.fs_hz] * int(is_own[at])
            elif strays:
                # One stamp is garbled, and the clock goes on as before.
                delays[strays[0]] = delays[at] = 0
                self.corrections_s += [back / step / self.fs_hz] * int(is_own[at])
            else:
                delays[at] = 0
                self.restarts += [row] * int(is_own[at])
            self._check_order(row)
        self._drop_doubled_rows(first, is_own, ticks, delays)
        return delays, resent

    def _drop_doubled_rows(self, first: int, is_own: Array, ticks: Ticks, delays: Array) -> None:
        """In a clock that stamps every sample, a row that says the same as the one before was written twice."""
        doubled: Indices = np.flatnonzero(np.diff(ticks.rows) == 2)
        if self.pace.noise > self.pace.step / 3 or len(doubled) > len(delays) / 10:
            return
        for at in doubled.tolist():
            row = first + int(ticks.rows[at]) + 1
            if np.ptp(self.times.read(row - 1, row + 1)) == 0 and self.is_repeat(row, 1):
                self.shifts.append(np.array([[row, -1]])[: int(is_own[at])])

    def _check_order(self, row: int) -> None:
        most = max(_MOST_RESTARTS, row // _LEAST_ROWS_PER_PART)
        if len(self.restarts) > most or len(self.corrections_s) > max(_ENOUGH_TICKS, row // 10):
            raise RhythmlabError(
                f"its time column goes backwards again and again, as at data row {row + 1}. "
                "Sort the rows by time, or split the file."
            )
