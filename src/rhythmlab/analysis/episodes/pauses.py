"""Three seconds or more without a beat: a pause if the signal is quiet and alive, and noise otherwise."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.analysis.beat_features import LOGIT_SCALE, SIGNAL_FEATURES
from rhythmlab.analysis.episodes import episodes, means, spans_of, without
from rhythmlab.analysis.survey import Survey
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.types import Array, Recording

PAUSE_S = 3.0
_AFTER_BEAT_S, _BEFORE_BEAT_S, _LONGEST_LOOK_S = 0.6, 0.15, 20
_PATCH_S = 0.08
# In QRS heights: the swing within a patch that no P wave reaches, and the mains hum of a loose electrode.
_LOUD, _HUM = 0.4, 0.25
_STILL, _NEARBY_S, _SURE_QRS_LOGIT = 0.08, 5, 2.5
_BESIDE_SPIKES = 0.93
"""The quantile of the patches that counts, which leaves room for a pacing spike."""


@dataclass(frozen=True)
class Silences:
    pauses: Array
    doubtful: Array
    """Stretches that are not quite quiet, or lie between two of noise, as a loose electrode's do."""
    noise_s: Array


def _patches(lead: Recording, start_s: float, end_s: float) -> Array:
    """Shaped (patch, sample). Baseline wander changes little within one."""
    size = max(4, round(_PATCH_S * lead.fs_hz))
    start, stop = (min(round(time_s * lead.fs_hz), lead.n_samples) for time_s in (start_s, end_s))
    raw = lead.read_mv(start, stop)
    return fill_gaps(raw[: len(raw) // size * size]).reshape(-1, size)


def _loudness(lead: Recording, level: float, start_s: float, end_s: float) -> float:
    """In QRS heights, what rises above the lead's floor of noise. Infinite if the lead is dead or off."""
    inner_s = start_s + _AFTER_BEAT_S
    patches = _patches(lead, inner_s, min(end_s - _BEFORE_BEAT_S, inner_s + _LONGEST_LOOK_S))
    swings = np.ptp(patches, axis=1)
    usual = np.median(swings)
    if not (usual > 0 and level > 0):
        return np.inf
    if usual > _HUM * level:
        # Hum that was there all along does not mean that an electrode came off.
        before = np.ptp(_patches(lead, max(0, start_s - PAUSE_S), max(start_s, 1)), axis=1)
        if usual > 2 * np.median(before):
            return np.inf
    # Broad waves that never rest swing as evenly as hum does, but a patch's mean follows them.
    broad = np.median(np.abs(np.diff(patches.mean(axis=1)[::2], 2)))
    return float(max(np.quantile(swings, _BESIDE_SPIKES) - usual, broad) / level)


def _credible(survey: Survey, spans_s: Array, loudness: Array) -> Array:
    """Where the beats around it are themselves doubtful, or the signal is restless, a gap may hide beats."""
    own_qrs = survey.beat_features[:, SIGNAL_FEATURES.index("own_qrs")]
    first, last = np.searchsorted(survey.beats["time_s"], (spans_s + np.array([-_NEARBY_S, _NEARBY_S])).T)
    among_sure_beats = means(LOGIT_SCALE * own_qrs > _SURE_QRS_LOGIT, first, last) >= 0.5
    blocks = (spans_s / survey.block_s).round().astype(int).clip(0, len(survey.blocks))
    restless = (means(survey.blocks["artefact"], *blocks.T) > 0) & (loudness > _STILL)
    return (among_sure_beats | (first == last)) & ~restless


def silences(survey: Survey, time_s: Array, noise_s: Array, ventricular: Array) -> Silences:
    """``ventricular`` are the episodes of VF and VT, which have no beats but are no pause either."""
    recording, active_s = survey.recording, spans_of(ventricular, "VF", "VT")
    bounds_s = np.concatenate([[0], time_s, [recording.duration_s]])
    long = np.flatnonzero(np.diff(bounds_s) >= PAUSE_S)
    gaps = episodes("PAUSE", np.column_stack([bounds_s[long], bounds_s[long + 1]]))
    gaps = without(gaps, np.concatenate([noise_s, active_s]), PAUSE_S)
    leads = list(zip((recording, *recording.other_leads), survey.usual_levels))
    loudness = np.array([min(_loudness(*lead, *span_s) for lead in leads) for span_s in spans_of(gaps, "PAUSE")])
    quiet = (loudness < _LOUD) & _credible(survey, spans_of(gaps, "PAUSE"), loudness)
    from_life, to_life = (np.isin(gaps[bound], np.append(time_s, active_s)) for bound in ("start_s", "end_s"))
    gaps["confidence"] = np.where(from_life & to_life, 0.95, 0.8)
    anchored = from_life | to_life
    loud_s = spans_of(gaps[~quiet], "PAUSE") + (0.2, -0.2) * np.column_stack([from_life, to_life])[~quiet]
    doubtful = np.where(anchored, ~quiet & (loudness < 2 * _LOUD), quiet)
    unanchored_s = spans_of(gaps[quiet & ~anchored], "PAUSE")
    return Silences(gaps[quiet & anchored], gaps[doubtful], np.concatenate([loud_s, unanchored_s]))
