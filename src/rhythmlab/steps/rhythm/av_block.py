"""Second- and third-degree block: P waves that no beat follows, and beats that ignore the P waves."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import paint, runs
from rhythmlab.steps.values.episodes import EpisodeRows, episodes, merged, no_episodes
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array

# Chosen on the training and validation patients, who have few blocks between them.
_CONDUCTED_S, _PP_S = 0.55, (0.4, 1.5)
_ON_TIME, _LONGER, _SLOW_S = 0.24, 1.45, 1.15
_NEAR_S = 8
_ESCAPE_BEATS, _ESCAPE_RR_S, _ESCAPE_JITTER, _WANDERING_PR_S = 5, 1.05, 0.025, 0.05
_LEAST_P_WAVES = 3


def _dropped_beats(sequence: Sequence, p_waves: Array, allowed: Array) -> EpisodeRows:
    """An early P wave that is blocked is ectopic, and a U wave keeps no rhythm of its own; neither counts."""
    time_s, rr_s = sequence.beats["time_s"], sequence.rr_s
    p_s = p_waves["peak_s"]
    beat = np.searchsorted(time_s, p_s).clip(1, len(time_s) - 1)
    before_s, after_s = np.diff(p_s, prepend=np.nan), np.diff(p_s, append=np.nan)
    # A P wave may hide in a complex or a T wave, which doubles one of the two intervals.
    ratio = np.maximum(before_s, after_s) / np.minimum(before_s, after_s)
    on_time = (np.log(ratio) < _ON_TIME) | (np.abs(np.log(ratio / 2)) < _ON_TIME / 3)
    period_s = np.minimum(before_s, after_s)
    blocked = (time_s[beat] - p_s > _CONDUCTED_S) & (time_s[beat - 1] < p_s) & allowed[beat] & p_waves["sure"]
    blocked &= on_time & (period_s > _PP_S[0]) & (period_s < _PP_S[1])
    blocked &= (rr_s[beat] > _LONGER * period_s) & (rr_s[beat] > _SLOW_S)
    # The pause after an early beat holds a sinus P wave that found the ventricles refractory.
    early = (sequence.is_type("V") & ~(rr_s > _SLOW_S)) | (sequence.is_type("S") & ~sequence.beats["has_p"])
    index = np.flatnonzero(blocked & ~early[beat - 1])
    apart_s = np.diff(p_s[index], prepend=-np.inf, append=np.inf)
    repeated = np.minimum(apart_s[:-1], apart_s[1:]) < _NEAR_S
    plain = around(p_waves["clear"], 1, "edge").all(axis=1) & (np.log(ratio) < _ON_TIME)
    index = index[repeated | plain[index]]
    return episodes("AVB", np.column_stack([time_s[beat[index] - 1], time_s[beat[index]]]))


def _dissociation(sequence: Sequence, p_s: Array, allowed: Array) -> EpisodeRows:
    """An escape rhythm is slow and very regular, whenever the last P wave came."""
    time_s, rr_s = sequence.beats["time_s"], sequence.rr_s
    lag_s = time_s - np.append(-np.inf, p_s)[np.searchsorted(p_s, time_s)]
    lag_s[~(lag_s < rr_s)] = np.nan
    escape = allowed & (rr_s > _ESCAPE_RR_S) & (np.abs(rr_s / np.roll(rr_s, 1) - 1) < _ESCAPE_JITTER)
    wanders = escape & (np.abs(np.diff(lag_s, prepend=np.nan)) > _WANDERING_PR_S)
    steady = escape & (np.abs(np.diff(lag_s, prepend=np.nan)) < _WANDERING_PR_S / 3)
    evidence = around(wanders.astype(int) - steady - ~escape * np.isfinite(np.roll(rr_s, 1)), _ESCAPE_BEATS, "constant")
    middles = np.flatnonzero(wanders & (evidence.sum(axis=1) >= min(_ESCAPE_BEATS, 0.3 * len(time_s))))
    near = paint(middles - _ESCAPE_BEATS, middles + _ESCAPE_BEATS, len(time_s))
    return sequence.episodes("AVB", *runs(near & allowed))


def av_block(sequence: Sequence, p_waves: Array, allowed: Array) -> EpisodeRows:
    if len(p_waves) < _LEAST_P_WAVES:
        return no_episodes()
    sure_s = p_waves["peak_s"][p_waves["sure"]]
    found = [_dropped_beats(sequence, p_waves, allowed), _dissociation(sequence, sure_s, allowed)]
    return merged(np.concatenate(found), _NEAR_S / 2)
