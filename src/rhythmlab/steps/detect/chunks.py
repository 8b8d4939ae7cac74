"""Cuts a recording into overlapping chunks at the working rate, and finds where it has no signal.

Every grid here counts from the start of the recording, so the chunk length changes no result.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, WORKING_HZ, around, local_level, passband, remove_baseline, usual_level
from rhythmlab.dsp.resampling import fill_gaps, resampler
from rhythmlab.spans import long_runs, paint, runs
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Array

_LARGEST = 1e30
"""Some programs write the largest float for a missing sample."""
HOP = 15 * BLOCK
"""About 15 s. Chunks and rhythm windows start at multiples of it."""
MARGIN = 4 * HOP
"""As far as a beat's usual beat, and what that depends on, may lie."""
_LONGEST_STRIP = round(62 * WORKING_HZ)
_PROBES, _PROBE = 32, 4 * BLOCK
_PATCH = 16
_MIN_GAP_S, _MIN_FLAT_S, _MIN_CLIPPED_S = 0.04, 2.5, 0.25
"""A shorter gap cannot hide a QRS complex."""


@dataclass(frozen=True)
class Chunk:
    first: int
    """The recording's working sample at which the arrays start."""
    core: slice
    """The samples of the arrays for which this chunk answers."""
    length: int
    """Samples that belong to the recording; the arrays are padded to whole blocks."""
    centred: Array
    drift: Array
    """Per block, how far the baseline moves in it."""
    missing: Array
    has_numbers: bool

    @property
    def is_strip(self) -> bool:
        """Whether it is the whole of a recording that is judged as one window."""
        return self.first == 0 and self.length <= _LONGEST_STRIP


def _long_runs(mask: Array, min_length: float, grow: int = 0) -> Array:
    starts, stops = long_runs(mask, min_length)
    return paint(starts - grow, stops + grow, len(mask))


def _flat_or_clipped(signal: Array, missing: Array) -> Array:
    patches = signal.reshape(-1, _PATCH).T.copy()
    high, low = patches.max(axis=0), patches.min(axis=0)
    # What fills a gap depends on the chunk, so it must not count as flat.
    constant = (high - low <= 2e-6 * np.abs(high)) & ~missing[::_PATCH]
    if not constant.any():
        return np.zeros(len(signal), bool)
    top, bottom = around(high, 40, "edge").max(axis=1), around(low, 40, "edge").min(axis=1)
    usual, reach = np.median(around((high + low) / 2, 40, "reflect"), axis=1), top - bottom
    at_rail = constant & (np.minimum(top - high, low - bottom) < 0.15 * reach) & (np.abs(high - usual) > 0.3 * reach)
    # Both grow a little, to take in the step at each end, which looks like a beat.
    per_s = WORKING_HZ / _PATCH
    return np.repeat(
        _long_runs(constant, _MIN_FLAT_S * per_s, 2) | _long_runs(at_rail, _MIN_CLIPPED_S * per_s, 2), _PATCH
    )


def _polarity(centred: Array) -> int:
    """Each second votes by which way its tallest wave points, so that no artefact outweighs the others."""
    seconds = centred.reshape(-1, BLOCK).astype(float)
    top, bottom = seconds.max(axis=1), seconds.min(axis=1)
    return -1 if ((top + bottom) / (top - bottom + 1e-300)).sum() < 0 else 1


class Chunker:
    def __init__(self, leads: Leads, lead: int, hops_per_chunk: int) -> None:
        self.leads, self.read_mv = leads, leads.readers[lead]
        # The network tolerates a rate that is slightly off, and times are computed from the true one.
        exact = Fraction(leads.fs_hz / WORKING_HZ).limit_denominator(64)
        repeats = -(-24 // exact.denominator)
        self.convert = resampler(exact.denominator * repeats, exact.numerator * repeats, passband(leads.fs_hz))
        self.fs_hz = leads.fs_hz * self.convert.up / self.convert.down
        self.length = max(1, round(leads.n_samples * self.convert.up / self.convert.down))
        step = HOP * max(4, round(hops_per_chunk * min(1, 1000 / leads.fs_hz)))
        # The last chunk is never short, so that a whole rhythm window fits in it.
        self.bounds = [*range(0, max(1, self.length - 4 * HOP), step), self.length]
        self._first_chunk: Chunk | None = None
        self.polarity = 1
        """Chunks have the lead times this, so that its complexes point up whichever way it was recorded."""
        self.usual_level = self._measured_level()
        """The height of this lead's complexes."""

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def _resampled(self, first: int, count: int) -> tuple[Array, Array, bool]:
        convert, leads = self.convert, self.leads
        first_block, last_block = first // convert.up, -(-(first + count) // convert.up)
        start, stop = first_block * convert.down - convert.margin, last_block * convert.down + convert.margin
        offset = max(start, 0)
        raw = self.read_mv(offset, min(stop, leads.n_samples))
        known = np.abs(raw) < _LARGEST
        missing = np.zeros(count, bool)
        if not known.all():
            starts, stops = runs(~known)
            raw = np.where(known, raw, np.nan)
            # A long gap holds its edges' values, because its far edge may lie in another chunk.
            hold = round(2 * leads.fs_hz)
            for a, b in np.column_stack([starts, stops])[stops - starts > 2 * hold]:
                raw[a : a + hold], raw[b - hold : b] = (
                    raw[a - 1] if a else np.nan,
                    raw[b] if b < len(raw) else np.nan,
                )
            raw = fill_gaps(raw)
            spans = np.column_stack([starts, stops])[stops - starts >= max(2, round(_MIN_GAP_S * leads.fs_hz))]
            spans = (spans + offset) * convert.up // convert.down - first
            missing = paint(spans[:, 0], spans[:, 1], count)
        padding = offset - start, stop - offset - len(raw)
        padded = np.pad(raw, padding, "edge") if any(padding) else raw
        return convert(padded)[first - first_block * convert.up :][:count], missing, bool(known.any())

    def _measured_level(self) -> float:
        """It sets the polarity too. A long recording is probed at even steps."""
        if self.length <= 8 * HOP:
            chunk = self[0]
            self.polarity = _polarity(chunk.centred)
            self._first_chunk = replace(chunk, centred=self.polarity * chunk.centred)
            return usual_level(local_level(chunk.centred)[::BLOCK])
        probes = []
        for first in np.linspace(0, self.length - _PROBE, _PROBES).astype(int).tolist():
            signal, missing, _ = self._resampled(first, _PROBE)
            probes.append(remove_baseline(signal) * (np.ptp(signal) > 2e-6 * abs(signal[0])) * ~missing.any())
        self.polarity = _polarity(np.array(probes))
        return usual_level(np.abs(probes).max(axis=1))

    def __getitem__(self, index: int) -> Chunk:
        if index == 0 and self._first_chunk:
            return self._first_chunk
        first = max(0, self.bounds[index] - MARGIN)
        length = min(self.length, self.bounds[index + 1] + MARGIN) - first
        signal, missing, has_numbers = self._resampled(first, length + -length % BLOCK)
        signal *= self.polarity
        missing |= _flat_or_clipped(signal, missing)
        missing[length:] = True
        core = slice(self.bounds[index] - first, self.bounds[index + 1] - first)
        # A short gap keeps the line drawn across it, as a step down to zero would look like a beat.
        blank = _long_runs(missing, self.leads.short_gap_s * WORKING_HZ + 1)
        blank[length:] = True
        centred = remove_baseline(signal)
        baseline = signal[::BLOCK] - centred[::BLOCK]
        drift = np.abs(np.diff(baseline, append=baseline[-1]))
        return Chunk(first, core, length, centred * ~blank, drift, missing, has_numbers)
