"""The delineator's view of a lead: no baseline, no gain. Training and analysis share it."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from rhythmlab.types import Array

WORKING_HZ = 125.0
PASSBAND = 0.72
"""A cut-off of 45 Hz, below mains hum."""
BLOCK = 128
"""Levels are set per block, so chunks that start on a block boundary agree."""
STRIDE = 2
"""Working samples per output step of the delineator."""
CHANNELS = (
    *("p", "qrs", "t", "ectopic", "af", "unreadable", "other", "noisy"),
    *("ventricular", "t_peak", "paced", "flutter", "vf", "vt_or_vf", "not_ecg", "artefact"),
)
"""The delineator's outputs. An export of format 1 has the first eight."""
FIRST_CHANNELS = 8
ECTOPIC, AF, UNREADABLE, OTHER, NOISY = range(3, 8)
VENTRICULAR, T_PEAK, PACED, FLUTTER, VF, VT_OR_VF, NOT_ECG, ARTEFACT = range(8, 16)
LEVEL_FLOOR = 0.35
"""The share of a lead's usual level below which it is not amplified, so that asystole stays small."""
_FLAT_LEVEL = 1e-20


def passband(fs_hz: float) -> float:
    """For the resampler. A slow source keeps nearly all the band that it has."""
    return min(0.95, PASSBAND * max(1.0, WORKING_HZ / fs_hz))


def _padded(values: Array, width: int, mode: str) -> Array:
    """As ``np.pad`` on the last axis. For a strip, that function's own overhead is a tenth of the analysis."""
    if mode == "edge":
        ends = values[..., :1].repeat(width, axis=-1), values[..., -1:].repeat(width, axis=-1)
    elif mode == "reflect" and values.shape[-1] > width:
        ends = values[..., width:0:-1], values[..., -2 : -width - 2 : -1]
    else:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(width, width)], mode)  # type: ignore[call-overload]
    return np.concatenate([ends[0], values, ends[1]], axis=-1)


def around(values: Array, half_width: int, mode: str) -> Array:
    """A view with a new last axis: each value's neighbourhood."""
    padded = _padded(values, half_width, mode)
    shape, strides = (*values.shape, 2 * half_width + 1), (*padded.strides, padded.strides[-1])
    return as_strided(padded, shape, strides, writeable=False)


def _stretch(knots: Array, factor: int) -> Array:
    """Straight lines through values that stand at the centres of blocks of ``factor`` samples."""
    position = (np.arange(factor, dtype=np.float32) + 0.5) / factor - 0.5
    weights = np.stack([np.maximum(-position, 0), 1 - np.abs(position), np.maximum(position, 0)])
    return (np.ascontiguousarray(around(knots, 1, "edge")) @ weights).reshape(*knots.shape[:-1], -1)


def remove_baseline(signal: Array) -> Array:
    """Subtract a 1.2 s running mean. The last axis is time, in whole blocks."""
    means = signal.reshape(*signal.shape[:-1], -1, 8) @ np.full(8, 1 / 8, np.float32)
    taper = np.hanning(21)[1:-1].astype(np.float32)
    return signal - _stretch(around(means, 9, "reflect") @ (taper / taper.sum()), 8)


def without_baseline(signal: Array) -> Array:
    """The same for one lead of any length."""
    return remove_baseline(np.pad(signal, (0, -len(signal) % BLOCK), "edge"))[: len(signal)]


def local_level(centred: Array) -> Array:
    """The height of the QRS complexes around each sample: a 15 s median of 3 s maxima."""
    peaks = np.abs(centred).reshape(*centred.shape[:-1], -1, BLOCK).max(axis=-1)
    peaks = around(peaks, 1, "edge").max(axis=-1)
    # Blocks with no signal sort first and are left out of the median.
    ordered = np.sort(around(peaks, 7, "reflect"), axis=-1)
    middle = (ordered.shape[-1] + (ordered == 0).sum(axis=-1, keepdims=True)) // 2
    level = np.take_along_axis(ordered, np.minimum(middle, ordered.shape[-1] - 1), axis=-1)[..., 0]
    return _stretch(level, BLOCK) + np.float32(1e-30)


def usual_level(levels: Array) -> float:
    """From local levels all over a lead. It lies above their median, as half of a strip may be asystole."""
    live = levels[levels > _FLAT_LEVEL]
    return float(np.quantile(live, 0.7)) if len(live) else 0.0


def compress(relative: Array) -> Array:
    """Large for P waves, and bounded for artefacts. It is an arcsinh, written out because NumPy's is much slower."""
    size = 4 * np.minimum(np.abs(relative), 8)
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), relative)
