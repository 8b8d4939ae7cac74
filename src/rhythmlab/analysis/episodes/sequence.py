"""The typed beats, as the rules see them."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.analysis.episodes import episodes, means
from rhythmlab.types import Array, Indices

_BEFORE_S, _AFTER_S = 0.2, 0.3
_AT_AN_END_S = 2


@dataclass(frozen=True)
class Sequence:
    beats: Array
    rr_s: Array
    logits: Array
    duration_s: float

    def is_type(self, name: str) -> Array:
        return self.beats["type"] == name.encode()

    def episodes(self, rhythm: str, starts: Indices, stops: Indices, confidence: Array) -> Array:
        """From runs of beats and a confidence per beat. A run at an end of the recording reaches that end."""
        time_s = self.beats["time_s"]
        start_s, end_s = time_s[starts] - _BEFORE_S, time_s[stops - 1] + _AFTER_S
        start_s[(starts == 0) & (start_s < _AT_AN_END_S)] = 0
        end_s[(stops == len(time_s)) & (end_s > self.duration_s - _AT_AN_END_S)] = self.duration_s
        spans_s = np.column_stack([start_s, end_s]).clip(0, self.duration_s)
        return episodes(rhythm, spans_s, means(confidence, starts, stops))
