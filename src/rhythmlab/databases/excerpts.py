"""The parts of a long record that the papers read: its opening, and some minutes of each arrhythmia."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import PositiveFloat

from rhythmlab.databases import marks
from rhythmlab.parameters import Settings
from rhythmlab.spans import inside, merge, paint
from rhythmlab.types import Array, Beats, Episodes, Record

UNREAD = "unread"
"""The kind of flaw that marks what lies between excerpts."""
_SINUS = "N"
# Filters and the ends of a strip reach a little past an episode.
_MARGIN_S = 2.0
# Fetching a gap this short costs less than another request.
_BRIDGE_S = 30.0


class Excerpts(Settings):
    opening_min: PositiveFloat
    per_rhythm_min: PositiveFloat

    def spans_s(self, record_path: Path, fs_hz: float, duration_s: float) -> Array:
        episodes = marks.episodes_of(marks.read_marks(record_path, "atr"), fs_hz, duration_s)
        spans_s = [np.array([[0, min(60 * self.opening_min, duration_s)]])]
        for rhythm in set(episodes.rhythm) - {_SINUS}:
            start_s, end_s = episodes.spans_s(rhythm).T
            length_s = end_s - start_s
            left_s = 60 * self.per_rhythm_min - (np.cumsum(length_s) - length_s)
            spans_s.append(np.column_stack([start_s, start_s + np.minimum(length_s, left_s)])[left_s > 0])
        return merge(np.concatenate(spans_s), _BRIDGE_S)


def with_margins(spans_s: Array, duration_s: float) -> Array:
    return np.add(spans_s, (-_MARGIN_S, _MARGIN_S)).clip(0, duration_s)


def is_read(record: Record, fs_hz: float, n_samples: int) -> Array:
    """A mask of the samples that lie in no gap between excerpts."""
    starts, stops = np.round(record.flaws.spans_s(UNREAD).T * fs_hz).astype(int)
    return ~paint(starts, stops, n_samples)


def only(record: Record, spans_s: Array) -> Record:
    """Times stay as they are. Between the spans, samples are missing and there are no marks."""
    read_s = with_margins(spans_s, record.duration_s)
    flaws, episodes = record.flaws, record.episodes
    kinds = np.append(flaws.rhythm, [UNREAD] * (len(read_s) - 1)).astype(flaws.rhythm.dtype)
    flaws = Episodes(kinds, np.append(flaws.start_s, read_s[:-1, 1]), np.append(flaws.end_s, read_s[1:, 0]))
    start_s = np.maximum(episodes.start_s[:, None], spans_s[:, 0])
    end_s = np.minimum(episodes.end_s[:, None], spans_s[:, 1])
    overlap = end_s > start_s
    kept = inside(record.beats.time_s, spans_s)
    record = replace(
        record,
        flaws=flaws,
        episodes=Episodes(episodes.rhythm[np.nonzero(overlap)[0]], start_s[overlap], end_s[overlap]),
        beats=Beats(record.beats.time_s[kept], record.beats.symbol[kept]),
    )
    read = is_read(record, record.fs_hz, record.signals_mv.shape[1])
    return replace(record, signals_mv=np.where(read, record.signals_mv, np.nan))
