"""Rhythms that are defined by a rule on typed beats: runs, bigeminy, and rates."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import long_runs, paint, runs, sums
from rhythmlab.steps.values.episodes import EpisodeRows
from rhythmlab.steps.values.names import PAUSE_S, RUN_BEATS, SVT_BEATS, TACHYCARDIA_RR_S
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array, Indices

_CYCLES = 3
_BRADY_RR_S, _LEAST_RATE_S, _MOST_OF_A_STRIP = 1.2, 15, 0.7


def ventricular_runs(sequence: Sequence) -> EpisodeRows:
    """VT where three in a row are faster than 100 a minute, and IVR for the rest of the runs."""
    beats = sequence.beats
    firsts, mean_rr_s = sequence.runs_of(sequence.is_type("V"))
    stops = firsts + RUN_BEATS
    is_sure = (sums(beats["in_sure_run"], firsts, stops) == RUN_BEATS) | (sums(beats["edited"], firsts, stops) > 0)
    fast, slow = mean_rr_s < TACHYCARDIA_RR_S, is_sure & (mean_rr_s < PAUSE_S)
    in_vt = paint(firsts[fast], stops[fast], len(beats))
    in_ivr = paint(firsts[slow], stops[slow], len(beats)) & ~in_vt
    vt = sequence.episodes("VT", *runs(in_vt))
    return np.concatenate([vt, sequence.episodes("IVR", *long_runs(in_ivr, RUN_BEATS))])


def supraventricular_runs(sequence: Sequence, allowed: Array) -> EpisodeRows:
    is_fast = sequence.is_type("S") & (sequence.rr_s < TACHYCARDIA_RR_S)
    return sequence.episodes("SVT", *long_runs(is_fast & allowed, SVT_BEATS))


def coupled_beats(sequence: Sequence, rhythm: str, period: int) -> EpisodeRows:
    """Every second or third beat is ventricular, three times or more."""
    at = np.flatnonzero(sequence.is_type("V"))
    unbroken = sums(np.isnan(sequence.rr_s), at[:-1] + 1, at[1:] + 1) == 0
    starts, stops = long_runs((np.diff(at) == period) & unbroken, _CYCLES - 1)
    return sequence.episodes(rhythm, (at[starts] - 1).clip(0), at[stops] + 1)


def _lasting(sequence: Sequence, holds: Array) -> tuple[Indices, Indices]:
    starts, stops = runs(holds)
    time_s = sequence.beats["time_s"]
    long = (time_s[stops - 1] - time_s[starts] >= _LEAST_RATE_S) | (stops - starts > _MOST_OF_A_STRIP * len(holds))
    return starts[long], stops[long]


def sinus_rates(sequence: Sequence, sinus: Array) -> EpisodeRows:
    """By the mean of nine intervals, so that an ectopic beat and its pause cancel."""
    known = np.isfinite(sequence.rr_s) & sinus
    total_s, count = (around(each, 4, "constant").sum(axis=1) for each in (np.where(known, sequence.rr_s, 0), known))
    rr_s = total_s / np.where(count > 1, count, np.nan)
    sinus = sinus & (np.isfinite(sequence.rr_s) | (np.arange(len(sinus)) == 0))
    slow = sequence.episodes("BRADY", *_lasting(sequence, sinus & (rr_s > _BRADY_RR_S)))
    return np.concatenate([slow, sequence.episodes("TACHY", *_lasting(sequence, sinus & (rr_s < TACHYCARDIA_RR_S)))])
