"""Typed beats, as the rules see them."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.spans import inside, means
from rhythmlab.steps.values.annotations import BEAT, Annotations, BeatRows
from rhythmlab.steps.values.episodes import EpisodeRows, breaks_in, episodes, rr_intervals_s, spans_of
from rhythmlab.steps.values.names import TACHYCARDIA_RR_S
from rhythmlab.types import Array, Indices

_BEFORE_S, _AFTER_S = 0.2, 0.3
_AT_AN_END_S = 2


@dataclass(frozen=True)
class Sequence:
    beats: BeatRows
    rr_s: Array
    duration_s: float

    @classmethod
    def of(cls, annotations: Annotations) -> "Sequence":
        """How every rule sees missing signal.

        A short gap ends nothing. If it may hide a beat, it stands in the sequence as one of the type "?".
        Any longer one is a break, and the interval across it is NaN.
        """
        beats, breaks_s = annotations.beats, breaks_in(annotations.spans, annotations.about.short_gap_s)
        if len(hidden_s := annotations.hidden_s[~inside(annotations.hidden_s, breaks_s)]):
            hidden = np.zeros(len(hidden_s), BEAT)
            hidden["time_s"], hidden["type"] = hidden_s, b"?"
            beats = np.insert(beats, beats["time_s"].searchsorted(hidden_s), hidden)
        return cls(beats, rr_intervals_s(beats["time_s"], breaks_s), annotations.about.duration_s)

    def is_type(self, types: str) -> Array:
        """Per beat, whether its type is one of those letters."""
        return np.logical_or.reduce([self.beats["type"] == letter.encode() for letter in types])

    def is_in(self, rows: EpisodeRows, *rhythms: str) -> Array:
        return inside(self.beats["time_s"], spans_of(rows, *rhythms))

    def runs_of(self, holds: Array) -> tuple[Indices, Array]:
        """The first beat of every three in a row of which that holds, and the mean interval among them."""
        firsts = np.flatnonzero(holds[:-2] & holds[1:-1] & holds[2:])
        return firsts, (self.rr_s[firsts + 1] + self.rr_s[firsts + 2]) / 2

    def in_tachycardia(self, holds: Array) -> Array:
        """The beats of which that holds that come at over 100 a minute, with the one that starts each such run."""
        is_fast = holds & (self.rr_s < TACHYCARDIA_RR_S)
        starts_a_run = holds & np.append(is_fast[1:], False) & ~np.append(False, is_fast[:-1])
        return is_fast | starts_a_run

    def episodes(self, rhythm: str, starts: Indices, stops: Indices, score: Array | None = None) -> EpisodeRows:
        """From runs of beats, with their mean score. A run at an end of the recording reaches that end."""
        time_s = self.beats["time_s"]
        start_s, end_s = time_s[starts] - _BEFORE_S, time_s[stops - 1] + _AFTER_S
        start_s[(starts == 0) & (start_s < _AT_AN_END_S)] = 0
        end_s[(stops == len(time_s)) & (end_s > self.duration_s - _AT_AN_END_S)] = self.duration_s
        spans_s = np.column_stack([start_s, end_s]).clip(0, self.duration_s)
        return episodes(rhythm, spans_s, np.nan if score is None else means(score, starts, stops))
