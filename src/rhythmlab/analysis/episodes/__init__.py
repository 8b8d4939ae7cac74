"""Stretches of one rhythm, found in the survey's tables. This file has what the rules share."""

import numpy as np

from rhythmlab.spans import merge, paint, ranges, runs
from rhythmlab.types import Array, Indices

EPISODE = np.dtype([("rhythm", "U10"), ("start_s", "f8"), ("end_s", "f8"), ("confidence", "f8")])
WITHOUT_BEATS = ("NOISE", "VF")
"""No interval is measured across these."""


def episodes(rhythm: str, spans_s: Array, confidence: Array | float = 1.0) -> Array:
    rows = np.zeros(len(spans_s), EPISODE)
    rows["rhythm"], rows["confidence"] = rhythm, confidence
    rows["start_s"], rows["end_s"] = np.reshape(spans_s, (-1, 2)).T
    return rows


def spans_of(rows: Array, *rhythms: str) -> Array:
    rows = rows[np.isin(rows["rhythm"], rhythms)]
    return np.column_stack([rows["start_s"], rows["end_s"]])


def rr_intervals_s(time_s: Array, breaks_s: Array) -> Array:
    """From the beat before. NaN across a break, which may hide beats."""
    rr_s = np.diff(time_s, prepend=np.nan)
    after_break = np.searchsorted(time_s, breaks_s[:, 0])
    rr_s[after_break[after_break < len(rr_s)]] = np.nan
    return rr_s


def sums(values: Array, starts: Indices, stops: Indices) -> Array:
    total = np.append(0, np.cumsum(values, dtype=float))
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


def merged(rows: Array, bridge_s: float) -> Array:
    """Episodes of one rhythm that touch become one, with the highest of their confidences."""
    spans_s = merge(np.column_stack([rows["start_s"], rows["end_s"]]), bridge_s)
    confidence = np.zeros(len(spans_s))
    np.maximum.at(confidence, np.searchsorted(spans_s[:, 0], rows["start_s"], "right") - 1, rows["confidence"])
    return episodes(rows["rhythm"][0], spans_s, confidence) if len(rows) else rows


def without(rows: Array, removed_s: Array, least_s: float = 1e-6) -> Array:
    """What is left of the episodes outside those spans."""
    kept_s = np.concatenate([[-np.inf], merge(removed_s).ravel(), [np.inf]]).reshape(-1, 2)
    first = np.searchsorted(kept_s[:, 1], rows["start_s"], "right")
    last = np.maximum(np.searchsorted(kept_s[:, 0], rows["end_s"]), first)
    pieces, within_s = np.repeat(rows, last - first), kept_s[ranges(first, last)]
    pieces["start_s"] = np.maximum(pieces["start_s"], within_s[:, 0])
    pieces["end_s"] = np.minimum(pieces["end_s"], within_s[:, 1])
    return pieces[pieces["end_s"] - pieces["start_s"] >= least_s]
