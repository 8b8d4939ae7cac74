"""Beats, waves and episodes, block by block."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.viewer.codec import encode_marks
from rhythmlab.spans import ranges
from rhythmlab.steps.values.names import BEAT_TYPES
from rhythmlab.types import WAVE_NAMES, Array

FIRST_WAVE_CODE = len(BEAT_TYPES)
FIRST_KIND_CODE = FIRST_WAVE_CODE + len(WAVE_NAMES)
"""A mark's code counts through the beat types, then the waves, then the kinds of events."""
_EDITED_S = 0.002
"""A beat has a length only to show that a person has edited it."""
MARGIN_S = 2
"""Starts count from this long before the block, because a wave may begin before the block that has its peak."""


@dataclass(frozen=True)
class Marks:
    result: Result
    kinds: list[Events]
    block_s: float

    def _rows(self, table: Array, column: str, blocks: range) -> Array:
        bounds_s = (blocks.start * self.block_s, blocks.stop * self.block_s)
        return table[slice(*(bisect_left(table[column], bound_s) for bound_s in bounds_s))]

    def _block_of(self, time_s: Array, blocks: range) -> Array:
        return (time_s // self.block_s).clip(blocks.start, blocks.stop - 1).astype(int)

    def _beats(self, blocks: range) -> Array:
        beats = self._rows(self.result.beat_rows, "time_s", blocks)
        codes = (beats["type"][:, None] == np.array(BEAT_TYPES, "S1")).argmax(axis=1)
        end_s = beats["time_s"] + _EDITED_S * beats["edited"]
        return np.array([self._block_of(beats["time_s"], blocks), codes, beats["time_s"], end_s])

    def _waves(self, blocks: range) -> Array:
        waves = self._rows(self.result.wave_rows, "peak_s", blocks)
        onset_s = waves["peak_s"] - waves["before_s"].clip(0, MARGIN_S)
        offset_s = waves["peak_s"] + waves["after_s"]
        return np.array([self._block_of(waves["peak_s"], blocks), FIRST_WAVE_CODE + waves["kind"], onset_s, offset_s])

    def _episodes(self, number: int, blocks: range) -> Array:
        """Cut into a piece per block."""
        spans_s = self.kinds[number].spans_s
        spans_s = spans_s[(spans_s[:, 0] < blocks.stop * self.block_s) & (spans_s[:, 1] > blocks.start * self.block_s)]
        firsts, lasts = self._block_of(spans_s, blocks).T
        own, (start_s, end_s) = ranges(firsts, lasts + 1), spans_s.repeat(lasts + 1 - firsts, axis=0).T
        start_s, end_s = np.maximum(start_s, own * self.block_s), np.minimum(end_s, (own + 1) * self.block_s)
        return np.array([own, np.full(len(own), FIRST_KIND_CODE + number), start_s, end_s])

    def encoded(self, blocks: range) -> list[str]:
        episodes = (self._episodes(number, blocks) for number, kind in enumerate(self.kinds) if kind.are_episodes)
        table = np.hstack([self._beats(blocks), self._waves(blocks), *episodes])
        # Among marks of one code, the steps from start to start are alike, and so compress well.
        block, codes, start_s, end_s = table[:, np.lexsort((table[1], table[0]))]
        start_ms, end_ms = np.rint(1000 * (np.array([start_s, end_s]) - block * self.block_s + MARGIN_S)).astype(int)
        columns = np.array([codes.astype(int), start_ms, (end_ms - start_ms).clip(0)])
        return [encode_marks(*own) for own in np.split(columns, block.searchsorted(blocks[1:]), axis=1)]
