"""Each beat beside the recording's own usual beat. Times are in working samples."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmlab.spans import ranges
from rhythmlab.steps.detect.chunks import HOP
from rhythmlab.steps.detect.waves import refined_peaks
from rhythmlab.types import Array, Indices

REACH = 56
"""A beat is seen from 0.45 s before the middle of its complex to as long after."""
_QRS, _ATRIAL, _ST_T = (slice(REACH + a, REACH + b) for a, b in ((-11, 14), (-36, -9), (12, 42)))
SHAPE_FEATURES = (
    "distance",
    "likeness",
    "size",
    "atrial",
    "atrial_size",
    "st_t",
    "from_last",
    "from_second",
    "scatter",
)
_EARLIER_PEAK_BONUS, _SAME_SHAPE = 1.3, 0.85
OUTLINE_COMPLEX, OUTLINE_ATRIAL = slice(0, 29), slice(29, 43)
"""The columns of a beat's outline: the complex with its ST segment and T wave, and the time of the P wave."""


def _outlining() -> Array:
    """The matrix from a beat's samples to its outline. Slow waves keep fewer points, and the baseline goes."""

    def means(first: int, width: int, count: int) -> Array:
        return ((np.arange(2 * REACH)[:, None] - REACH - first) // width == np.arange(count)) / width

    qrs, st_t, atrial = means(-11, 1, 24), means(13, 6, 5), means(-37, 2, 14)
    level, line = qrs.mean(axis=1, keepdims=True), np.vander(np.arange(14), 2)
    return np.hstack([qrs - level, st_t - level, atrial - atrial @ line @ np.linalg.pinv(line)]).astype(np.float32)


_OUTLINING = _outlining()


@dataclass(frozen=True)
class Shapes:
    usual: Array
    """The usual beat of the 46 s around each hop, shaped (hop, sample)."""
    features: Array
    """Shaped (beat, feature)."""
    outlines: Array
    """Shaped (beat, point)."""


def middles(signal: Array, qrs: Array) -> Array:
    """The centre of each complex's slopes. Unlike its highest point, it cannot jump from R to S."""
    starts = (qrs["onset"].astype(int) - 1).clip(0, len(signal) - 2)
    stops = (qrs["offset"].astype(int) + 2).clip(starts + 1, len(signal) - 1)
    samples, beat = ranges(starts, stops), np.repeat(np.arange(len(qrs)), stops - starts)
    energy = (signal[samples + 1] - signal[samples]).astype(float) ** 2 + 1e-12
    return np.bincount(beat, energy * (samples + 0.5), len(qrs)) / np.bincount(beat, energy, len(qrs))


def _snippets(signal: Array, times: Array) -> Array:
    whole = times.astype(int)
    rows = sliding_window_view(np.pad(signal, REACH + 1), 2 * REACH + 1)[whole + 1]
    return rows[:, :-1] + (times - whole).astype(np.float32)[:, None] * np.diff(rows)


def local_means(values: Array, weights: Array, hops: Indices, n_hops: int) -> Array:
    """Per hop, the weighted mean of the rows in it and in the hop to either side."""
    weighted = np.column_stack([values, np.ones(len(values), np.float32)]) * weights.astype(np.float32)[:, None]
    sums = np.zeros((n_hops + 2, weighted.shape[1]), weighted.dtype)
    firsts = np.flatnonzero(np.diff(hops, prepend=-1))
    if len(firsts):
        np.add.at(sums, hops[firsts] + 1, np.add.reduceat(weighted, firsts))
    near = sums[:-2] + sums[1:-1] + sums[2:]
    return near[:, :-1] / (near[:, -1:] + 1e-30)


def _level(snippets: Array, part: slice) -> Array:
    return snippets[:, part] - snippets[:, part].mean(axis=1, keepdims=True)


def _size(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows)) + 1e-4


def compare(signal: Array, times: Array, ordinary: Array) -> Shapes:
    """``ordinary`` says how far each beat may count as usual."""
    hops, n_hops = (times // HOP).astype(int), -(-len(signal) // HOP)
    snippets = _snippets(signal, times)
    qrs = _level(snippets, _QRS)
    # A second round gives little weight to the beats that are unlike the first round's mean.
    rough = local_means(qrs, ordinary, hops, n_hops)[hops]
    weights = ordinary / ((_size(qrs - rough) / _size(rough)) ** 2 + 0.05) ** 2
    usual = local_means(snippets, weights, hops, n_hops)
    usual_qrs, usual_atrial, usual_st_t = (_level(usual, part)[hops] for part in (_QRS, _ATRIAL, _ST_T))
    own_size, usual_size = _size(qrs), _size(usual_qrs)
    distance = np.log(_size(qrs - usual_qrs) / usual_size + 0.03)
    features = [
        distance,
        np.einsum("ij,ij->i", qrs, usual_qrs) / own_size / usual_size,
        np.log(own_size / usual_size),
        np.log(_size(_level(snippets, _ATRIAL) - usual_atrial) / _size(usual_atrial) + 0.03),
        np.log(_size(usual_atrial) / usual_size + 0.01),
        np.log(_size(_level(snippets, _ST_T) - usual_st_t) / usual_size + 0.03),
        *(np.log(_size(qrs - np.roll(qrs, lag, axis=0)) / own_size + 0.03) for lag in (1, 2)),
        local_means(distance[:, None], ordinary, hops, n_hops)[hops, 0],
    ]
    return Shapes(usual, np.column_stack(features).clip(-4, 4), snippets @ _OUTLINING)


def timed_alike(qrs: Array, signal: Array, times: Array, shapes: Shapes) -> Array:
    """The peaks of the complexes, with all those of the usual shape timed on the usual beat's own peak.

    Where R and S are about equal, the earlier one is taken, whichever way up the lead is.
    """
    usual = shapes.usual[:, _QRS] - shapes.usual[:, [_QRS.start, _QRS.stop]].mean(axis=1, keepdims=True)
    top, bottom = usual.argmax(axis=1), usual.argmin(axis=1)
    bonus = np.where(top < bottom, _EARLIER_PEAK_BONUS, 1 / _EARLIER_PEAK_BONUS)
    upward = bonus * usual.max(axis=1) > -usual.min(axis=1)
    hops = (times // HOP).astype(int)
    expected = times + np.where(upward, top, bottom)[hops] + _QRS.start - REACH
    near = (expected.round().astype(int)[:, None] + np.arange(-2, 3)).clip(1, len(signal) - 2)
    heights = signal[near] * np.where(upward, 1, -1)[hops, None]
    peaks = refined_peaks(signal, near[np.arange(len(near)), heights.argmax(axis=1)])
    alike = shapes.features[:, SHAPE_FEATURES.index("likeness")] > _SAME_SHAPE
    return np.where(alike, peaks.clip(qrs["onset"] + 0.3, qrs["offset"] - 0.3), qrs["peak"])
