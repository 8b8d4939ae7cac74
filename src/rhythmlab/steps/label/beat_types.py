"""Each beat's type, how sure that is, and which beats are alike."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import inside, long_runs, means, paint, sums
from rhythmlab.steps.values.annotations import BeatRows, as_beat_rows
from rhythmlab.steps.values.episodes import spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import RUN_BEATS, TACHYCARDIA_RR_S
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array

_USUAL_DISTANCE, _NOT_VENTRICULAR_LOGIT, _IN_VT_LOGIT = 0.3, -4, 2
_WIDE_QRS_MS, _STEADY, _WIDE_RUN_BEATS = 120, 0.25, 6
_LIKENESS_STEPS = (-0.4, 0.4, 0.8, 0.95)
_EARLY_SHARE = 0.85
"""Of the median interval around a beat."""


def typed_beats(evidence: Evidence) -> tuple[BeatRows, Array, Array]:
    """The candidates that are beats, their scores, and the times of the others."""
    beats, scores, limits = as_beat_rows(evidence.beats), evidence.scores.copy(), evidence.calibration.thresholds
    # Beside a ventricular rhythm, the beat network's context can outweigh a beat's own, ordinary shape.
    is_usual = (scores["distance"] < np.log(_USUAL_DISTANCE)) & (scores["most_ventricular"] < _NOT_VENTRICULAR_LOGIT)
    scores["v"][is_usual] = np.minimum(scores["v"][is_usual], _NOT_VENTRICULAR_LOGIT)
    in_vt = inside(beats["time_s"], spans_of(evidence.spans, "VT"))
    is_of_vt = in_vt & ~is_usual
    scores["v"][is_of_vt] = np.maximum(scores["v"][is_of_vt], _IN_VT_LOGIT)
    kinds = {
        b"Q": (scores["false"] > limits["unclassifiable_logit"]) & ~is_of_vt,
        b"V": scores["v"] > np.maximum(0, scores["s"]),
        b"S": scores["s"] > 0,
    }
    beats["type"] = np.select(list(kinds.values()), list(kinds), b"N")
    is_real = (scores["false"] < limits["no_beat_logit"]) | in_vt
    return beats[is_real], scores[is_real], beats["time_s"][~is_real]


def in_fast_runs(sequence: Sequence, scores: Array, limits: dict[str, float]) -> Array:
    """In a fast run, doubtful beats count as ventricular too, as artefacts score far lower."""
    firsts, mean_rr_s = sequence.runs_of(scores["v"] > np.maximum(limits["fast_run_logit"], scores["s"]))
    firsts = firsts[mean_rr_s < TACHYCARDIA_RR_S]
    return paint(firsts, firsts + RUN_BEATS, len(scores))


def in_wide_runs(sequence: Sequence, scores: Array, limits: dict[str, float]) -> Array:
    """A steady run of wide beats without P waves is ventricular throughout, if the network suspects a part of it.

    The network finds ventricular beats by their contrast to others, and loses them where it sees no others.
    """
    beats, is_suspect = sequence.beats, scores["v"] > np.maximum(limits["fast_run_logit"], scores["s"])
    is_wide = ~(beats["qrs_ms"] < _WIDE_QRS_MS) & ~beats["has_p"] & (scores["paced"] < 0)
    # Each interval is compared with the second before it, as two shapes may alternate.
    is_steady = ~(np.abs(np.log(sequence.rr_s / np.roll(sequence.rr_s, 2))) > _STEADY)
    starts, stops = long_runs(is_wide & is_steady, _WIDE_RUN_BEATS)
    in_run = paint(starts, stops, len(beats))
    is_seed = around(is_suspect & in_run, _WIDE_RUN_BEATS, "constant").sum(axis=1) >= limits["wide_run_suspects"]
    is_ventricular = sums(is_seed & sequence.is_type("V"), starts, stops) > 0
    return paint(starts[is_ventricular], stops[is_ventricular], len(beats))


def sureness(sequence: Sequence, scores: Array, limits: dict[str, float]) -> tuple[Array, Array]:
    """Whether each beat is sure by itself, and whether it is one of a run that is sure on average."""
    ventricular, early = sigmoid(scores["v"].astype(float)), sigmoid(scores["s"].astype(float))
    is_sure = np.where(sequence.is_type("V"), ventricular > limits["sure_v"], early > limits["sure_s"])
    firsts, _ = sequence.runs_of(sequence.is_type("V"))
    firsts = firsts[means(ventricular, firsts, firsts + RUN_BEATS) > limits["sure_slow_run"]]
    return is_sure, paint(firsts, firsts + RUN_BEATS, len(scores))


def templates(sequence: Sequence, scores: Array) -> Array:
    """Groups the beats by type, likeness to the usual beat and prematurity. The largest group is 1."""
    if not len(scores):
        return np.zeros(0)
    rr_s = np.nan_to_num(sequence.rr_s, nan=np.inf).astype(np.float32)
    is_early = rr_s < _EARLY_SHARE * np.sort(around(rr_s, 4, "reflect"), axis=1)[:, 4]
    shape = np.digitize(scores["likeness"], _LIKENESS_STEPS)
    group = (sequence.beats["type"].view(np.uint8).astype(int) * (len(_LIKENESS_STEPS) + 1) + shape) * 2 + is_early
    by_size = np.argsort(-np.bincount(group), kind="stable")
    return np.argsort(by_size)[group] + 1
