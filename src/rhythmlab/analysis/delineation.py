"""One chunk through the networks."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.analysis.chunks import HOP, Chunk
from rhythmlab.analysis.models import Network
from rhythmlab.analysis.waves import Found, find_waves
from rhythmlab.dsp.conditioning import WORKING_HZ, compress, local_level
from rhythmlab.types import Array

SHORT = round(62 * WORKING_HZ)
"""A recording up to this long is judged as one window, like those that the classifier learnt from."""
_TILE_MARGIN = 512


@dataclass(frozen=True)
class Delineated:
    found: Found
    logits: Array
    """Shaped (channel, step)."""
    relative: Array


def logits_of(relative: Array, delineator: Network) -> Array:
    """Shaped (step, channel), from a signal that is divided by its local level."""
    return delineator.along_time(compress(relative)[None], _TILE_MARGIN)[0]


def delineate(chunk: Chunk, delineator: Network, opinion: tuple[Array, float] | None = None) -> Delineated:
    """``opinion`` is another network's logits for P, QRS and T, and the weight to give them."""
    relative = chunk.centred / local_level(chunk.centred)
    if chunk.missing.all():
        logits = np.full((8, len(relative) // 2), -9, np.float32)
    else:
        logits = np.ascontiguousarray(logits_of(relative, delineator).T)
    if opinion:
        logits[:3] += opinion[1] * (opinion[0] - logits[:3])
    return Delineated(find_waves(logits, chunk.centred, chunk.missing, chunk.length), logits, relative.clip(-8, 8))


def rhythm_windows(chunk: Chunk) -> Array:
    """(start, stop) of a 31 s window around each hop of the chunk's core."""
    if chunk.first == 0 and chunk.length <= SHORT:
        return np.array([[0, chunk.length]])
    starts = (np.arange(chunk.core.start, chunk.core.stop, HOP) - HOP // 2).clip(0, chunk.length - 2 * HOP)
    return np.column_stack([starts, starts + 2 * HOP])


def classify(features: Array, rhythm: Network) -> Array:
    """The probability of each verdict, per window."""
    batch = rhythm.input_shape[0]
    padded = np.pad(mark_missing(features), ((0, -len(features) % batch), (0, 0)))
    return np.concatenate([rhythm(padded[first : first + batch]) for first in range(0, len(padded), batch)])[
        : len(features)
    ]


def mark_missing(features: Array) -> Array:
    """Each feature, or 0 where it cannot be measured, and then whether it could."""
    known = np.isfinite(features)
    return np.hstack([np.where(known, features, 0), known]).astype(np.float32)
