"""Tables of episodes: stretches of one rhythm."""

import numpy as np

from rhythmlab.spans import merge, overlaps, ranges
from rhythmlab.steps.values.names import PAUSE_S, RUN_BEATS
from rhythmlab.types import Array

EPISODE = np.dtype([("rhythm", "U10"), ("start_s", "f8"), ("end_s", "f8"), ("confidence", "f8")])
EpisodeRows = Array
Spans = Array
"""Rows of (start, end), in seconds."""
WITHOUT_BEATS = ("NOISE", "VF")
"""No interval is measured across these."""
_SLIVER_S = 0.6


def episodes(rhythm: str, spans_s: Spans, confidence: Array | float = np.nan) -> EpisodeRows:
    rows = np.zeros(len(spans_s), EPISODE)
    rows["rhythm"], rows["confidence"] = rhythm, confidence
    rows["start_s"], rows["end_s"] = np.reshape(spans_s, (-1, 2)).T
    return rows


def no_spans() -> Spans:
    return np.zeros((0, 2))


def no_episodes() -> EpisodeRows:
    return np.zeros(0, EPISODE)


def bounds(rows: Array) -> Spans:
    return np.column_stack([rows["start_s"], rows["end_s"]])


def is_named(rows: EpisodeRows, *rhythms: str) -> Array:
    """For so few names, this is several times as fast as ``np.isin``."""
    return (rows["rhythm"][:, None] == np.array(rhythms, "U10")).any(axis=1)


def spans_of(rows: EpisodeRows, *rhythms: str) -> Spans:
    return bounds(rows[is_named(rows, *rhythms)])


def breaks_in(rows: EpisodeRows, short_gap_s: float) -> Spans:
    """Where no rhythm can be followed."""
    is_short_gap = (rows["rhythm"] == "NOISE") & (rows["end_s"] - rows["start_s"] <= short_gap_s)
    return spans_of(rows[~is_short_gap], *WITHOUT_BEATS)


def moments(time_s: Array) -> Spans:
    return np.column_stack([time_s, time_s])


def rr_intervals_s(time_s: Array, breaks_s: Spans) -> Array:
    """From the beat before. NaN across a break, which may hide beats."""
    rr_s = np.diff(time_s, prepend=np.nan)
    after_break = np.searchsorted(time_s, breaks_s[:, 0], "right")
    rr_s[after_break[after_break < len(rr_s)]] = np.nan
    return rr_s


def merged(rows: EpisodeRows, bridge_s: float = 0) -> EpisodeRows:
    """Episodes of one rhythm that touch become one, with the highest of their confidences."""
    parts = [no_episodes()]
    for rhythm in np.unique(rows["rhythm"]):
        own = rows[rows["rhythm"] == rhythm]
        joined = episodes(rhythm, merge(bounds(own), bridge_s))
        np.fmax.at(joined["confidence"], joined["start_s"].searchsorted(own["start_s"], "right") - 1, own["confidence"])
        parts.append(joined)
    return np.concatenate(parts)


def without(rows: EpisodeRows, removed_s: Spans, least_s: float = 1e-6) -> EpisodeRows:
    """What is left of the episodes outside those spans. A remnant shorter than ``least_s`` goes too."""
    if not len(rows):
        return rows
    kept_s = np.concatenate([[-np.inf], merge(removed_s).ravel(), [np.inf]]).reshape(-1, 2)
    first = np.searchsorted(kept_s[:, 1], rows["start_s"], "right")
    last = np.maximum(np.searchsorted(kept_s[:, 0], rows["end_s"]), first)
    pieces, within_s = np.repeat(rows, last - first), kept_s[ranges(first, last)]
    is_whole = (within_s[:, 0] <= pieces["start_s"]) & (pieces["end_s"] <= within_s[:, 1])
    pieces["start_s"] = np.maximum(pieces["start_s"], within_s[:, 0])
    pieces["end_s"] = np.minimum(pieces["end_s"], within_s[:, 1])
    return pieces[is_whole | (pieces["end_s"] - pieces["start_s"] >= least_s)]


def struck_out(rows: EpisodeRows, rhythms: tuple[str, ...], removed_s: Spans, beat_s: Array) -> EpisodeRows:
    """The table with those rhythms removed from those spans.

    A remnant stays only if it could be an episode by itself, so that loosely drawn bounds leave no finding behind.
    """
    if not len(removed_s):
        return rows
    is_struck = is_named(rows, *rhythms) & overlaps(bounds(rows), removed_s)
    pieces = without(rows[is_struck], removed_s, _SLIVER_S)
    n_beats, length_s = np.diff(beat_s.searchsorted(bounds(pieces)))[:, 0], pieces["end_s"] - pieces["start_s"]
    stands = is_named(pieces, *WITHOUT_BEATS) | (n_beats >= RUN_BEATS) | (length_s >= PAUSE_S)
    return np.concatenate([rows[~is_struck], pieces[stands]])


def beatless(time_s: Array, duration_s: float, explained_s: Spans, least_s: float) -> Spans:
    """The stretches of that length or more between beats, or up to an end, that lie outside the explained ones."""
    marks_s = np.concatenate([[0], time_s, [duration_s]])
    long = np.flatnonzero(np.diff(marks_s) >= least_s)
    return bounds(without(episodes("", np.column_stack([marks_s[long], marks_s[long + 1]])), explained_s, least_s))
