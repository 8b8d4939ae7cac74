"""One lead of one chunk through the delineator, and windows through the classifier of verdicts."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, CHANNELS, STRIDE, WORKING_HZ, around, compress, local_level
from rhythmlab.models.network import Network
from rhythmlab.steps.detect.chunks import HOP, Chunk
from rhythmlab.types import Array

SHORT = round(62 * WORKING_HZ)
"""A recording up to this long is judged as one window, like those that the classifier learnt from."""
STEPS_PER_BLOCK = BLOCK // STRIDE
ABSENT = -9.0
"""The logit of what the network did not look at, or has no channel for."""
_TILE_MARGIN = 512


@dataclass(frozen=True)
class Delineated:
    logits: Array
    """Shaped (channel, step)."""
    by_block: Array
    """The mean logits, shaped (channel, block)."""
    relative: Array
    """The signal in QRS heights."""
    missing: Array


def logits_of(relative: Array, delineator: Network) -> Array:
    """Shaped (step, channel), from a signal that is divided by its local level."""
    return delineator.along_time(compress(relative)[None], _TILE_MARGIN)[0]


def _fill(logits: Array, relative: Array, delineator: Network) -> None:
    """Each tile is transposed while it is still in the cache."""
    first = 0
    for (tile,) in delineator.tiles_along_time(compress(relative)[None], _TILE_MARGIN):
        logits[: tile.shape[1], first : first + len(tile)] = tile.T
        first += len(tile)


def delineate(chunk: Chunk, delineator: Network, least_level: float, wanted: Array | None = None) -> Delineated:
    """``wanted`` limits the network's work to some blocks."""
    relative = (chunk.centred / np.maximum(local_level(chunk.centred), np.float32(least_level))).clip(-8, 8)
    logits = np.full((len(CHANNELS), len(relative) // STRIDE), ABSENT, np.float32)
    if wanted is None or wanted.all():
        if not chunk.missing.all():
            _fill(logits, relative, delineator)
    elif wanted.any():
        seen = around(wanted, _TILE_MARGIN // BLOCK, "edge").any(axis=1)
        answer = logits_of(relative[np.repeat(seen, BLOCK)], delineator)
        logits[:, np.repeat(wanted, STEPS_PER_BLOCK)] = answer[np.repeat(wanted[seen], STEPS_PER_BLOCK)].T
    by_block = logits.reshape(len(CHANNELS), -1, STEPS_PER_BLOCK) @ np.full(STEPS_PER_BLOCK, 1 / STEPS_PER_BLOCK, "f4")
    return Delineated(logits, by_block, relative, chunk.missing)


def rhythm_windows(chunk: Chunk) -> Array:
    """(start, stop) of a 31 s window around each hop of the chunk's core."""
    if chunk.first == 0 and chunk.length <= SHORT:
        return np.array([[0, chunk.length]])
    starts = (np.arange(chunk.core.start, chunk.core.stop, HOP) - HOP // 2).clip(0, chunk.length - 2 * HOP)
    return np.column_stack([starts, starts + 2 * HOP])


def classify(features: Array, rhythm: Network) -> Array:
    """The probability of each verdict, per window."""
    return rhythm.in_batches(mark_missing(features))


def mark_missing(features: Array) -> Array:
    """Each feature, or 0 where it cannot be measured, and then whether it could."""
    known = np.isfinite(features)
    return np.hstack([np.where(known, features, 0), known]).astype(np.float32)
