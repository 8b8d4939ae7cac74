"""Rhythms that are defined by a rule on typed beats: runs, bigeminy, and rates."""

import numpy as np

from rhythmlab.analysis.episodes import means, sums
from rhythmlab.analysis.episodes.atrial import TACHYCARDIA_RR_S
from rhythmlab.analysis.episodes.sequence import Sequence
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import paint, runs
from rhythmlab.types import Array, Indices

_RUN, _CYCLES = 3, 3
_SURE_RUN = 0.7
"""The mean probability of being ventricular that a slow run needs."""
FAST_RUN_LOGIT = -2.0
"""In a fast run, doubtful beats count too: among the validation patients, artefacts stayed well below this."""
_SLOWEST_IVR_S = 3
_BRADY_RR_S, _LEAST_RATE_S, _MOST_OF_A_STRIP = 1.2, 15, 0.7


def ventricular_runs(sequence: Sequence) -> Array:
    """VT where three in a row are faster than 100 a minute, and IVR for the rest of the runs."""
    ventricular, probability = sequence.is_type("V"), sigmoid(sequence.logits["v"].astype(float))
    rr_s, n = sequence.rr_s, len(ventricular)
    last = np.arange(_RUN - 1, n)
    in_a_row = sums(ventricular, last - _RUN + 1, last + 1) == _RUN
    in_a_row &= means(probability, last - _RUN + 1, last + 1) > _SURE_RUN
    mean_rr_s = (rr_s[last] + rr_s[last - 1]) / 2
    suspect = sums(sequence.logits["v"] > np.maximum(FAST_RUN_LOGIT, sequence.logits["s"]), last - _RUN + 1, last + 1)
    fast = last[(suspect == _RUN) & (mean_rr_s < TACHYCARDIA_RR_S)]
    slow = last[in_a_row & (mean_rr_s < _SLOWEST_IVR_S)]
    in_vt = paint(fast - _RUN + 1, fast + 1, n)
    starts, stops = runs(paint(slow - _RUN + 1, slow + 1, n) & ~in_vt)
    long = stops - starts >= _RUN
    vt = sequence.episodes("VT", *runs(in_vt), probability)
    return np.concatenate([vt, sequence.episodes("IVR", starts[long], stops[long], probability)])


def coupled_beats(sequence: Sequence, rhythm: str, period: int) -> Array:
    """Every second or third beat is ventricular, three times or more."""
    at = np.flatnonzero(sequence.is_type("V"))
    unbroken = sums(np.isnan(sequence.rr_s), at[:-1] + 1, at[1:] + 1) == 0
    starts, stops = runs((np.diff(at) == period) & unbroken)
    long = stops - starts >= _CYCLES - 1
    certainty = sigmoid(np.abs(sequence.logits["v"].astype(float)))
    first, last = at[starts[long]], at[stops[long]]
    return sequence.episodes(rhythm, (first - 1).clip(0), last + 1, certainty)


def _lasting(sequence: Sequence, holds: Array) -> tuple[Indices, Indices]:
    starts, stops = runs(holds)
    time_s = sequence.beats["time_s"]
    long = (time_s[stops - 1] - time_s[starts] >= _LEAST_RATE_S) | (stops - starts > _MOST_OF_A_STRIP * len(holds))
    return starts[long], stops[long]


def sinus_rates(sequence: Sequence, sinus: Array) -> Array:
    """By the mean of nine intervals, so that an ectopic beat and its pause cancel."""
    known = np.isfinite(sequence.rr_s) & sinus
    total_s, count = (around(each, 4, "constant").sum(axis=1) for each in (np.where(known, sequence.rr_s, 0), known))
    rr_s = total_s / np.where(count > 1, count, np.nan)
    sinus = sinus & (np.isfinite(sequence.rr_s) | (np.arange(len(sinus)) == 0))
    certainty = sigmoid(-sequence.logits["false"].astype(float))
    return np.concatenate(
        [
            sequence.episodes("BRADY", *_lasting(sequence, sinus & (rr_s > _BRADY_RR_S)), certainty),
            sequence.episodes("TACHY", *_lasting(sequence, sinus & (rr_s < TACHYCARDIA_RR_S)), certainty),
        ]
    )
