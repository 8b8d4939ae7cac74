"""The bounds of P, QRS and T in all leads together.

The delineator finds the waves. The leads' joint speed then places the bounds of the complex, as in a cart: the
network, which sees one lead at a time, ends a slurred complex too early.
"""

import numpy as np

from rhythmlab.spans import positive_runs
from rhythmlab.steps.resting.lead_logits import STEP_S, TIME_S
from rhythmlab.steps.values.resting import Marks
from rhythmlab.types import QRS, Array, P, T

# These levels were chosen on the training and validation patients of LUDB. docs/resting.md has the method.
_P_LOGIT, _T_LOGIT, _FAINT_LOGIT, _BELOW_THE_TOP = 0.15, -1.0, -2.0, 1.2
_ONSET_SHARE, _OFFSET_SHARE = 0.05, 0.07
_USUAL_TOP_MV_S = 40
"""The thresholds grow with the root of the complex's top speed, and are those shares at this one."""
_BEFORE_ONSET_S, _AFTER_OFFSET_S, _WITHIN_S, _ST_SHARE = 0.03, 0.08, 0.01, 0.14
_SURE_LOGIT = 5


def _joint_logits(logits: Array, beats_mv: Array, rr_s: float) -> Array:
    """Shaped (wave, time). A lead counts by the root of the wave's height in it."""
    windows_s = ((-min(0.3, 0.4 * rr_s), -0.07), (-0.08, 0.08), (0.1, min(0.5, 0.6 * rr_s)))
    heights_mv = [np.ptp(beats_mv[:, (start < TIME_S) & (end > TIME_S)], axis=1) for start, end in windows_s]
    weights = np.sqrt(heights_mv)[..., None] + 1e-6
    return (logits.clip(-_SURE_LOGIT, _SURE_LOGIT) * weights).sum(axis=1) / weights.sum(axis=1)


def _waves_s(logits: Array, level: float, within_s: tuple[float, float]) -> tuple[Array, Array, Array]:
    """Onsets, offsets and heights of the waves that peak there. If none reaches the level, a faint one counts."""
    top = logits[(within_s[0] < TIME_S) & (within_s[1] > TIME_S)].max(initial=-np.inf)
    if _FAINT_LOGIT < top < level + _BELOW_THE_TOP:
        level = top - _BELOW_THE_TOP
    onsets, offsets, heights = positive_runs(logits - level, min_steps=4, bridge_steps=4)
    onsets_s, offsets_s = (TIME_S[0] + (steps - 0.5) * STEP_S for steps in (onsets, offsets))
    middles_s = (onsets_s + offsets_s) / 2
    is_own = (middles_s > within_s[0]) & (middles_s < within_s[1]) & (onsets_s > TIME_S[1]) & (offsets_s < TIME_S[-2])
    return onsets_s[is_own], offsets_s[is_own], heights[is_own]


def _smoothed(values: Array, taps: Array) -> Array:
    return np.convolve(np.pad(values, len(taps) // 2, "edge"), taps / taps.sum(), "valid")


def _speed_mv_s(beats_mv: Array) -> Array:
    """The root mean square of the leads' slopes over 12 ms."""
    smooth_mv = np.stack([_smoothed(lead, np.hanning(7)) for lead in beats_mv])
    slopes = (smooth_mv[:, 6:] - smooth_mv[:, :-6]) / (6 * STEP_S)
    return np.pad(np.sqrt(np.mean(slopes**2, axis=0)), 3, "edge")


def _complex_s(speed_mv_s: Array, onset_s: float, offset_s: float, rr_s: float) -> tuple[float, float]:
    """From the calmest moment on either side, inwards to where the signal starts to move."""
    scale = np.sqrt(_USUAL_TOP_MV_S * speed_mv_s[(onset_s <= TIME_S) & (offset_s >= TIME_S)].max())
    calm_mv_s = _smoothed(speed_mv_s, np.ones(7))

    def bound_s(start_s: float, end_s: float, inwards: int, share: float) -> float:
        first, last = np.searchsorted(TIME_S, (start_s, end_s))
        calmest = first + calm_mv_s[first:last].argmin()
        steps = np.argmax(speed_mv_s[calmest::inwards] > calm_mv_s[calmest] + share * scale)
        return float(TIME_S[calmest + inwards * steps])

    latest_s = offset_s + min(_AFTER_OFFSET_S, _ST_SHARE * rr_s)
    return (
        bound_s(onset_s - _BEFORE_ONSET_S, onset_s + _WITHIN_S, 1, _ONSET_SHARE),
        bound_s(offset_s - _WITHIN_S, latest_s, -1, _OFFSET_SHARE) + STEP_S,
    )


def find_marks(beats_mv: Array, logits: Array, rr_s: float) -> Marks:
    """``beats_mv`` is shaped (lead, ``TIME_S``), and ``logits`` are the delineator's for those leads."""
    joint = _joint_logits(logits, beats_mv, rr_s)
    onsets_s, offsets_s, _ = _waves_s(joint[QRS], 0, (-0.1, 0.1))
    if not len(onsets_s):
        return Marks()
    own = np.abs(onsets_s + offsets_s).argmin()
    onset_s, offset_s = _complex_s(_speed_mv_s(beats_mv), onsets_s[own], offsets_s[own], rr_s)
    if offset_s <= onset_s:
        return Marks()
    marks = Marks(qrs_onset=onset_s, qrs_offset=offset_s)

    onsets_s, offsets_s, heights = _waves_s(joint[T], _T_LOGIT, (offset_s, min(onset_s + rr_s, 0.6)))
    if len(onsets_s):
        marks = marks._replace(t_offset=float(offsets_s[np.argmax((offsets_s - onsets_s) * heights)]))
    onsets_s, offsets_s, _ = _waves_s(joint[P], _P_LOGIT, (offset_s - rr_s, onset_s))
    if len(onsets_s):
        marks = marks._replace(p_onset=float(onsets_s[-1]), p_offset=float(min(offsets_s[-1], onset_s)))
    return marks
