"""Measures the signal where it has no beats."""

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.spans import means
from rhythmlab.steps.detect.beat_features import LOGIT_SCALE, SIGNAL_FEATURES
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.values.episodes import EpisodeRows, beatless, bounds
from rhythmlab.steps.values.evidence import SILENCE
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import PAUSE_S
from rhythmlab.types import Array

_AFTER_BEAT_S, _BEFORE_BEAT_S, _LONGEST_LOOK_S = 0.6, 0.15, 20
_PATCH_S = 0.08
_HUM = 0.25
"""In QRS heights, the mains hum of a loose electrode."""
_NEARBY_S, _SURE_QRS_LOGIT = 5, 2.5
_BESIDE_SPIKES = 0.93
"""The quantile of the patches that counts, which leaves room for a pacing spike."""


def _patches(leads: Leads, lead: int, start_s: float, end_s: float) -> Array:
    """Shaped (patch, sample). Baseline wander changes little within one."""
    size, raw = max(4, round(_PATCH_S * leads.fs_hz)), leads.between(lead, start_s, end_s)
    return fill_gaps(raw[: len(raw) // size * size]).reshape(-1, size)


def _loudness(leads: Leads, lead: int, level: float, start_s: float, end_s: float) -> float:
    """In QRS heights, what rises above the lead's floor of noise. Infinite if the lead is dead or off."""
    inner_s = start_s + _AFTER_BEAT_S
    patches = _patches(leads, lead, inner_s, min(end_s - _BEFORE_BEAT_S, inner_s + _LONGEST_LOOK_S))
    swings = np.ptp(patches, axis=1)
    usual = np.median(swings)
    if not (usual > 0 and level > 0):
        return np.inf
    if usual > _HUM * level:
        # Hum that was there all along does not mean that an electrode came off.
        before = np.ptp(_patches(leads, lead, start_s - PAUSE_S, max(start_s, 1)), axis=1)
        if usual > 2 * np.median(before):
            return np.inf
    # Broad waves that never rest swing as evenly as hum does, but a patch's mean follows them.
    broad = np.median(np.abs(np.diff(patches.mean(axis=1)[::2], 2)))
    return float(max(np.quantile(swings, _BESIDE_SPIKES) - usual, broad) / level)


def measure_silences(survey: Survey, time_s: Array, explained: EpisodeRows) -> Array:
    """A ``SILENCE`` row for each stretch that is long enough for a pause. The quietest lead counts."""
    spans_s = beatless(time_s, survey.leads.duration_s, bounds(explained), PAUSE_S)
    rows = np.zeros(len(spans_s), SILENCE)
    rows["start_s"], rows["end_s"] = spans_s.T
    levels = list(enumerate(survey.usual_levels))
    rows["loudness"] = [min(_loudness(survey.leads, *lead, *span_s) for lead in levels) for span_s in spans_s]
    blocks = (spans_s / survey.block_s).round().astype(int).clip(0, len(survey.blocks))
    rows["artefact"] = means(survey.blocks["artefact"], *blocks.T)
    is_unsure = LOGIT_SCALE * survey.beat_features[:, SIGNAL_FEATURES.index("own_qrs")] <= _SURE_QRS_LOGIT
    first, last = np.searchsorted(survey.beats["time_s"], (spans_s + np.array([-_NEARBY_S, _NEARBY_S])).T)
    rows["sure_beat_share"] = 1 - means(is_unsure, first, last)
    return rows
