"""Measures the signal where it has no beats."""

import numpy as np

from rhythmlab.spans import means
from rhythmlab.steps.detect.gaps import usual_intervals_s
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.values.episodes import Spans, beatless
from rhythmlab.steps.values.evidence import SILENCE
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import PAUSE_S
from rhythmlab.types import Array

_AFTER_BEAT_S, _BEFORE_BEAT_S, _LONGEST_LOOK_S = 0.6, 0.15, 20
_HUM = 0.25
"""In QRS heights, the mains hum of a loose electrode."""
_STUCK = 0.02
"""In QRS heights, how little a stuck lead moves."""
_DISPLACEMENT_WEIGHT = 0.8
_RECOVERY_S = 8
"""A jolt of more than a QRS height can blind the amplifier for this long."""
_SHORTEST_S, _OVERDUE = 1.4, 1.6
"""A beat is overdue after this long, and after this many times a longish interval nearby."""
_NEARBY_S = 5
_BESIDE_SPIKES = 0.93
"""The quantile of the patches that counts, which leaves room for a pacing spike."""


def _displacement(leads: Leads, lead: int, level: float, baseline: Array, span_s: Array) -> float:
    """How far a fault has moved the baseline. Asystole only wanders, about the level of the signal around it."""
    if np.ptp(np.quantile(baseline, (0.1, 0.9))) < _STUCK * level:
        sides = (leads.between(lead, start_s, start_s + PAUSE_S) for start_s in (span_s[0] - PAUSE_S, span_s[1]))
        offsets = [abs(np.nanmedian(side) - np.median(baseline)) for side in sides if np.isfinite(side).any()]
        return float(min(offsets, default=0))
    is_recovering = np.ptp(baseline) > level and span_s[1] - span_s[0] < _RECOVERY_S
    return float(np.ptp(baseline) / 2 * is_recovering)


def _loudness(leads: Leads, lead: int, level: float, span_s: Array) -> float:
    """In QRS heights, what rises above the lead's floor of noise, or displaces it. Infinite if the lead is dead."""
    start_s, inner_s = span_s[0], span_s[0] + _AFTER_BEAT_S
    patches = leads.patches(lead, inner_s, min(span_s[1] - _BEFORE_BEAT_S, inner_s + _LONGEST_LOOK_S))
    swings, baseline = np.ptp(patches, axis=1), patches.mean(axis=1)
    usual = np.median(swings)
    if not (usual > 0 and level > 0):
        return np.inf
    if usual > _HUM * level:
        # Hum that was there all along does not mean that an electrode came off.
        before = np.ptp(leads.patches(lead, start_s - PAUSE_S, max(start_s, 1)), axis=1)
        if usual > 2 * np.median(before):
            return np.inf
    # Broad waves that never rest swing as evenly as hum does, but a patch's mean follows them.
    broad = np.median(np.abs(np.diff(baseline[::2], 2)))
    displaced = _DISPLACEMENT_WEIGHT * _displacement(leads, lead, level, baseline, span_s)
    return float(max(np.quantile(swings, _BESIDE_SPIKES) - usual, broad, displaced) / level)


def measure_silences(survey: Survey, time_s: Array, hidden_s: Array, explained_s: Spans) -> Array:
    """A ``SILENCE`` row for each readable stretch in which a beat is overdue. The quietest lead counts."""
    spans_s = beatless(np.union1d(time_s, hidden_s), survey.leads.duration_s, explained_s, _SHORTEST_S)
    overdue_s = _OVERDUE * usual_intervals_s(time_s, np.searchsorted(time_s, spans_s[:, 1]), survey.unreadable_s, 0.8)
    spans_s = spans_s[np.diff(spans_s)[:, 0] >= np.minimum(overdue_s, PAUSE_S)]
    rows, levels = np.zeros(len(spans_s), SILENCE), list(enumerate(survey.usual_levels))
    rows["start_s"], rows["end_s"] = spans_s.T
    rows["loudness"] = [min(_loudness(survey.leads, *lead, span_s) for lead in levels) for span_s in spans_s]
    blocks = (spans_s / survey.block_s).round().astype(int).clip(0, len(survey.blocks))
    rows["artefact"] = means(survey.blocks["artefact"], *blocks.T)
    first, last = np.searchsorted(survey.beats["time_s"], (spans_s + np.array([-_NEARBY_S, _NEARBY_S])).T)
    rows["sure_beat_share"] = 1 - means(~survey.sure_beats(), first, last)
    return rows
