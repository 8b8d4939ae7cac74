"""From evidence to annotations. This step alone decides by the networks' scores."""

from dataclasses import replace

import numpy as np

from rhythmlab.spans import inside
from rhythmlab.steps.label import atrial, beat_types, waves
from rhythmlab.steps.label.corrections import corrected
from rhythmlab.steps.label.rr_artefacts import proposed_from_intervals
from rhythmlab.steps.label.silences import judged_silences
from rhythmlab.steps.label.windows import verdict_confidence, window_votes, with_strips_opinion
from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.values.episodes import (
    EpisodeRows,
    breaks_in,
    episodes,
    moments,
    rr_intervals_s,
    spans_of,
)
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import DISORDERS, MIN_BEATS
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array


def _typed_by_rhythm(sequence: Sequence, scores: Array, evidence: Evidence) -> EpisodeRows:
    """Name the rhythms that the beat network knows, and retype the beats of ``sequence`` to agree with them."""
    types, limits = sequence.beats["type"], evidence.calibration.thresholds
    paced = atrial.pacing(sequence, scores, limits)
    types[sequence.is_in(paced, "PACED") & (scores["paced"] > np.maximum(0, scores["v"]))] = b"Q"
    if beat_types.in_wide_strip(sequence, scores):
        types[:], scores["v"] = b"V", np.maximum(scores["v"], beat_types.IN_VT_LOGIT)
        return paced
    fibrillation = atrial.fibrillation_and_flutter(sequence, with_strips_opinion(scores, evidence.windows), limits)
    own_atria = ~sequence.is_in(np.concatenate([paced, fibrillation]), "PACED", "AF", "AFL")
    svt = atrial.supraventricular_tachycardia(sequence, scores, own_atria, limits)
    types[sequence.is_in(svt, "SVT") & sequence.is_type("N")] = b"S"
    return np.concatenate([paced, fibrillation, svt, atrial.av_block(sequence, scores, own_atria, limits)])


def _calibrated(spans: EpisodeRows, evidence: Evidence) -> EpisodeRows:
    spans = spans.copy()
    for rhythm in np.unique(spans["rhythm"]):
        own = spans["rhythm"] == rhythm
        spans["confidence"][own] = evidence.calibration.confidence(rhythm, spans["confidence"][own])
    return spans


def _proposed(evidence: Evidence) -> Annotations:
    """What the models make of it."""
    about, limits = evidence.about, evidence.calibration.thresholds
    beats, scores, rejected_s = beat_types.typed_beats(evidence)
    noise_s, hidden_s, doubts = judged_silences(evidence, beats["time_s"], rejected_s)
    rhythms = evidence.spans[evidence.spans["rhythm"] != "NOISE"]
    if len(noise_s) and not (len(beats) or len(rhythms)):
        noise_s = np.array([[0, about.duration_s]])
    spans = np.concatenate([episodes("NOISE", noise_s), rhythms])

    unknown_s = np.concatenate([breaks_in(spans, about.short_gap_s), moments(hidden_s)])
    sequence = Sequence(beats, rr_intervals_s(beats["time_s"], unknown_s), about.duration_s)
    if len(beats) >= MIN_BEATS and not about.unsought:
        spans = np.concatenate([spans, _typed_by_rhythm(sequence, scores, evidence)])
    beats["sure"], beats["in_sure_run"] = beat_types.sureness(sequence, scores, limits)
    beats["template"] = beat_types.templates(beats["template"], beats["type"], about.duration_s)
    return Annotations(
        about,
        beats,
        evidence.waves,
        _calibrated(spans, evidence),
        window_votes(evidence),
        waves.p_waves(evidence.waves, noise_s),
        hidden_s=hidden_s,
        doubts=doubts,
        disorders={name: minutes > limits[name] for name, minutes in zip(DISORDERS, evidence.conduction.T)},
        minute_s=evidence.minute_s,
        verdict_confidence=verdict_confidence(evidence),
        weak_names=tuple(evidence.calibration.possible.get("strip" if len(evidence.windows) == 1 else "long", ())),
    )


def _consistent(annotations: Annotations, evidence: Evidence) -> Annotations:
    """Beats and waves follow the spans. No beat is early in AF."""
    beats = waves.without_p_in_af(annotations.beats, annotations.spans)
    in_af = inside(beats["time_s"], spans_of(annotations.spans, "AF", "AFL"))
    beats["type"][in_af & (beats["type"] == b"S") & ~beats["edited"]] = b"N"
    beats["ectopic"] |= (beats["type"] == b"S") | (beats["type"] == b"V")
    shown = waves.shown_waves(annotations.waves, beats["time_s"], annotations.spans, evidence.calibration)
    return replace(annotations, beats=beats, waves=shown)


def label(evidence: Evidence, edits: Edits = ()) -> Annotations:
    """Type each beat and name the spans of rhythm, by the models and then by a person's edits."""
    proposed = (proposed_from_intervals if evidence.about.signal == "rr" else _proposed)(evidence)
    return _consistent(corrected(proposed, evidence.masked_s, edits) if edits else proposed, evidence)
