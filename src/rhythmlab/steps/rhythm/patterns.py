"""Rhythms that are defined by a rule on typed beats: runs, bigeminy, and rates."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import long_runs, paint, runs, sums
from rhythmlab.steps.values.episodes import EpisodeRows
from rhythmlab.steps.values.names import PAUSE_S, RUN_BEATS, SVT_BEATS, TACHYCARDIA_RR_S
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array, Indices

_CYCLES = 3
_RACING_RR_S, _RACING_BEATS = 0.3, 5
_BRADY_RR_S, _LEAST_RATE_S, _MOST_OF_A_STRIP = 1.2, 15, 0.7


def _seen_enough(sequence: Sequence, in_run: Array, least: int) -> tuple[Indices, Indices]:
    """The runs with that many beats that are not hidden."""
    starts, stops = runs(in_run)
    is_seen = sums(~sequence.is_type("?"), starts, stops) >= least
    return starts[is_seen], stops[is_seen]


def ventricular_runs(sequence: Sequence) -> tuple[EpisodeRows, EpisodeRows]:
    """VT where three in a row are faster than 100 a minute, and IVR for the rest of the runs.

    It also returns what would be VT if a hidden beat were ventricular.
    """
    beats, is_hidden = sequence.beats, sequence.is_type("?")
    firsts, mean_rr_s = sequence.runs_of(sequence.is_type("V?"))
    stops = firsts + RUN_BEATS
    is_sure = sums(beats["in_sure_run"] | is_hidden, firsts, stops) == RUN_BEATS
    is_sure |= sums(beats["edited"], firsts, stops) > 0
    fast, slow = mean_rr_s < TACHYCARDIA_RR_S, is_sure & (mean_rr_s < PAUSE_S)
    in_fast_run = paint(firsts[fast], stops[fast], len(beats))
    in_vt = paint(*_seen_enough(sequence, in_fast_run, RUN_BEATS), len(beats))
    in_ivr = paint(firsts[slow], stops[slow], len(beats)) & ~in_vt
    vt, ivr = (
        sequence.episodes("VT", *runs(in_vt)),
        sequence.episodes("IVR", *_seen_enough(sequence, in_ivr, RUN_BEATS)),
    )
    possible = sequence.episodes("VT", *_seen_enough(sequence, in_fast_run & ~in_vt, RUN_BEATS - 1))
    return np.concatenate([vt, ivr]), possible


def supraventricular_runs(sequence: Sequence, allowed: Array) -> EpisodeRows:
    is_fast = sequence.in_tachycardia(sequence.is_type("S?"))
    return sequence.episodes("SVT", *_seen_enough(sequence, is_fast & allowed, SVT_BEATS))


def unexplained_runs(sequence: Sequence, sinus: Array) -> EpisodeRows:
    """Beats with no P wave that are too fast for a sinus rhythm may be VT, whatever their shape was taken for."""
    is_racing = sinus & (sequence.rr_s < _RACING_RR_S) & ~sequence.beats["has_p"] & ~sequence.beats["edited"]
    return sequence.episodes("VT", *long_runs(is_racing, _RACING_BEATS))


def coupled_beats(sequence: Sequence, rhythm: str, period: int) -> EpisodeRows:
    """Every second or third beat is ventricular, three times or more."""
    is_v = sequence.is_type("V")
    at = np.flatnonzero(is_v | sequence.is_type("?") & np.roll(is_v, period) & np.roll(is_v, -period))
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
    is_seen = ~sequence.is_type("?")
    known = (sequence.rr_s < PAUSE_S) & sinus & is_seen & np.roll(is_seen, 1)
    total_s, count = (around(each, 4, "constant").sum(axis=1) for each in (np.where(known, sequence.rr_s, 0), known))
    rr_s = total_s / np.where(count > 1, count, np.nan)
    sinus = sinus & (np.isfinite(sequence.rr_s) | (np.arange(len(sinus)) == 0))
    slow = sequence.episodes("BRADY", *_lasting(sequence, sinus & (rr_s > _BRADY_RR_S)))
    return np.concatenate([slow, sequence.episodes("TACHY", *_lasting(sequence, sinus & (rr_s < TACHYCARDIA_RR_S)))])
