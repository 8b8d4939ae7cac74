"""How fast and how regular a strip's beats are, as a classifier's input."""

import numpy as np

from rhythmlab.types import Array

N_INTERVAL_FEATURES = 8
_LEAST_INTERVALS = 3
_NN50_S = 0.05
"""The step that pNN50 counts."""


def interval_features(rr_s: Array) -> list[float]:
    """The rate, four measures of spread, the two extremes and the count, each scaled to lie near 0."""
    if len(rr_s) < _LEAST_INTERVALS:
        return [0.0] * N_INTERVAL_FEATURES
    median_s = np.median(rr_s)
    steps = np.abs(np.diff(rr_s)) / median_s
    spread = [
        rr_s.std() / median_s,
        np.sqrt(np.mean(steps**2)),
        np.median(steps),
        np.mean(steps * median_s > _NN50_S),
    ]
    return [
        4 * np.log(median_s / 0.8),
        *np.sqrt(spread) * 4 - 1,
        np.log(rr_s.min() / median_s),
        np.log(rr_s.max() / median_s),
        np.log(len(rr_s) / 35),
    ]
