"""Stretches of time, as rows of (start, end)."""

import numpy as np

from rhythmlab.types import Array, Indices


def runs(mask: Array) -> tuple[Indices, Indices]:
    """Where each run of true values starts, and where it stops (exclusive)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def merge(spans: Array, bridge: float = 0) -> Array:
    """The union of the spans, with gaps of up to ``bridge`` closed."""
    if not len(spans):
        return np.zeros((0, 2))
    spans = spans[np.argsort(spans[:, 0])]
    ends = np.maximum.accumulate(spans[:, 1])
    first = np.append(True, spans[1:, 0] > ends[:-1] + bridge)
    return np.column_stack([spans[first, 0], ends[np.append(first[1:], True)]])


def inside(times: Array, spans: Array) -> Array:
    return np.searchsorted(merge(spans).ravel(), times, side="right") % 2 == 1


def paint(starts: Indices, stops: Indices, length: int) -> Array:
    """The mask that is true in each of the index ranges."""
    mask = np.zeros(length, bool)
    mask[ranges(np.clip(starts, 0, length), np.clip(stops, 0, length))] = True
    return mask


def ranges(starts: Indices, stops: Indices) -> Indices:
    """Every index of every range, one range after another."""
    lengths = np.maximum(stops - starts, 0)
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
