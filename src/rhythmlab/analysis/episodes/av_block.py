"""Second- and third-degree block: P waves that come on time and are not followed by a beat."""

import numpy as np

from rhythmlab.analysis.episodes import episodes, merged
from rhythmlab.analysis.episodes.sequence import Sequence
from rhythmlab.dsp.conditioning import around
from rhythmlab.types import Array, P

_SURE_P, _SURE_ALONE = 0.75, 0.93
_CONDUCTED_S, _PP_S = 0.55, (0.4, 1.5)
_ON_TIME, _LONGER, _SLOW_S = 0.18, 1.45, 1.15
_NEAR_S = 8


def av_block(sequence: Sequence, waves: Array, allowed: Array) -> Array:
    """An early P wave that is blocked is ectopic, and a U wave keeps no rhythm of its own; neither counts."""
    time_s, rr_s = sequence.beats["time_s"], sequence.rr_s
    p_waves = waves[waves["kind"] == P]
    if len(p_waves) < 3:
        return episodes("AVB", np.zeros((0, 2)))
    p_s, confidence = p_waves["peak_s"], p_waves["confidence"].astype(float)
    beat = np.searchsorted(time_s, p_s).clip(1, len(time_s) - 1)
    before_s, after_s = np.diff(p_s, prepend=np.nan), np.diff(p_s, append=np.nan)
    # A P wave may hide in a complex or a T wave, which doubles one of the two intervals.
    ratio = np.maximum(before_s, after_s) / np.minimum(before_s, after_s)
    on_time = (np.log(ratio) < _ON_TIME) | (np.abs(np.log(ratio / 2)) < _ON_TIME / 3)
    period_s = np.minimum(before_s, after_s)
    blocked = (time_s[beat] - p_s > _CONDUCTED_S) & (time_s[beat - 1] < p_s) & allowed[beat] & (confidence > _SURE_P)
    blocked &= on_time & (period_s > _PP_S[0]) & (period_s < _PP_S[1])
    blocked &= (rr_s[beat] > _LONGER * period_s) & (rr_s[beat] > _SLOW_S)
    # The pause after a ventricular beat holds a sinus P wave that found the ventricles refractory.
    blocked &= ~(sequence.is_type("V")[beat - 1] & ~(rr_s[beat - 1] > _SLOW_S))
    index = np.flatnonzero(blocked)
    if not len(index):
        return episodes("AVB", np.zeros((0, 2)))
    apart_s = np.diff(p_s[index], prepend=-np.inf, append=np.inf)
    repeated = np.minimum(apart_s[:-1], apart_s[1:]) < _NEAR_S
    plain = (around(confidence, 1, "edge").min(axis=1) > _SURE_ALONE) & (np.log(ratio) < _ON_TIME)
    index = index[repeated | plain[index]]
    spans_s = np.column_stack([time_s[beat[index] - 1], time_s[beat[index]]])
    return merged(episodes("AVB", spans_s, confidence[index]), _NEAR_S / 2)
