"""Where a beat is overdue, and whether the heart or the lead has stopped there."""

import numpy as np

from rhythmlab.spans import means
from rhythmlab.steps.detect.gaps import usual_intervals_s
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.values.episodes import Spans, beatless
from rhythmlab.steps.values.evidence import ABSENT, POSSIBLE_ASYSTOLE_LOGIT, SILENCE
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import PAUSE_S
from rhythmlab.types import Array

_AFTER_BEAT_S, _BEFORE_BEAT_S, _LONGEST_LOOK_S = 0.6, 0.15, 20
_HUM, _LOUD = 0.25, 0.6
"""In QRS heights, the mains hum of a loose electrode, and a swing that could hide a beat."""
_BESIDE_SPIKES = 0.93
"""The quantile of the patches that counts, which leaves room for a pacing spike."""
_SHORTEST_S, _OVERDUE = 1.4, 1.6
"""A beat is overdue after this long, and after this many times a longish interval nearby."""
_INNER_BLOCKS = np.array([0.5, -0.3])
"""Leaves out the blocks that the beats at either end fill."""


def _is_seen_quiet(leads: Leads, lead: int, level: float, span_s: Array) -> bool:
    """Not if the lead is flat, starts to hum, or swings as beats would. The networks get no mains hum to see."""
    start_s, inner_s = span_s[0], span_s[0] + _AFTER_BEAT_S
    patches = leads.patches(lead, inner_s, min(span_s[1] - _BEFORE_BEAT_S, inner_s + _LONGEST_LOOK_S))
    swing, high_swing = np.quantile(np.ptp(patches, axis=1), (0.5, _BESIDE_SPIKES))
    if not (swing > 0 and high_swing - swing < _LOUD * level):
        return False
    if swing <= _HUM * level:
        return True
    # Hum that was there all along does not mean that an electrode came off.
    return bool(swing <= 2 * np.median(np.ptp(leads.patches(lead, start_s - PAUSE_S, max(start_s, 1)), axis=1)))


def measure_silences(survey: Survey, time_s: Array, hidden_s: Array, explained_s: Spans) -> Array:
    """A ``SILENCE`` row for each readable stretch in which a beat is overdue."""
    leads = survey.leads
    spans_s = beatless(np.union1d(time_s, hidden_s), leads.duration_s, explained_s, _SHORTEST_S)
    overdue_s = _OVERDUE * usual_intervals_s(time_s, np.searchsorted(time_s, spans_s[:, 1]), survey.unreadable_s, 0.8)
    spans_s = spans_s[np.diff(spans_s)[:, 0] >= np.minimum(overdue_s, PAUSE_S)]
    blocks = (spans_s / survey.block_s + _INNER_BLOCKS).round().astype(int).clip(0, len(survey.blocks))
    blocks[:, 0] = np.minimum(blocks[:, 0], blocks[:, 1] - 1)
    rows = np.zeros(len(spans_s), SILENCE)
    (rows["start_s"], rows["end_s"]), rows["asystole"] = spans_s.T, means(survey.blocks["asystole"], *blocks.T)
    for row in np.flatnonzero(rows["asystole"] > POSSIBLE_ASYSTOLE_LOGIT):
        if not any(_is_seen_quiet(leads, *lead, spans_s[row]) for lead in enumerate(survey.usual_levels)):
            rows["asystole"][row] = ABSENT
    return rows
