"""The heart rate over a whole recording, above a lane for each kind of event."""

import math
from typing import Any

import numpy as np

from rhythmlab.reporting.events import ECTOPY, Events
from rhythmlab.reporting.rates import Rates
from rhythmlab.reporting.recording.svg import svg_path
from rhythmlab.reporting.wording import DAY_S, HOUR_S, Times, length
from rhythmlab.spans import inside, merge, runs
from rhythmlab.types import Array

# The plot is stretched to the page's width, so these are only its units.
_WIDTH, _HEIGHT, _NARROWEST_BAND = 2000, 1000, 4
_MAX_POINTS, _MAX_BINS, _LEAST_BIN_S = 900, 450, 12
_LEVEL_BPM, _TOP_BPM = 40, (120, 320)
_MAX_TICK_STEPS, _COUNT_BINS, _LOWEST_BAR = 8, 200, 0.08
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, *(HOUR_S * hours for hours in (1, 2, 3, 6, 12, 24, 48, 120)))


def _binned_bpm(rates: Rates, duration_s: float, n_bins: int) -> tuple[Array, Array, Array, Array]:
    """Each bin's time and mean rate, and its lowest and highest running rate."""
    bins = (rates.time_s / duration_s * n_bins).astype(int).clip(0, n_bins - 1)
    known = np.isfinite(rates.rr_s)
    total_s = np.bincount(bins[known], rates.rr_s[known], n_bins)
    mean_bpm = 60 * np.bincount(bins[known], minlength=n_bins) / np.where(total_s, total_s, np.nan)
    time_s = (np.arange(n_bins) + 0.5) * duration_s / n_bins
    wide = np.diff(rates.gaps_s)[:, 0] >= duration_s / n_bins
    mean_bpm[inside(time_s, rates.gaps_s[wide])] = np.nan
    lowest_bpm, highest_bpm = np.full((2, n_bins), np.nan)
    np.fmin.at(lowest_bpm, bins, rates.running_bpm)
    np.fmax.at(highest_bpm, bins, rates.running_bpm)
    return time_s, mean_bpm, lowest_bpm, highest_bpm


def _area(x: Array, lower: Array, upper: Array) -> str:
    pieces = (slice(start, stop) for start, stop in zip(*runs(np.isfinite(lower))))
    return "".join(
        svg_path(np.append(x[own], x[own][::-1]), np.append(lower[own], upper[own][::-1])) + "z" for own in pieces
    )


def _bands(spans_s: Array, duration_s: float) -> str:
    """Of height 1, and wide enough to be seen."""
    left, right = (_WIDTH * spans_s / duration_s).T
    left = left.clip(max=_WIDTH - _NARROWEST_BAND)
    edges = merge(np.column_stack([left, np.maximum(right, left + _NARROWEST_BAND)]))
    return "".join(f"M{start:.1f} 0H{end:.1f}V1H{start:.1f}z" for start, end in edges.tolist())


def _counts(time_s: Array, duration_s: float) -> tuple[str, str]:
    """Bars as high as the number of beats in each stretch, with their scale. Bands would merge into one."""
    counts = np.bincount((time_s / duration_s * _COUNT_BINS).astype(int).clip(0, _COUNT_BINS - 1))
    width, tops = _WIDTH / _COUNT_BINS, 1 - (counts / counts.max()).clip(_LOWEST_BAR)
    bars = (f"M{width * at:g} 1V{tops[at]:.2f}h{width:g}V1z" for at in np.flatnonzero(counts).tolist())
    return "".join(bars), f"up to {counts.max()} in {length(duration_s / _COUNT_BINS)}"


def _lane(events: Events, duration_s: float) -> tuple[Events, str, str]:
    if events.are_episodes or len(events) < _COUNT_BINS / 2:
        return events, _bands(events.spans_s, duration_s), ""
    return events, *_counts(events.spans_s[:, 0], duration_s)


def time_ticks(times: Times) -> list[tuple[float, str]]:
    """Each tick's place in percent, and its text."""
    step_s = next(step for step in _TICK_STEPS_S if times.duration_s / step <= _MAX_TICK_STEPS)
    ticks = []
    for time_s in times.ticks_s(step_s).tolist():
        text = times.at(time_s, with_seconds=step_s < 60 or not times.has_clock)
        is_midnight = step_s >= DAY_S and times.has_clock
        ticks.append((round(100 * time_s / times.duration_s, 2), text.partition(",")[0] if is_midnight else text))
    return ticks


def trend(rates: Rates, events: dict[str, Events], times: Times, left_out_s: Array) -> dict[str, Any]:
    """``left_out_s`` is where the report has no signal to show."""
    duration_s = times.duration_s
    is_binned = len(rates.time_s) > _MAX_POINTS
    n_bins = min(_MAX_BINS, math.ceil(duration_s / _LEAST_BIN_S))
    if is_binned:
        time_s, mean_bpm, lowest_bpm, highest_bpm = _binned_bpm(rates, duration_s, n_bins)
    else:
        time_s, mean_bpm = rates.time_s, 60 / rates.rr_s
        lowest_bpm = highest_bpm = np.full(len(time_s), np.nan)
    greatest_bpm = np.nanmax(np.concatenate([mean_bpm, highest_bpm, [0]]))
    top_bpm = int(np.clip(np.ceil(greatest_bpm / _LEVEL_BPM) * _LEVEL_BPM, *_TOP_BPM))

    def y(bpm: Array) -> Array:
        return _HEIGHT * (1 - bpm / top_bpm).clip(0)

    x = time_s / duration_s * _WIDTH
    in_lanes = [each for each in events.values() if each.are_episodes or each.code in ECTOPY]
    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "line": svg_path(x, y(mean_bpm)),
        "range": _area(x, y(lowest_bpm), y(highest_bpm)),
        "bin_s": round(duration_s / n_bins) if is_binned else None,
        "levels": [(round(100 * (1 - bpm / top_bpm), 1), bpm) for bpm in range(0, top_bpm + 1, _LEVEL_BPM)],
        "ticks": time_ticks(times),
        "lanes": [_lane(each, duration_s) for each in in_lanes],
        "left_out": _bands(left_out_s, duration_s),
    }
