"""Second-degree block by its definition: a P wave that comes on time, and that no beat follows.

The beat network finds block too, complete block included, but it loses the pattern where samples are missing.
"""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.steps.values.episodes import EpisodeRows, episodes, merged, no_episodes
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array

# Chosen on the training and validation patients, who have few blocks between them.
_CONDUCTED_S, _PP_S = 0.55, (0.4, 1.5)
_ON_TIME, _LONGER, _SLOW_S = 0.24, 1.45, 1.15
_NEAR_S = 8
_LEAST_P_WAVES = 3


def _dropped_beats(sequence: Sequence, p_waves: Array, allowed: Array) -> EpisodeRows:
    """An early P wave that is blocked is ectopic, and a U wave keeps no rhythm of its own; neither counts."""
    time_s, rr_s = sequence.beats["time_s"], sequence.rr_s
    all_s = p_waves["peak_s"]
    own = np.flatnonzero(
        p_waves["sure"] & (np.append(time_s, -np.inf)[time_s.searchsorted(all_s)] - all_s > _CONDUCTED_S)
    )
    own = own[(own > 0) & (own < len(all_s) - 1)]
    p_s, beat = all_s[own], time_s.searchsorted(all_s[own]).clip(1)
    before_s, after_s = p_s - all_s[own - 1], all_s[own + 1] - p_s
    # A P wave may hide in a complex or a T wave, which doubles one of the two intervals.
    ratio = np.maximum(before_s, after_s) / np.minimum(before_s, after_s)
    on_time = (np.log(ratio) < _ON_TIME) | (np.abs(np.log(ratio / 2)) < _ON_TIME / 3)
    period_s = np.minimum(before_s, after_s)
    blocked = (time_s[beat - 1] < p_s) & allowed[beat] & on_time & (period_s > _PP_S[0]) & (period_s < _PP_S[1])
    blocked &= (rr_s[beat] > _LONGER * period_s) & (rr_s[beat] > _SLOW_S)
    # The pause after an early beat holds a sinus P wave that found the ventricles refractory.
    early = (sequence.is_type("V") & ~(rr_s > _SLOW_S)) | (sequence.is_type("S") & ~sequence.beats["has_p"])
    index = np.flatnonzero(blocked & ~early[beat - 1])
    apart_s = np.diff(p_s[index], prepend=-np.inf, append=np.inf)
    repeated = np.minimum(apart_s[:-1], apart_s[1:]) < _NEAR_S
    plain = around(p_waves["clear"], 1, "edge")[own].all(axis=1) & (np.log(ratio) < _ON_TIME)
    index = index[repeated | plain[index]]
    return episodes("AVB", np.column_stack([time_s[beat[index] - 1], time_s[beat[index]]]))


def av_block(sequence: Sequence, p_waves: Array, allowed: Array) -> EpisodeRows:
    if len(p_waves) < _LEAST_P_WAVES:
        return no_episodes()
    return merged(_dropped_beats(sequence, p_waves, allowed), _NEAR_S / 2)
