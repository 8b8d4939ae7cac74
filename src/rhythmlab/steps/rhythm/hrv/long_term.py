"""The Task Force's measures for long recordings: SDANN, the SDNN index and the triangular index."""

import numpy as np

from rhythmlab.steps.rhythm.hrv.intervals import SHORT_TERM_S
from rhythmlab.types import Array

_LEAST_WINDOWS, _LEAST_NN_SHARE = 3, 0.5
_BIN_MS = 1000 / 128
_LEAST_INTERVALS = 150
"""What five minutes have at any usual rate."""


def over_windows_ms(time_s: Array, nn_ms: Array) -> tuple[float | None, float | None]:
    """SDANN and the SDNN index, over the 5-minute windows of which NN intervals fill at least half."""
    edges = time_s.searchsorted(np.arange(SHORT_TERM_S, time_s.max(initial=0), SHORT_TERM_S))
    windows = [each[np.isfinite(each)] for each in np.split(nn_ms, edges)]
    windows = [each for each in windows if each.sum() >= 1000 * _LEAST_NN_SHARE * SHORT_TERM_S]
    if len(windows) < _LEAST_WINDOWS:
        return None, None
    means_ms, spreads_ms = np.transpose([(each.mean(), each.std(ddof=1)) for each in windows])
    return float(means_ms.std(ddof=1)), float(spreads_ms.mean())


def triangular_index(nn_ms: Array) -> float | None:
    """The number of intervals over the height of their histogram."""
    nn_ms = nn_ms[np.isfinite(nn_ms)]
    if len(nn_ms) < _LEAST_INTERVALS:
        return None
    # At 128 Hz every interval lies on the edge of a bin, and rounding must not choose its side.
    return float(len(nn_ms) / np.bincount((nn_ms / _BIN_MS + 0.01).astype(int)).max())
