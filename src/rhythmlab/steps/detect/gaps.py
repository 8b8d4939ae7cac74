"""Which short gaps in the signal may hide a beat. The others lie in an interval that is known to be whole."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.values.episodes import Spans, rr_intervals_s
from rhythmlab.steps.values.names import PAUSE_S
from rhythmlab.types import Array

HALF_QRS_S = 0.05
_REFRACTORY_S, _ON_TIME_S = 0.2, 0.1
_MOST_DUE = 2
"""More beats in a row than this do not each fall into a gap by chance."""
_TRACE_S, _OWN_WAVES_S = (-0.06, 0.4), (0.6, -0.3)
"""Around a gap, where a hidden beat would show. After and before a beat, where its own waves are."""
_TRACE = 0.15
"""In QRS heights, a swing within a patch that P waves seldom reach."""
_NEARBY_BEATS = 10


def usual_intervals_s(time_s: Array, at: Array, missing_s: Spans, quantile: float) -> Array:
    """That quantile of the intervals near each of the beats ``at``. Whole ones count if there are any, pauses never."""
    if not len(at):
        return np.zeros(0)
    rr_s = rr_intervals_s(time_s, missing_s)
    rr_s = rr_s if (rr_s < PAUSE_S).any() else np.diff(time_s, prepend=np.nan)
    is_usual = rr_s < PAUSE_S
    if not is_usual.any():
        return np.full(len(at), PAUSE_S)
    nearest = np.searchsorted(np.flatnonzero(is_usual), at).clip(0, is_usual.sum() - 1)
    return np.quantile(around(rr_s[is_usual], _NEARBY_BEATS, "reflect")[nearest], quantile, axis=1)


def _shows_a_trace(survey: Survey, start_s: float, end_s: float) -> bool:
    """Whether a lead swings there by more than its noise and its wander do."""
    for lead, level in enumerate(survey.usual_levels):
        swings = np.ptp(survey.leads.patches(lead, start_s, end_s), axis=1)
        if len(swings) and swings.max() - np.median(swings) > _TRACE * level:
            return True
    return False


def hidden_beats_s(survey: Survey, time_s: Array, masked_s: Array, gaps_s: Spans) -> Array:
    """The middles of the gaps that cut a complex, cover the place where a beat was due, or show a beat's trace."""
    middle_s, after = gaps_s.mean(axis=1), np.searchsorted(time_s, gaps_s[:, 0])
    marks_s = np.concatenate([[-PAUSE_S], time_s, [survey.leads.duration_s + PAUSE_S]])
    last_s, next_s = marks_s[after], marks_s[after + 1]
    is_cut = np.diff(np.searchsorted(masked_s, gaps_s + np.array([-HALF_QRS_S, HALF_QRS_S])))[:, 0] > 0

    n_lacking = ((next_s - last_s) / usual_intervals_s(time_s, after, survey.unreadable_s, 0.5)).round() - 1
    step_s = (next_s - last_s) / np.maximum(n_lacking + 1, 1)
    due_s = last_s + step_s * ((middle_s - last_s) / step_s).round().clip(1, np.maximum(n_lacking, 1))
    is_due = (n_lacking >= 1) & (n_lacking <= _MOST_DUE)
    hides = is_cut | is_due & (np.abs(due_s - middle_s) < np.diff(gaps_s)[:, 0] / 2 + _ON_TIME_S)

    starts_s = np.maximum(gaps_s[:, 0] + _TRACE_S[0], last_s + _OWN_WAVES_S[0])
    ends_s = np.minimum(gaps_s[:, 1] + _TRACE_S[1], next_s + _OWN_WAVES_S[1])
    for gap in np.flatnonzero(~hides & (n_lacking >= 1)):
        hides[gap] = _shows_a_trace(survey, starts_s[gap], ends_s[gap])
    return middle_s[hides & (np.minimum(middle_s - last_s, next_s - middle_s) > _REFRACTORY_S)]
