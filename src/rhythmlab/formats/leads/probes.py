"""A few stretches that stand for a whole channel."""

from collections.abc import Callable

import numpy as np

from rhythmlab.types import Signal

_PROBES, _PROBE_S = 6, 8.0
_LEAST_KNOWN_SHARE = 0.05
_LARGEST = 1e30
"""Some programs write the largest float for a missing sample."""


def bridged(samples: Signal) -> Signal:
    """With straight lines across missing samples. Empty if nearly all are missing."""
    known = np.flatnonzero(np.abs(samples, dtype=float) < _LARGEST)
    if len(known) <= _LEAST_KNOWN_SHARE * len(samples):
        return np.zeros(0)
    return np.interp(np.arange(len(samples)), known, samples[known].astype(float))


def probes(read: Callable[[int, int], Signal], n_samples: int, fs_hz: float) -> list[Signal]:
    """Evenly spread from the first sample to the last, without those that are missing."""
    length = min(n_samples, round(_PROBE_S * fs_hz))
    if length < 1:
        return []
    starts = np.linspace(0, n_samples - length, min(_PROBES, -(-n_samples // length))).astype(int)
    stretches = (bridged(np.asarray(read(start, start + length))) for start in starts.tolist())
    return [stretch for stretch in stretches if len(stretch)]
