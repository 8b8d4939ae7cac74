"""The heart rate over a whole recording, in a plot of 1000 by 160 units."""

from typing import Any

import numpy as np

from rhythmlab.analysis.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.analysis.findings import clock
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.spans import inside, merge
from rhythmlab.reporting.svg import svg_path
from rhythmlab.types import Array

_WIDTH, _HEIGHT, _NARROWEST_BAND = 1000, 160, 2
_MAX_POINTS, _BINS = 900, 450
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 300, 600, 1800, 3600, 10800, 21600, 86400, 432000)


def _rates_bpm(analysis: Analysis) -> tuple[Array, Array]:
    """Times and rates. The rate is missing in a gap, where a line would show beats that are not there."""
    time_s, duration_s = analysis.beat_rows["time_s"], analysis.recording.duration_s
    pauses_s = spans_of(np.concatenate([analysis.episode_rows, analysis.doubt_rows]), "PAUSE")
    blank_s = analysis.spans_s(*WITHOUT_BEATS)
    # A pause starts on a beat, whose own interval is sound, so the break is put in its middle.
    middles_s = pauses_s.mean(axis=1, keepdims=True).repeat(2, axis=1)
    rr_s = rr_intervals_s(time_s, np.concatenate([blank_s, middles_s]))
    if len(time_s) <= _MAX_POINTS:
        return time_s, 60 / rr_s
    bins, known = (time_s / duration_s * _BINS).astype(int), np.isfinite(rr_s)
    counts = np.bincount(bins[known])
    rr_s = np.bincount(bins[known], rr_s[known]) / np.where(counts, counts, np.nan)
    time_s = (np.arange(len(counts)) + 0.5) * duration_s / _BINS
    gaps_s = np.concatenate([blank_s, pauses_s])
    wide = np.diff(gaps_s)[:, 0] >= duration_s / _BINS
    return time_s, np.where(inside(time_s, gaps_s[wide]), np.nan, 60 / rr_s)


def trend(analysis: Analysis) -> dict[str, Any]:
    duration_s = analysis.recording.duration_s
    time_s, rate_bpm = _rates_bpm(analysis)
    top_bpm = int(np.clip(np.ceil(np.nanmax(np.append(rate_bpm, 0)) / 40) * 40, 120, 320))
    step_s = next(step for step in _TICK_STEPS_S if duration_s / step <= 10)
    return {
        "path": svg_path(time_s / duration_s * _WIDTH, _HEIGHT * (1 - rate_bpm / top_bpm).clip(0)),
        "levels": [(round(_HEIGHT * (1 - bpm / top_bpm)), bpm) for bpm in range(0, top_bpm + 1, 40)],
        "ticks": [(round(_WIDTH * each / duration_s), clock(each)) for each in np.arange(0, duration_s + 1e-9, step_s)],
    }


def bands(episodes: Array, duration_s: float, merged: bool = False) -> list[list[float]]:
    """The left edge and width of each episode, wide enough to be seen."""
    left, right = (_WIDTH * episodes[bound] / duration_s for bound in ("start_s", "end_s"))
    edges = np.column_stack([left, np.maximum(right, left + _NARROWEST_BAND)])
    return list(np.diff(merge(edges) if merged else edges, prepend=0).round(1).tolist())
