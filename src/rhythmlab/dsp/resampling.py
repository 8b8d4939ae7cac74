"""Rate conversion as one matrix product.

This is scipy.signal.resample_poly's method. It is several times faster on long signals, and
spares the command the import of scipy.signal, which takes longer than a short analysis.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmlab.types import Array, Signal


@dataclass(frozen=True)
class Resampler:
    """Turns each ``down`` samples into ``up`` samples, looking ``margin`` samples to either side."""

    up: int
    down: int
    margin: int
    weights: Array

    def __call__(self, padded: Signal) -> Signal:
        """``padded`` is a whole number of blocks, with the margin at both ends."""
        blocks = sliding_window_view(padded, self.down + 2 * self.margin)[:: self.down]
        return (np.ascontiguousarray(blocks, np.float32) @ self.weights).ravel()


@lru_cache(maxsize=16)
def resampler(up: int, down: int, passband: float = 1.0) -> Resampler:
    """``passband`` is the cut-off as a share of the lower Nyquist frequency."""
    cutoff = passband * min(1.0, up / down)
    margin = int(np.ceil(8 / cutoff))
    lag = np.arange(-margin, down + margin)[:, None] - np.arange(up) * down / up
    taper = np.i0(5 * np.sqrt(np.clip(1 - (lag / margin) ** 2, 0, 1))) * (np.abs(lag) < margin)
    weights = np.sinc(cutoff * lag) * taper
    return Resampler(up, down, margin, (weights / weights.sum(axis=0)).astype(np.float32))


def fill_gaps(signal: Signal) -> Signal:
    """Bridge missing samples with straight lines, so that no filter rings at a gap."""
    known = np.isfinite(signal)
    if known.all():
        return signal
    if not known.any():
        return np.zeros_like(signal)
    return np.interp(np.arange(len(signal)), np.flatnonzero(known), signal[known]).astype(signal.dtype)


def resample(signal: Signal, fs_hz: float, target_hz: float, passband: float = 1.0) -> Signal:
    if fs_hz == target_hz:
        return fill_gaps(signal)
    ratio = Fraction(target_hz / fs_hz).limit_denominator(1000)
    repeats = -(-16 // ratio.numerator)  # Wider blocks make the product efficient.
    convert = resampler(ratio.numerator * repeats, ratio.denominator * repeats, passband)
    padding = (convert.margin, convert.margin + -len(signal) % convert.down)
    return convert(np.pad(fill_gaps(signal), padding, "edge"))[: round(len(signal) * ratio)]
