"""What a stretch without beats means. The rule for pauses gets only those that are seen to be quiet and alive."""

import numpy as np

from rhythmlab.spans import inside, merge, overlaps, weighty_runs
from rhythmlab.steps.values.episodes import EpisodeRows, Spans, beatless, bounds, episodes, merged, moments, spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import CLEAR_OF_BEAT_S, PAUSE_S
from rhythmlab.types import Array

# In QRS heights: the swing that no P wave reaches, and that of a line at rest.
_LOUD, _STILL = 0.4, 0.08
_ARTEFACT_S = 0.1
_SURE_BEAT_LOGIT, _SUSPECT_SUM = -4, 5


def _pauses(evidence: Evidence, lacking_s: Spans) -> tuple[Spans, EpisodeRows]:
    """The silences that are noise, and those that may be asystole."""
    silences = evidence.silences[inside(bounds(evidence.silences).mean(axis=1), lacking_s)]
    spans_s, loudness, length_s = bounds(silences), silences["loudness"], silences["end_s"] - silences["start_s"]
    is_restless = (silences["artefact"] > 0) & (loudness > _STILL)
    is_quiet = (loudness < _LOUD) & ~is_restless & (silences["sure_beat_share"] >= 0.5)
    signs_of_life_s = np.concatenate(
        [evidence.beats["time_s"], evidence.hidden_s, *spans_of(evidence.spans, "VF", "VT")]
    )
    touches_life = np.isin(spans_s, signs_of_life_s)
    # A loose electrode's quiet stretches lie between two of noise.
    is_anchored, is_long = touches_life.any(axis=1), length_s >= PAUSE_S
    is_possible = np.where(is_anchored & is_long, ~is_quiet & (loudness < 2 * _LOUD), is_quiet)
    noise_s = spans_s + (CLEAR_OF_BEAT_S, -CLEAR_OF_BEAT_S) * touches_life
    return noise_s[is_long & ~(is_quiet & is_anchored)], episodes("PAUSE", spans_s[is_possible])


def _possible_vf(evidence: Evidence, noise_s: Spans) -> EpisodeRows:
    """Clipped VF passes for noise. So noise without a sure beat is suspect at a score that is too low elsewhere."""
    sure_s = evidence.beats["time_s"][evidence.scores["false"] < _SURE_BEAT_LOGIT]
    quiet_s = bounds(evidence.silences[evidence.silences["loudness"] < _LOUD])
    explained_s = np.concatenate([spans_of(evidence.spans, "VF", "VT"), quiet_s])
    unsure_s = beatless(sure_s, evidence.about.duration_s, explained_s, PAUSE_S)
    unsure_s = unsure_s[overlaps(unsure_s, noise_s)]
    is_unsure = inside((np.arange(len(evidence.blocks)) + 0.5) * evidence.block_s, unsure_s)
    excess = evidence.blocks["vt_or_vf"].astype(np.float32) - evidence.calibration.thresholds["vf_in_noise_logit"]
    starts, stops = weighty_runs(np.where(is_unsure, excess, -_SUSPECT_SUM), _SUSPECT_SUM, _SUSPECT_SUM / 2)
    spans_s = (np.column_stack([starts, stops]) * evidence.block_s).clip(0, evidence.about.duration_s)
    return episodes("VF", spans_s[np.diff(spans_s)[:, 0] >= PAUSE_S])


def judged_silences(evidence: Evidence, beat_s: Array, rejected_s: Array) -> tuple[Spans, Array, EpisodeRows]:
    """All noise, the moments at which a beat may have gone unseen, and the stretches that may be grave."""
    lacking_s = beatless(beat_s, evidence.about.duration_s, spans_of(evidence.spans, "VF", "VT"), PAUSE_S)
    # Where beats are lacking, a candidate that was taken for an artefact may have been one after all.
    rejected_s = rejected_s[inside(rejected_s, lacking_s)]
    silent_s, possible_pauses = _pauses(evidence, lacking_s)
    artefacts_s = (moments(rejected_s) + np.array([-_ARTEFACT_S, _ARTEFACT_S])).clip(0, evidence.about.duration_s)
    noise_s = merge(np.concatenate([spans_of(evidence.spans, "NOISE"), silent_s, artefacts_s]))
    doubts = [evidence.doubts]
    if evidence.about.is_ecg and not evidence.about.unsought:
        doubts += [_possible_vf(evidence, noise_s), *[possible_pauses] * (len(beat_s) > 0)]
    return noise_s, np.union1d(evidence.hidden_s, rejected_s), merged(np.concatenate(doubts), PAUSE_S)
