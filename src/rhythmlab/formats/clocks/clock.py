"""From named columns to channels: which column is the clock, what rate it gives, and where samples are missing."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import (
    ECG_WORD,
    MAX_FS_HZ,
    MIN_FS_HZ,
    Channel,
    is_other_signal,
    is_plain_lead_name,
)
from rhythmlab.formats.clocks.grid import Grid, break_samples, closed_gaps, join_warning
from rhythmlab.formats.clocks.timeline import Pace, Timeline, pace_of
from rhythmlab.formats.columns import Column, Field, Spool
from rhythmlab.formats.units import SECONDS_PER_UNIT
from rhythmlab.types import Array

_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|время|時間|时间|elapsed|^(t|ts|date|datum)$", re.IGNORECASE
)
_COUNTER_NAME = re.compile(
    r"(sample|index|idx|n|nr|no|row|count(er)?|#|n?seq(uence)?|packet|frame)"
    r"([ _]?(#|no|nr|num\w*|index|id|count(er)?))?\.?",
    re.IGNORECASE,
)
_PROBE_ROWS, _UNWRAP_ROWS = 2000, 1 << 20
_JUMP_STEPS, _LEAST_STAIRS = 10, 20
_FASTEST_GUESS_HZ = 4000
"""A column without a unit that gives a higher rate likely counts a crystal's ticks."""
_EPOCH_S = 1e9
"""Seconds since 1970 have been above this since 2001. No counter gets that far."""
_COUNTED_FS_HZ = 1000.0
"""Stands in for the rate of a counter, to size breaks."""
_DISAGREEMENT, _COARSE_SLACK, _JITTERY_SLACK = 0.01, 0.02, 0.15
"""Shares of the rate. Where jitter is as large as a packet, lost packets pass for a lower rate."""
_NOTABLE_DRIFT_S = 0.15
_SHORTEST_WRAP_COUNTS = 4
_LEAST_MOVES, _LEAST_STEPS, _LEAST_MARKS = 3, 11, 3
# A clock may wrap round or be set back, so these shares of its steps are not 0 and 1.
_MOST_FALLS_PER_RISE, _RISING_SHARE, _NOT_FALLING_SHARE, _MOVING_SHARE = 0.02, 0.7, 0.99, 0.9


@dataclass(frozen=True)
class Clock:
    times: Column
    unit: str = ""
    only_counts: bool = False
    period: float | None = None
    """Where a counter wraps round."""
    is_a_guess: bool = False
    """Only its rising in stairs says that it is a clock."""


@dataclass(frozen=True)
class _Timing:
    grid: Grid
    fs_hz: float | None
    slack: float = 0.0
    warnings: tuple[str, ...] = ()
    newest_first: bool = False


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name))


def overruled_warning(own_hz: float, given_hz: float) -> tuple[str, ...]:
    text = (
        f"The file suggests {own_hz:.4g} Hz, but not firmly, so {given_hz:g} Hz is used. "
        "Samples may be missing where it does not show."
    )
    return (text,) if abs(own_hz / given_hz - 1) > _COARSE_SLACK else ()


def _steps(values: Column) -> list[Array]:
    """From row to row, at the start, in the middle and at the end."""
    starts = sorted({0, *(max(0, values.length // parts - _PROBE_ROWS) for parts in (1, 2))})
    probes = (values.read(start, start + _PROBE_ROWS).astype(float) for start in starts)
    return [np.diff(probe[np.isfinite(probe)]) for probe in probes]


def _wrap_period(values: Column) -> float | None:
    """Of a counter of a few bits."""
    head = values.read(0, 10 * _PROBE_ROWS).astype(float)
    steps = np.diff(head[np.isfinite(head)])
    period = 1 - float(np.median(steps[steps < 0])) if (steps < 0).any() else 0
    is_power_of_two = period >= _SHORTEST_WRAP_COUNTS and math.log2(period).is_integer()
    return period if is_power_of_two and np.nanmax(head) < period else None


def _unwrapped(counts: Column, period: float) -> Column:
    spool, last, turns = Spool(), -math.inf, 0
    for start in range(0, counts.length, _UNWRAP_ROWS):
        block = counts.read(start, start + _UNWRAP_ROWS).astype(float)
        if len(known := np.flatnonzero(np.isfinite(block))):
            wraps = turns + np.cumsum(np.diff(block[known], prepend=last) < 0)
            last, turns = block[known[-1]], wraps[-1]
            block[known] += period * wraps
        spool.append(block)
    return spool.column()


def as_clock(field: Field, is_alone: bool) -> Clock | None:
    """None for a signal. No ECG only ever rises."""
    probes = _steps(field.values)
    steps = np.concatenate(probes)
    moves = steps[steps != 0]
    is_since_1970 = bool((field.values.read(0, 2).astype(float) > _EPOCH_S).any())
    counts = len(moves) > 0 and np.median(moves) == 1 and not is_since_1970
    unit = field.unit if field.unit in SECONDS_PER_UNIT else ""
    seldom_falls = all((each < 0).sum() <= _MOST_FALLS_PER_RISE * (each > 0).sum() + 1 for each in probes)
    rises = len(moves) >= _LEAST_MOVES and seldom_falls and (moves > 0).mean() > _RISING_SHARE
    keeps_moving = len(moves) > _MOVING_SHARE * len(steps)
    if _COUNTER_NAME.fullmatch(field.name) and not unit:
        period = _wrap_period(field.values) if counts else None
        return Clock(field.values, "", True, period) if rises or period else None
    says_time = is_time_name(field.name) or (unit and not field.name)
    if says_time and not is_alone and (rises or not ECG_WORD.search(field.name.lower())):
        return Clock(field.values, unit, not unit and bool(counts) and keeps_moving)
    # A named column that rises in stairs may be anything, such as a count of steps.
    may_be_stamps = not is_alone and (is_since_1970 or (not field.is_named and len(moves) >= _LEAST_STAIRS))
    in_stairs = may_be_stamps and all((each >= 0).mean() > _NOT_FALLING_SHARE for each in probes if len(each))
    if not rises or len(steps) < _LEAST_STEPS or is_other_signal(field.name) or is_plain_lead_name(field.name):
        return None
    is_sawtooth = any((each < -_JUMP_STEPS * np.median(moves)).sum() > 1 for each in probes)
    if not is_sawtooth and (keeps_moving or in_stairs):
        is_a_guess = not keeps_moving and not is_since_1970
        return Clock(field.values, unit, not unit and bool(counts), is_a_guess=is_a_guess)
    return None


def split_clocks(fields: Sequence[Field]) -> tuple[list[Field], list[Clock]]:
    """The signals, and the clocks with the best first: a device stamps each sample, and a phone only each arrival."""
    found = [(field, as_clock(field, len(fields) == 1)) for field in fields]

    def rank(clock: Clock) -> tuple[bool, bool, bool]:
        steps = np.concatenate(_steps(clock.times))
        is_fine = len(steps) > 0 and np.quantile(np.abs(steps - np.median(steps)), 0.9) < abs(np.median(steps)) / 2
        return clock.only_counts, not clock.unit, not is_fine

    clocks = sorted((clock for _, clock in found if clock), key=rank)
    return [field for field, clock in found if not clock], clocks


def _measured_hz(pace: Pace, unit: str) -> float:
    if unit:
        return 1 / (pace.step * SECONDS_PER_UNIT[unit])
    # The range of rates spans less than a factor of 1000, so at most one unit fits.
    for each in ("s", "ms", "us", "ns"):
        if 0.99 * MIN_FS_HZ <= (fs_hz := _measured_hz(pace, each)) <= MAX_FS_HZ:
            return fs_hz
    raise RhythmlabError(
        f"its time column advances by {pace.step:g} a row, which fits no ECG rate. Name its unit, as in 'time [ms]'."
    )


def _grid(n_rows: int, shifts: Array, joins: Sequence[int], fs_hz: float) -> Grid:
    """At a join, the break or the gap that the clock shows, whichever is longer."""
    shifts = np.vstack([shifts, *([row, break_samples(fs_hz)] for row in joins)])
    shifts = shifts[shifts[:, 1] != 0]
    shifts = shifts[np.lexsort((-shifts[:, 1], shifts[:, 0]))].astype(np.int64)
    rows, first = np.unique(shifts[:, 0], return_index=True)
    return Grid.cut(n_rows, rows, shifts[first, 1])


def _warnings(timeline: Timeline, clock: Clock, joins: set[int], fs_hz: float | None) -> tuple[str, ...]:
    shifts = np.vstack(timeline.shifts)[:, 1]
    missing, doubled, corrections_s = shifts[shifts > 0].sum(), -shifts[shifts < 0].sum(), timeline.corrections_s
    amount = f"{missing / fs_hz:.2f} s" if fs_hz else f"{missing:.0f} samples"
    conditions = {
        f"The time column has gaps: {amount} are missing.": missing > 0 and not clock.only_counts,
        f"Its counter shows that samples were lost: {amount} at least.": missing > 0 and clock.only_counts,
        f"{doubled:.0f} rows repeat those before them, and were left out.": doubled > 0,
        f"The time column steps back {len(corrections_s)} times, by up to {max(corrections_s, default=0):.3f} s. "
        "The rows were kept in their order.": corrections_s,
    }
    return (*(text for text, holds in conditions.items() if holds), *join_warning(len(joins)))


def _drift(timeline: Timeline, grid: Grid) -> tuple[float, float]:
    """In samples: how fast the stamps run away from the grid, and how far they stray from that line."""
    rows, times = np.vstack(timeline.marks).T
    if len(rows) < _LEAST_MARKS:
        return 0.0, 0.0
    places = grid.places_of(rows.astype(np.int64))
    offsets = (times - times[0]) / timeline.pace.step - places
    allowed = (timeline.pace.tick + 2 * timeline.pace.noise) / timeline.pace.step
    if np.ptp(offsets) < 2 * allowed + sum(timeline.corrections_s) * timeline.fs_hz or not np.ptp(places):
        return 0.0, 0.0
    slope = float(np.polyfit(places, offsets, 1)[0])
    return slope, float(np.ptp(offsets - slope * places)) - allowed


def _timing(clock: Clock, witness: Column, stated_hz: float | None, joins: Sequence[int]) -> _Timing | None:
    """None for a clock that does not advance. ``witness`` is a signal, which shows whether rows were sent twice."""
    times = _unwrapped(clock.times, clock.period) if clock.period else clock.times
    pace = pace_of(times)
    if newest_first := bool(pace and pace.step < 0):
        times, witness, joins = times.backwards(), witness.backwards(), [times.length - row for row in joins]
        pace = pace_of(times)
    if not pace or pace.step < 0:
        return None

    def is_repeat(row: int, count: int) -> bool:
        return row >= count and np.array_equal(witness.read(row - count, row), witness.read(row, row + count))

    fs_hz = (stated_hz or _COUNTED_FS_HZ) if clock.only_counts else _measured_hz(pace, clock.unit)
    if fs_hz > MAX_FS_HZ:
        raise RhythmlabError(
            f"its time column gives {fs_hz:g} Hz, over the limit of {MAX_FS_HZ:g}. "
            "Check its unit, and export it without thousands separators."
        )
    timeline = Timeline(times, pace, fs_hz, is_repeat)
    all_joins, shifts = {*joins, *timeline.restarts}, np.vstack(timeline.shifts)
    kept_shifts, leaps = closed_gaps(shifts[:, 1], times.length, fs_hz)
    grid = _grid(times.length, np.column_stack([shifts[:, 0], kept_shifts]), sorted(all_joins), fs_hz)
    if clock.only_counts:
        return _Timing(grid, stated_hz, 0, (*_warnings(timeline, clock, all_joins, stated_hz), *leaps), newest_first)

    slope, stray = _drift(timeline, _grid(times.length, shifts, (), fs_hz))
    fs_hz /= 1 + slope
    # Over the whole recording, the stamps cannot tell rates apart that differ by less than this share.
    doubt = (pace.tick + pace.noise) / pace.step / times.length * (1 + len(all_joins))
    precision = (1 + (2 * pace.noise + pace.coarsening) / pace.step) / times.length * math.sqrt(len(grid.rows))
    is_coarse = pace.tick + pace.noise > 1.5 * pace.step
    hides_losses = pace.noise > pace.tick / 3
    least_slack = _JITTERY_SLACK if hides_losses else _COARSE_SLACK
    slack = max(2 * doubt, least_slack) if is_coarse else doubt
    if clock.is_a_guess or (not clock.unit and fs_hz > _FASTEST_GUESS_HZ):
        slack = math.inf
    notes = list(leaps)
    if stray / fs_hz > _NOTABLE_DRIFT_S:
        notes.append(f"The time column is uneven: times may be off by up to {stray / fs_hz:.2f} s.")
    if stated_hz and abs(fs_hz / stated_hz - 1) <= slack:
        notes += overruled_warning(fs_hz, stated_hz)
        fs_hz, slack = stated_hz, 0
    elif fs_hz >= 1 and abs(fs_hz / round(fs_hz) - 1) <= precision:
        fs_hz = float(round(fs_hz))
    if stated_hz and abs(fs_hz / stated_hz - 1) > _DISAGREEMENT:
        notes += [f"The header's rate ({stated_hz:g} Hz) disagrees with the time column ({fs_hz:g} Hz), which is used."]
    return _Timing(grid, fs_hz, slack, (*_warnings(timeline, clock, all_joins, fs_hz), *notes), newest_first)


def on_clock(
    signals: Sequence[Field], clocks: Sequence[Clock], stated_hz: float | None, joins: Sequence[int] = ()
) -> list[Channel]:
    """Timed by the first clock that works. ``joins`` are rows at which the file itself says that a new part starts."""
    if not signals:
        return []
    witness = max((field.values for field in signals), key=lambda each: len(np.unique(each.read(0, _PROBE_ROWS))))
    timing, faults = None, []
    for clock in clocks:
        try:
            if timing := _timing(clock, witness, stated_hz, joins):
                break
        except RhythmlabError as fault:
            faults.append(fault)
    if faults and not (timing and timing.fs_hz):
        raise faults[0]
    is_stuck = not timing and not all(clock.only_counts for clock in clocks)
    if not timing:
        grid = _grid(witness.length, np.zeros((0, 2)), joins, stated_hz or _COUNTED_FS_HZ)
        notes = ("The time column is too coarse to give a rate, or to show gaps.",) if is_stuck else ()
        timing = _Timing(grid, stated_hz, 0, (*notes, *join_warning(len(joins))))
    channels = []
    for field in signals:
        values = timing.grid.placed(field.values.backwards() if timing.newest_first else field.values)
        channel = Channel(
            field.name, field.unit, timing.fs_hz, values.length, values.read, timing.warnings, timing.slack
        )
        channels.append(replace(channel, why_no_rate="its time column does not advance") if is_stuck else channel)
    return channels
