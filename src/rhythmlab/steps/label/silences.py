"""What a stretch without beats means. The rule for pauses gets only those that are seen to be quiet and alive."""

import numpy as np

from rhythmlab.spans import inside, merge
from rhythmlab.steps.values.episodes import EpisodeRows, Spans, beatless, bounds, episodes, merged, moments, spans_of
from rhythmlab.steps.values.evidence import POSSIBLE_ASYSTOLE_LOGIT, Evidence
from rhythmlab.steps.values.names import CLEAR_OF_BEAT_S, PAUSE_S
from rhythmlab.types import Array

_ARTEFACT_S = 0.1


def _pauses(evidence: Evidence, lacking_s: Spans) -> tuple[Spans, EpisodeRows]:
    """The silences that are noise, and those that may be asystole."""
    silences = evidence.silences[inside(bounds(evidence.silences).mean(axis=1), lacking_s)]
    spans_s, length_s = bounds(silences), silences["end_s"] - silences["start_s"]
    is_quiet = silences["asystole"] > evidence.calibration.thresholds["asystole_logit"]
    signs_of_life_s = np.concatenate(
        [evidence.beats["time_s"], evidence.hidden_s, *spans_of(evidence.spans, "VF", "VT")]
    )
    touches_life = np.isin(spans_s, signs_of_life_s)
    # A loose electrode's quiet stretches lie between two of noise.
    is_anchored, is_long = touches_life.any(axis=1), length_s >= PAUSE_S
    is_possible = np.where(
        is_anchored & is_long, ~is_quiet & (silences["asystole"] > POSSIBLE_ASYSTOLE_LOGIT), is_quiet
    )
    noise_s = spans_s + (CLEAR_OF_BEAT_S, -CLEAR_OF_BEAT_S) * touches_life
    return noise_s[is_long & ~(is_quiet & is_anchored)], episodes("PAUSE", spans_s[is_possible])


def judged_silences(evidence: Evidence, beat_s: Array, rejected_s: Array) -> tuple[Spans, Array, EpisodeRows]:
    """All noise, the moments at which a beat may have gone unseen, and the stretches that may be grave."""
    lacking_s = beatless(beat_s, evidence.about.duration_s, spans_of(evidence.spans, "VF", "VT"), PAUSE_S)
    # Where beats are lacking, a candidate that was taken for an artefact may have been one after all.
    rejected_s = rejected_s[inside(rejected_s, lacking_s)]
    silent_s, possible_pauses = _pauses(evidence, lacking_s)
    artefacts_s = (moments(rejected_s) + np.array([-_ARTEFACT_S, _ARTEFACT_S])).clip(0, evidence.about.duration_s)
    noise_s = merge(np.concatenate([spans_of(evidence.spans, "NOISE"), silent_s, artefacts_s]))
    doubts = [evidence.doubts]
    if evidence.about.is_ecg and not evidence.about.unsought and len(beat_s):
        doubts.append(possible_pauses)
    return noise_s, np.union1d(evidence.hidden_s, rejected_s), merged(np.concatenate(doubts), PAUSE_S)
