"""What the drawings of a recording share. They are SVG, so they need no plotting library."""

import numpy as np

from rhythmlab.reporting.leads import MM_PER_S
from rhythmlab.reporting.thinning import thinned_with_peaks
from rhythmlab.spans import runs
from rhythmlab.types import Array, Signal

UNITS_PER_MM = 10
UNITS_PER_S = UNITS_PER_MM * MM_PER_S
_LEAST_POINTS_PER_S = 180
_PEAK_MM = 0.2
_ROUND_STEPS = (1, 2, 5, 10)


def svg_path(x: Array, y: Array) -> str:
    """In whole units, and broken where y is missing."""
    pieces = []
    for start, stop in zip(*runs(np.isfinite(y))):
        points = np.column_stack([x[start:stop], y[start:stop]]).round().astype(int)
        steps = np.diff(points, axis=0).ravel().tolist()
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l0 0 " + " ".join(map(str, steps)))
    return "".join(pieces)


def trace_path(time_s: Array, down_mm: Signal, fs_hz: float) -> str:
    """A signal on paper. ``time_s`` counts from the drawing's left edge, and ``down_mm`` from its top."""
    thinning = max(1, int(fs_hz / _LEAST_POINTS_PER_S))
    return svg_path(UNITS_PER_S * time_s[::thinning], UNITS_PER_MM * thinned_with_peaks(down_mm, thinning, _PEAK_MM))


def round_step(extent: float, most_steps: int) -> float:
    """The distance between the ticks of an axis: 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10(extent / most_steps))
    return float(next(step * power for step in _ROUND_STEPS if step * power * most_steps >= extent * (1 - 1e-9)))
