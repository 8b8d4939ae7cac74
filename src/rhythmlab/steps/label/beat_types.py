"""Each beat's type, how sure that is, and which beats are alike."""

import numpy as np

from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import inside, means, paint
from rhythmlab.steps.values.annotations import BeatRows, as_beat_rows
from rhythmlab.steps.values.episodes import spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import BEAT_TYPES, RUN_BEATS, most_templates
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array

IN_VT_LOGIT = 2
_WIDE_QRS_MS, _STEADY, _VENTRICULAR_SHARE, _WIDE_STRIP_BEATS = 120, 0.25, 0.35, (6, 200)


def typed_beats(evidence: Evidence) -> tuple[BeatRows, Array, Array]:
    """The candidates that are beats, their scores, and the times of the others. The beats of a VT are ventricular."""
    limits, in_vt = evidence.calibration.thresholds, inside(evidence.beats["time_s"], spans_of(evidence.spans, "VT"))
    is_real = (evidence.scores["false"] < limits["no_beat_logit"]) | in_vt
    beats, scores, in_vt = as_beat_rows(evidence.beats[is_real]), evidence.scores[is_real], in_vt[is_real]
    scores["v"][in_vt] = np.maximum(scores["v"][in_vt], IN_VT_LOGIT)
    kinds = {
        b"Q": (scores["false"] > limits["unclassifiable_logit"]) & ~in_vt,
        b"V": in_vt | (scores["v"] > np.maximum(limits["v_logit"], scores["s"])),
        b"S": scores["s"] > limits["s_logit"],
    }
    beats["type"], beats["template"] = np.select(list(kinds.values()), list(kinds), b"N"), evidence.groups[is_real]
    return beats, scores, evidence.beats["time_s"][~is_real]


def in_wide_strip(sequence: Sequence, scores: Array) -> bool:
    """Whether all beats are wide, steady and without P waves, and many are ventricular. Then all of them are.

    The network knows ventricular beats by their contrast to others, and takes one of two such shapes for the usual one.
    """
    beats = sequence.beats
    if not _WIDE_STRIP_BEATS[0] <= len(beats) <= _WIDE_STRIP_BEATS[1]:
        return False
    # Each interval is compared with the second before it, as two shapes may alternate.
    is_unsteady = np.abs(np.log(sequence.rr_s[2:] / sequence.rr_s[:-2])) > _STEADY
    is_wide = ~(beats["qrs_ms"] < _WIDE_QRS_MS) & ~beats["has_p"] & (scores["paced"] < 0)
    return bool(is_wide.all() and not is_unsteady.any() and sequence.is_type("V").mean() > _VENTRICULAR_SHARE)


def sureness(sequence: Sequence, scores: Array, limits: dict[str, float]) -> tuple[Array, Array]:
    """Whether each beat is sure by itself, and whether it is one of a run that is sure on average."""
    ventricular, early = sigmoid(scores["v"].astype(np.float32)), sigmoid(scores["s"].astype(np.float32))
    is_sure = np.where(sequence.is_type("V"), ventricular > limits["sure_v"], early > limits["sure_s"])
    firsts, _ = sequence.runs_of(sequence.is_type("V"))
    firsts = firsts[means(ventricular, firsts, firsts + RUN_BEATS) > limits["sure_slow_run"]]
    return is_sure, paint(firsts, firsts + RUN_BEATS, len(scores))


def templates(groups: Array, types: Array, duration_s: float) -> Array:
    """Numbers the groups of like beats that have one type, from the largest. The smallest share one per type."""
    letters = sum(np.int16(number) * (types == letter.encode()) for number, letter in enumerate(BEAT_TYPES))
    keys = groups.astype(np.int16) * len(BEAT_TYPES) + letters
    counts = np.bincount(keys, minlength=1)
    if np.count_nonzero(counts) > most_templates(duration_s):
        is_kept = np.isin(np.arange(len(counts)), np.argsort(-counts, kind="stable")[: most_templates(duration_s) - 4])
        keys = np.where(is_kept[keys], keys, len(counts) + letters)
    return np.argsort(np.argsort(-np.bincount(keys, minlength=1), kind="stable")).astype(np.int16)[keys] + 1
