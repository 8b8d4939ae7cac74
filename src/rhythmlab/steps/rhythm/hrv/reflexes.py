"""How the heart rate answers a ventricular beat, and how well it slows down."""

import numpy as np

from rhythmlab.steps.rhythm.hrv.nonlinear import unbroken_runs
from rhythmlab.types import Array

# The filters of the consensus on turbulence (Bauer et al. 2008).
_BEFORE, _AFTER, _SLOPE_BEATS, _LEAST_BEATS = 5, 15, 5, 5
_USUAL_MS, _GREATEST_STEP_MS, _USUAL_CHANGE = (300, 2000), 200, 0.2
_GREATEST_SLOWING, _LEAST_ANCHORS = 0.05, 50


def _tachograms_ms(time_s: Array, nn_ms: Array, is_ventricular: Array) -> tuple[Array, Array]:
    """The sinus intervals before and after each lone, early ventricular beat that a pause follows."""
    beats = np.flatnonzero(is_ventricular)
    beats = beats[(beats > _BEFORE) & (beats < len(time_s) - _AFTER - 1)]
    before, after = np.arange(-_BEFORE, 0), np.arange(2, 2 + _AFTER)
    # One offset at a time, as ten days can have a hundred thousand such beats, and few are lone.
    for offset in (*before, *after):
        beats = beats[np.isfinite(nn_ms[beats + offset])]
    before_ms, after_ms = (nn_ms[beats[:, None] + offsets].astype(float) for offsets in (before, after))
    usual_ms, sinus_ms = before_ms.mean(axis=1), np.hstack([before_ms, after_ms])
    steps_ms = np.hstack([np.diff(before_ms), np.diff(after_ms)])
    is_usable = (
        (1000 * (time_s[beats] - time_s[beats - 1]) <= (1 - _USUAL_CHANGE) * usual_ms)
        & (1000 * (time_s[beats + 1] - time_s[beats]) >= (1 + _USUAL_CHANGE) * usual_ms)
        & ((sinus_ms >= _USUAL_MS[0]) & (sinus_ms <= _USUAL_MS[1])).all(axis=1)
        & (np.abs(sinus_ms / usual_ms[:, None] - 1) <= _USUAL_CHANGE).all(axis=1)
        & (np.abs(steps_ms) <= _GREATEST_STEP_MS).all(axis=1)
    )
    return before_ms[is_usable], after_ms[is_usable]


def turbulence(time_s: Array, nn_ms: Array, is_ventricular: Array) -> tuple[float | None, float | None]:
    """The onset in percent, as a mean over the beats, and the slope in ms per beat, of their mean tachogram."""
    before_ms, after_ms = _tachograms_ms(time_s, nn_ms, is_ventricular)
    if len(before_ms) < _LEAST_BEATS:
        return None, None
    onset_percent = 100 * np.mean(after_ms[:, :2].sum(axis=1) / before_ms[:, -2:].sum(axis=1) - 1)
    stretches_ms = unbroken_runs(after_ms.mean(axis=0), _SLOPE_BEATS)
    return float(onset_percent), float(np.polyfit(np.arange(_SLOPE_BEATS), stretches_ms.T, 1)[0].max())


def deceleration_capacity_ms(nn_ms: Array) -> float | None:
    """By phase-rectified averaging around each interval that is up to 5 % longer than the last (Bauer et al. 2006)."""
    first, second, anchor, last = nn_ms[:-3], nn_ms[1:-2], nn_ms[2:-1], nn_ms[3:]
    steps_ms, slowing = (anchor + last - first - second) / 4, anchor / second - 1
    # Rounding must not make an anchor of two equal intervals.
    steps_ms = steps_ms[(slowing > 1e-6) & (slowing <= _GREATEST_SLOWING) & np.isfinite(steps_ms)]
    return float(steps_ms.mean(dtype=float)) if len(steps_ms) >= _LEAST_ANCHORS else None
