"""A recording's leads in blocks, at one resolution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.thinning import thinned_with_peaks
from rhythmlab.reporting.viewer.codec import encode_samples
from rhythmlab.reporting.viewer.marks import Marks
from rhythmlab.types import Indices

_BLOCK_S = 30
"""With its margin, a time in a block must fit into 16 bits of milliseconds."""
_SAMPLES_AT_ONCE = 1 << 18
_LEAST_PEAK_MV = 0.04
_PUNCTUATION_BYTES = 3
"""Two quotes and a comma."""

Place = tuple[int, int]
"""The numbers of a lead and of a block."""


@dataclass(frozen=True)
class Block:
    samples: str
    marks: str = ""
    """Only the main lead has them."""

    @property
    def n_bytes(self) -> int:
        return len(self.samples) + len(self.marks) + 2 * _PUNCTUATION_BYTES


@dataclass(frozen=True)
class Blocks:
    result: Result
    leads: list[ShownLead]
    kinds: list[Events]
    thinning: int
    step_mv: float

    @property
    def rate_hz(self) -> float:
        return self.result.recording.fs_hz / self.thinning

    @property
    def block_samples(self) -> int:
        """After thinning."""
        return round(_BLOCK_S * self.rate_hz)

    @property
    def block_s(self) -> float:
        return self.block_samples / self.rate_hz

    @property
    def n_samples(self) -> int:
        return -(-self.result.recording.n_samples // self.thinning)

    def __len__(self) -> int:
        return -(-self.n_samples // self.block_samples)

    def _batches(self, numbers: Indices) -> Iterator[range]:
        """Neighbours are read together, as every read has a cost of its own."""
        most = max(1, _SAMPLES_AT_ONCE // (self.block_samples * self.thinning))
        numbers = np.sort(numbers)
        for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
            for first in run[::most].tolist():
                yield range(first, min(first + most, int(run[-1]) + 1))

    def samples(self, lead: ShownLead, batch: range) -> list[str]:
        per_block = self.block_samples * self.thinning
        signal_mv = lead.samples_mv(batch.start * per_block, min(batch.stop * per_block, lead.recording.n_samples))
        levels = np.rint(thinned_with_peaks(signal_mv, self.thinning, _LEAST_PEAK_MV) / self.step_mv)
        firsts = range(0, len(levels), self.block_samples)
        return [encode_samples(levels[first : first + self.block_samples]) for first in firsts]

    def encoded(self, lead: int, numbers: Indices) -> dict[Place, Block]:
        marks, blocks = Marks(self.result, self.kinds, self.block_s), {}
        for batch in self._batches(numbers):
            own_marks = [""] * len(batch) if lead else marks.encoded(batch)
            for number, *parts in zip(batch, self.samples(self.leads[lead], batch), own_marks):
                blocks[lead, number] = Block(*parts)
        return blocks
