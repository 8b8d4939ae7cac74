"""The heart rate from moment to moment."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.reporting.result import Result
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.types import Array

AVERAGED_INTERVALS = 8
"""So that an ectopic beat and its pause cancel, in bigeminy too."""


@dataclass(frozen=True)
class Rates:
    """One value per beat. None of them reaches across a gap, where it would show beats that are not there."""

    time_s: Array
    rr_s: Array
    running_bpm: Array
    """Over the intervals around the beat. In a strip with too few of them, from beat to beat."""
    gaps_s: Array
    """Pauses, possible pauses, VF and unreadable signal."""
    all_rr_s: Array
    """With the pauses, as the mean rate counts them."""

    def mean_bpm(self, beats: slice) -> float | None:
        return float(60 / np.nanmean(self.all_rr_s[beats])) if np.isfinite(self.all_rr_s[beats]).any() else None

    def extremes(self, beats: slice = slice(None)) -> tuple[tuple[float, float], ...]:
        """The lowest and the highest running rate among those beats, each with its time. Empty without any.

        Running rates leave out pauses and the first and last beats. Where the mean lies beyond them for that
        reason, the single longest or shortest interval gives that extreme.
        """
        if (mean_bpm := self.mean_bpm(beats)) is None:
            return ()
        time_s, extremes = self.time_s[beats], []
        for sign in (-1, 1):
            running = sign * self.running_bpm[beats]
            signed_bpm = running if (running >= sign * mean_bpm).any() else sign * 60 / self.all_rr_s[beats]
            at = np.nanargmax(signed_bpm)
            extremes.append((float(sign * signed_bpm[at]), float(time_s[at])))
        return tuple(extremes)


def rates_of(result: Result) -> Rates:
    time_s = result.beat_rows["time_s"]
    pauses_s = spans_of(np.concatenate([result.episode_rows, result.doubt_rows]), "PAUSE")
    blank_s = result.spans_s(*WITHOUT_BEATS)
    # A pause starts on a beat, whose own interval is sound, so the break is put in its middle.
    middles_s = pauses_s.mean(axis=1, keepdims=True).repeat(2, axis=1)
    rr_s = rr_intervals_s(time_s, np.concatenate([blank_s, middles_s]))
    running_bpm = np.full(len(rr_s), np.nan)
    if len(rr_s) >= AVERAGED_INTERVALS:
        mean_rr_s = np.convolve(rr_s, np.ones(AVERAGED_INTERVALS), "valid") / AVERAGED_INTERVALS
        first = AVERAGED_INTERVALS // 2 - 1
        running_bpm[first : first + len(mean_rr_s)] = 60 / mean_rr_s
    if not np.isfinite(running_bpm).any():
        running_bpm = 60 / rr_s
    return Rates(time_s, rr_s, running_bpm, np.concatenate([blank_s, pauses_s]), result.rr_s())
