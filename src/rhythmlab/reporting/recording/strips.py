"""Stretches of signal as on paper, in tenths of a millimetre."""

from bisect import bisect_left
from typing import Any

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.leads import MM_PER_MV, ShownLead
from rhythmlab.reporting.recording.svg import UNITS_PER_MM, UNITS_PER_S, trace_path
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import Times
from rhythmlab.types import Array

STRIP_S = 7.5
"""At 25 mm/s, this fills the width of A4 or Letter paper."""
_HEIGHT_MM = 30
_GAINS_MM_PER_MV = (MM_PER_MV, MM_PER_MV / 2, MM_PER_MV / 4)
_RANGE_PERCENTILES = (0.1, 99.9)
_TICK_S = 2


def fitting_gain(range_mv: float, height_mm: float) -> float:
    """The usual gain, or a half or a quarter of it."""
    return next((gain for gain in _GAINS_MM_PER_MV if gain * range_mv <= height_mm), _GAINS_MM_PER_MV[-1])


def _trace(lead: ShownLead, start_s: float) -> dict[str, str]:
    time_s, signal_mv = lead.stretch(start_s, start_s + STRIP_S)
    known_mv = signal_mv[np.isfinite(signal_mv)]
    low_mv, high_mv = np.percentile(known_mv, _RANGE_PERCENTILES) if len(known_mv) else (0, 0)
    gain = fitting_gain(high_mv - low_mv, _HEIGHT_MM)
    down_mm = (_HEIGHT_MM / 2 - gain * (signal_mv - (low_mv + high_mv) / 2)).clip(0, _HEIGHT_MM)
    path = trace_path(time_s - start_s, down_mm, lead.recording.fs_hz)
    return {"lead": lead.name, "scale": lead.scale_words(gain), "path": path}


def annotations(result: Result, events: dict[str, Events], start_s: float, end_s: float) -> dict[str, Any]:
    """The waves, the beats' types, and a bar for each kind of episode."""

    def x(time_s: Array) -> Any:
        return (UNITS_PER_S * (time_s.clip(start_s, end_s) - start_s)).round().astype(int).tolist()

    waves = result.wave_columns(slice(*_rows_between(result.wave_rows["peak_s"], start_s, end_s)))
    beats = result.beat_rows[slice(*_rows_between(result.beat_rows["time_s"], start_s, end_s))]
    bars = []
    for each in events.values():
        spans_s = each.spans_s[(each.spans_s[:, 0] < end_s) & (each.spans_s[:, 1] > start_s)]
        if each.are_episodes and len(spans_s):
            bars.append((each, x(spans_s)))
    return {
        "waves": list(zip(waves["wave"], x(waves["onset_s"]), x(waves["offset_s"]))),
        "beats": list(zip(x(beats["time_s"]), beats["type"].astype("U1"))),
        "bars": bars,
    }


def _rows_between(time_s: Array, start_s: float, end_s: float) -> tuple[int, int]:
    """By bisection, because NumPy's search would first copy the whole column out of its table."""
    return bisect_left(time_s, start_s), bisect_left(time_s, end_s)


def strip(result: Result, events: dict[str, Events], leads: list[ShownLead], start_s: float) -> dict[str, Any]:
    """The first lead with its annotations, above any others."""
    times = Times.of(result.recording)
    first_tick_s = -((times.start_clock_s or 0) + start_s) % _TICK_S
    ticks_s = np.arange(first_tick_s, min(STRIP_S - 1, times.duration_s - start_s), _TICK_S).tolist()
    return {
        "width": round(UNITS_PER_S * STRIP_S),
        "height": UNITS_PER_MM * _HEIGHT_MM,
        "traces": [_trace(lead, start_s) for lead in leads],
        "ticks": [(round(UNITS_PER_S * tick_s), times.at(start_s + tick_s)) for tick_s in ticks_s],
        **annotations(result, events, start_s, start_s + STRIP_S),
    }
