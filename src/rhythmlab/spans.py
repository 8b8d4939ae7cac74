"""Stretches of time, as rows of (start, end)."""

import numpy as np

from rhythmlab.types import Array, Indices


def runs(mask: Array) -> tuple[Indices, Indices]:
    """Where each run of true values starts, and where it stops (exclusive)."""
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def long_runs(mask: Array, least: float) -> tuple[Indices, Indices]:
    starts, stops = runs(mask)
    is_long = stops - starts >= least
    return starts[is_long], stops[is_long]


def merge(spans: Array, bridge: float = 0) -> Array:
    """The union of the spans, with gaps of up to ``bridge`` closed."""
    if not len(spans):
        return np.zeros((0, 2))
    spans = spans[np.argsort(spans[:, 0])]
    ends = np.maximum.accumulate(spans[:, 1])
    first = np.append(True, spans[1:, 0] > ends[:-1] + bridge)
    return np.column_stack([spans[first, 0], ends[np.append(first[1:], True)]])


def inside(times: Array, spans: Array) -> Array:
    if not len(spans):
        return np.zeros(np.shape(times), bool)
    return np.searchsorted(merge(spans).ravel(), times, side="right") % 2 == 1


def overlaps(spans: Array, others: Array) -> Array:
    """Per span, whether any of the others reaches into it."""
    others = merge(others)
    return np.searchsorted(others[:, 0], spans[:, 1]) > np.searchsorted(others[:, 1], spans[:, 0], "right")


def paint(starts: Indices, stops: Indices, length: int) -> Array:
    """The mask that is true in each of the index ranges."""
    mask = np.zeros(length, bool)
    if len(starts):
        mask[ranges(np.maximum(starts, 0), np.minimum(stops, length))] = True
    return mask


def ranges(starts: Indices, stops: Indices) -> Indices:
    """Every index of every range, one range after another."""
    lengths = np.maximum(stops - starts, 0)
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)


def sums(values: Array, starts: Indices, stops: Indices) -> Array:
    total = np.zeros(len(values) + 1 if len(starts) else 1)
    total[1:] = values[: len(total) - 1]
    np.cumsum(total, out=total)
    return total[stops] - total[starts]


def means(values: Array, starts: Indices, stops: Indices) -> Array:
    return sums(values, starts, stops) / np.maximum(stops - starts, 1)


def weighty_runs(logits: Array, to_start: float, to_stop: float) -> tuple[Indices, Indices]:
    """Runs of positive logits that add up to ``to_start``, joined across gaps that do not add up to ``-to_stop``."""
    starts, stops = runs(logits > 0)
    weak = sums(logits, stops[:-1], starts[1:]) > -to_stop
    starts, stops = runs((logits > 0) | paint(stops[:-1][weak], starts[1:][weak], len(logits)))
    strong = sums(logits, starts, stops) >= to_start
    return starts[strong], stops[strong]


def thinned(items: Array, most: int | None) -> Array:
    """At most that many, spread evenly from the first to the last."""
    return items[np.linspace(0, len(items) - 1, min(len(items), most or len(items))).round().astype(int)]


def first_maxima(values: Array, lengths: Indices) -> Indices:
    """``values`` is several runs end to end; this is the position of each run's maximum in it."""
    firsts = np.cumsum(lengths) - lengths
    if not len(values):
        return firsts
    hits = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, firsts), lengths))
    return hits[np.searchsorted(hits, firsts)]


def positive_runs(logits: Array, min_steps: int = 1, bridge_steps: int = 0) -> tuple[Array, Array, Array]:
    """Onset, offset and highest logit of each run above zero.

    Step i covers i to i + 1, and the bounds are the interpolated crossings of zero.
    """
    starts, stops = merge(np.column_stack(runs(logits > 0)), bridge_steps).astype(int).T
    long_enough = stops - starts >= min_steps
    starts, stops = starts[long_enough], stops[long_enough]
    padded = np.pad(logits, 1, constant_values=-4)
    onsets = starts + 0.5 - padded[starts + 1] / (padded[starts + 1] - padded[starts]).astype(float)
    offsets = stops - 0.5 + padded[stops] / (padded[stops] - padded[stops + 1]).astype(float)
    within = logits[ranges(starts, stops)]
    return onsets, offsets, within[first_maxima(within, stops - starts)]
