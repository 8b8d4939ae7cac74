"""Which intervals are normal-to-normal."""

import numpy as np

from rhythmlab.spans import inside
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.types import Array

SHORT_TERM_S = 300
"""The Task Force's standard length of a short-term recording. A longer one is taken in windows of this length."""
_NOT_SINUS = ("AF", "AFL", "SVT", "AVB", "VT", "IVR")
_LONGEST_NN_S = 2.5
_GREATEST_CHANGE = 0.35
"""From one interval to the next. A missed or a false beat changes it by half or more, and breathing by less."""


def nn_intervals_ms(beats: Array, episodes: Array, are_screened: bool = False) -> Array:
    """One per beat, from the beat before. NaN unless both are sinus beats with readable signal between them.

    Intervals that ``are_screened`` for missed and false beats already may change by any amount.
    """
    rr_s = rr_intervals_s(beats["time_s"], spans_of(episodes, *WITHOUT_BEATS)).astype(np.float32)
    is_sinus = (beats["type"] == b"N") & ~inside(beats["time_s"], spans_of(episodes, *_NOT_SINUS))
    follows_sinus = np.roll(is_sinus, 1)
    # The pause after an ectopic beat is no measure for the next interval.
    is_steady = (np.abs(rr_s / np.roll(rr_s, 1) - 1) < _GREATEST_CHANGE) | ~np.roll(is_sinus, 2)
    is_nn = is_sinus & follows_sinus & (is_steady | are_screened) & (rr_s < _LONGEST_NN_S)
    return np.where(is_nn, 1000 * rr_s, np.nan)
