"""From the survey's tables to typed beats, episodes and findings."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.analysis import conduction
from rhythmlab.analysis.beat_features import COMPARED, LOGIT_SCALE, SIGNAL_FEATURES
from rhythmlab.analysis.beat_types import beat_logits, window_summaries
from rhythmlab.analysis.delineation import classify
from rhythmlab.analysis.episodes import (
    WITHOUT_BEATS,
    atrial,
    episodes,
    merged,
    patterns,
    rr_intervals_s,
    spans_of,
    without,
)
from rhythmlab.analysis.episodes.av_block import av_block
from rhythmlab.analysis.episodes.pauses import silences
from rhythmlab.analysis.episodes.sequence import Sequence
from rhythmlab.analysis.episodes.ventricular import ventricular_episodes
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.rhythm import AF, MIN_BEATS, NOISY
from rhythmlab.analysis.survey import Survey
from rhythmlab.analysis.threads import map_parts
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.spans import inside, merge
from rhythmlab.types import Array

# Logits of the beat network, chosen on the validation patients.
_NO_BEAT, _UNCLASSIFIABLE = 1.0, -0.5
_ECTOPIC_FINDINGS = {"PVC": ("V", "v", 0.78), "PAC": ("S", "s", 0.7)}
_USUAL_DISTANCE, _NOT_VENTRICULAR = 0.3, -4
_HALF_QRS_S = 0.05
_WINDOWS_AT_ONCE = 1024
_CONDUCTION_SHARE = 0.2
"""Of the usual beats, so that a block which comes and goes is named too."""


@dataclass(frozen=True)
class Reading:
    beats: Array
    episodes: Array
    windows: Array
    """The probability of each verdict, per window."""
    others: dict[str, float] = field(default_factory=dict)
    """The confidence of each finding that has no episodes."""
    doubts: Array = field(default_factory=lambda: episodes("", np.zeros((0, 2))))
    """Stretches that may be a grave rhythm, or an artefact."""
    warnings: tuple[str, ...] = ()


def _plainly_usual(features: Array) -> Array:
    """Beside a ventricular rhythm, the beat network's context can outweigh a beat's own, ordinary shape."""
    distance, ventricular = (features[:, SIGNAL_FEATURES.index(name)] for name in ("distance", "most_ventricular"))
    return (distance < np.log(_USUAL_DISTANCE)) & (LOGIT_SCALE * ventricular < _NOT_VENTRICULAR)


def _typed(beats: Array, logits: Array, in_vt: Array) -> None:
    logits["v"][in_vt] = np.maximum(logits["v"][in_vt], 2)
    ventricular = logits["v"] > np.maximum(0, logits["s"])
    unclassifiable = (logits["false"] > _UNCLASSIFIABLE) & ~in_vt
    kinds = {b"Q": unclassifiable, b"V": ventricular, b"S": logits["s"] > 0}
    beats["type"] = np.select(list(kinds.values()), list(kinds), b"N")


def _judged_windows(survey: Survey, time_s: Array, logits: Array, models: Models) -> Array:
    """Some at a time, because those of ten days would take more memory than all else."""

    def judged(first: int) -> Array:
        part = slice(first, first + _WINDOWS_AT_ONCE)
        windows_s = survey.windows_s[part]
        near = slice(*np.searchsorted(time_s, [windows_s.min(), windows_s.max()]))
        summaries = window_summaries(time_s[near], logits[near], windows_s)
        return classify(np.hstack([survey.window_features[part], summaries]), models.rhythm)

    firsts = range(0, len(survey.windows_s), _WINDOWS_AT_ONCE)
    return np.concatenate(list(map_parts(judged, firsts, survey.threaded)))


def _lean_to_af(windows: Array, logits: Array) -> float:
    """A strip is judged as a whole too, and the two opinions meet halfway."""
    if len(windows) > 1:
        return 0.0
    odds = np.log((windows[0, AF] + 1e-4) / (1 - windows[0, AF] + 1e-4))
    return float(odds - logits["af"].astype(float).mean()) / 2 - 9 * (windows[0].argmax() == NOISY)


def _rhythms(sequence: Sequence, survey: Survey, windows: Array) -> Array:
    beats, time_s = sequence.beats, sequence.beats["time_s"]
    paced = atrial.pacing(sequence)
    in_pacing = inside(time_s, spans_of(paced, "PACED"))
    beats["type"][in_pacing & (sequence.logits["paced"] > np.maximum(0, sequence.logits["v"]))] = b"Q"
    fibrillation = atrial.fibrillation_and_flutter(sequence, _lean_to_af(windows, sequence.logits))
    in_af = inside(time_s, spans_of(fibrillation, "AF", "AFL"))
    beats["type"][in_af & sequence.is_type("S")] = b"N"
    runs = patterns.ventricular_runs(sequence)
    beats["type"][inside(time_s, spans_of(runs, "VT")) & (sequence.logits["v"] > patterns.FAST_RUN_LOGIT)] = b"V"
    own_atria = ~in_af & ~in_pacing
    blocks = av_block(sequence, survey.waves, own_atria)
    beats["type"][atrial.salvos(sequence, own_atria & ~inside(time_s, spans_of(blocks, "AVB")))] = b"S"
    svt = atrial.supraventricular_tachycardia(sequence, own_atria)
    beats["type"][inside(time_s, spans_of(svt, "SVT")) & sequence.is_type("N")] = b"S"
    named = np.concatenate([paced, fibrillation, runs, svt, blocks])
    sinus = ~inside(time_s, spans_of(named, *np.unique(named["rhythm"])))
    coupled = [patterns.coupled_beats(sequence, *pattern) for pattern in (("BIGEMINY", 2), ("TRIGEMINY", 3))]
    return np.concatenate([named, *coupled, patterns.sinus_rates(sequence, sinus)])


def _ectopy(sequence: Sequence) -> dict[str, float]:
    found = {}
    for finding, (kind, output, least) in _ECTOPIC_FINDINGS.items():
        probability = sigmoid(sequence.logits[output][sequence.is_type(kind)].astype(float)).max(initial=0)
        if probability > least:
            found[finding] = float(probability)
    return found


def _conduction(survey: Survey, models: Models, sequence: Sequence, rows: Array) -> dict[str, float]:
    """Only of minutes whose usual beat is the heart's own, and for the PR interval only in sinus rhythm."""
    probability = conduction.conduction_probabilities(survey.usual_beats, models.conduction, survey.threaded)
    beats, minute_s = sequence.beats, conduction.EVERY_BLOCKS * survey.block_s
    minute = (beats["time_s"] / minute_s).astype(int).clip(0, len(probability) - 1)

    def mostly(holds: Array) -> Array:
        return np.bincount(minute, holds - 0.45, len(probability)) > 0

    usable = mostly(sequence.is_type("N") | sequence.is_type("S"))
    if not usable.any():
        return {}
    conducted = ~inside(beats["time_s"], spans_of(rows, "AF", "AFL", "SVT", "AVB"))
    probability[~mostly(conducted), conduction.OUTPUTS.index("AVB1")] = 0
    typical = np.quantile(probability[usable], 1 - _CONDUCTION_SHARE, axis=0, method="lower")
    return {name: float(value) for name, value in zip(conduction.OUTPUTS, typical) if value > conduction.LEAST[name]}


def read_rhythms(survey: Survey, models: Models, one_lead: bool) -> Reading:
    """A row of paper is not ``one_lead``: its beats change shape where its leads do, so shapes are not compared."""
    duration_s = survey.recording.duration_s
    ventricular, possible_vf = ventricular_episodes(survey.blocks, survey.block_s)
    ventricular["end_s"] = ventricular["end_s"].clip(0, duration_s)
    noise = without(episodes("NOISE", survey.unreadable_s), spans_of(ventricular, "VF", "VT"))
    breaks_s = spans_of(np.concatenate([noise, ventricular]), *WITHOUT_BEATS)

    # A complex that a break cuts cannot be timed.
    kept = ~inside(survey.beats["time_s"], breaks_s + np.array([-_HALF_QRS_S, _HALF_QRS_S]))
    beats, features = survey.beats[kept], survey.beat_features if kept.all() else survey.beat_features[kept]
    if not one_lead:
        features[:, COMPARED] = 0
        survey.usual_beats[..., conduction.SLOTS.index("any")] = 0
    logits = beat_logits(rr_intervals_s(beats["time_s"], breaks_s), features, models.beats, survey.threaded)
    windows = _judged_windows(survey, beats["time_s"], logits, models)
    # Beats that are taken for artefacts still count against a pause.
    silent = silences(survey, beats["time_s"], spans_of(noise, "NOISE"), ventricular)
    in_vt = inside(beats["time_s"], spans_of(ventricular, "VT"))
    usual = _plainly_usual(features)
    logits["v"][usual] = np.minimum(logits["v"][usual], _NOT_VENTRICULAR)
    del features
    _typed(beats, logits, in_vt & ~usual)
    real = (logits["false"] < _NO_BEAT) | in_vt
    beats, logits = beats[real], logits[real]

    noise_s = merge(np.concatenate([spans_of(noise, "NOISE"), silent.noise_s]))
    if len(noise_s) and not (len(beats) or len(ventricular)):
        noise_s = np.array([[0, duration_s]])
    breaks_s = np.concatenate([noise_s, spans_of(ventricular, "VF")])
    sequence = Sequence(beats, rr_intervals_s(beats["time_s"], breaks_s), logits, duration_s)
    found, others = [episodes("NOISE", noise_s), ventricular, silent.pauses], {}
    if len(beats) >= MIN_BEATS:
        found.append(without(_rhythms(sequence, survey, windows), breaks_s))
        others = _ectopy(sequence)
        if one_lead or survey.recording.other_leads:
            others |= _conduction(survey, models, sequence, np.concatenate(found))
    beats["ectopic"] = sequence.is_type("S") | sequence.is_type("V")
    rows = np.concatenate(found)
    rows = np.concatenate([rows[rows["rhythm"] != "VT"], merged(rows[rows["rhythm"] == "VT"], 0)])
    doubts = np.concatenate([possible_vf, silent.doubtful]) if len(beats) else possible_vf
    return Reading(beats, np.sort(rows, order=["start_s", "rhythm"]), windows, others, doubts)
