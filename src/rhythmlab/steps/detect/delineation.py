"""One lead of one chunk through the delineator, and windows through the classifier of verdicts."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.conditioning import (
    BLOCK,
    CHANNELS,
    LEVEL_FLOOR,
    NOT_ECG,
    STRIDE,
    UNREADABLE,
    VT_OR_VF,
    around,
    compress,
    local_level,
)
from rhythmlab.models.network import Network
from rhythmlab.spans import runs, sums
from rhythmlab.steps.detect.chunks import HOP, Chunk
from rhythmlab.steps.values.evidence import ABSENT
from rhythmlab.types import QRS, Array

STEPS_PER_BLOCK = BLOCK // STRIDE
_TILE_MARGIN = 512
_VIEWS = ((1, 0), (-1, 18), (-1, 36), (1, 54))
"""Signs, and shifts in samples. A strip has time for several looks, and their mean depends little on either."""
_MARGIN_BLOCKS = 3
_UNSURE_LOGIT, _SUSPECT_LOGIT = 1.5, -2.5


@dataclass(frozen=True)
class Delineators:
    large: Network
    scout: Network | None = None
    """If there is one, it reads everything first, and the large one reads only where it is unsure."""
    level_floor: float = LEVEL_FLOOR


@dataclass(frozen=True)
class Delineated:
    logits: Array
    """Shaped (channel, step)."""
    by_block: Array
    """The mean logits, shaped (channel, block)."""
    relative: Array
    """The signal in QRS heights."""
    gain: Array
    """Per block, the height of the complexes there as a share of the lead's usual one."""
    drift: Array
    """Per block, how far the baseline moves, as such a share."""
    missing: Array


def logits_of(relative: Array, delineator: Network) -> Array:
    """Shaped (step, channel), from a signal that is divided by its local level."""
    return delineator.along_time(compress(relative)[None], _TILE_MARGIN)[0]


def _mean_of_views(relative: Array, delineator: Network, n_views: int) -> Array:
    """Shaped (channel, step). The views lie in one row, with silence between them."""
    row = np.zeros((n_views, len(relative) + _TILE_MARGIN), np.float32)
    for view, (sign, shift) in zip(row, _VIEWS):
        view[shift : shift + len(relative)] = sign * relative
    answers = logits_of(row.ravel()[: -_TILE_MARGIN + BLOCK], delineator)
    firsts = [(number * row.shape[1] + shift) // STRIDE for number, (_, shift) in enumerate(_VIEWS[:n_views])]
    return np.mean([answers[first : first + len(relative) // STRIDE] for first in firsts], axis=0).T


def _fill(logits: Array, relative: Array, network: Network, wanted: Array) -> None:
    """Write the network's logits into the ``wanted`` blocks."""
    if wanted.all():
        # Each tile is transposed while it is still in the cache.
        first = 0
        for (tile,) in network.tiles_along_time(compress(relative)[None], _TILE_MARGIN):
            logits[: tile.shape[1], first : first + len(tile)] = tile.T
            first += len(tile)
    elif wanted.any():
        seen = around(wanted, _MARGIN_BLOCKS, "edge").any(axis=1)
        answer = logits_of(relative.reshape(-1, BLOCK)[seen].ravel(), network)
        answer = answer.reshape(-1, STEPS_PER_BLOCK, answer.shape[1])[wanted[seen]]
        logits.reshape(len(logits), -1, STEPS_PER_BLOCK)[:, wanted] = answer.transpose(2, 0, 1)


def _block_means(logits: Array) -> Array:
    return logits.reshape(len(logits), -1, STEPS_PER_BLOCK) @ np.full(STEPS_PER_BLOCK, 1 / STEPS_PER_BLOCK, "f4")


def _unsure_blocks(logits: Array) -> Array:
    """Where the scout half sees a beat, or suspects VT, VF or a signal that cannot be read."""
    is_unsure = _block_means(logits[[VT_OR_VF, UNREADABLE, NOT_ECG]]).max(axis=0) > _SUSPECT_LOGIT
    starts, stops = runs(logits[QRS] > -_UNSURE_LOGIT)
    is_faint = sums(logits[QRS] > _UNSURE_LOGIT, starts, stops) == 0
    is_unsure[starts[is_faint] // STEPS_PER_BLOCK] = True
    return is_unsure


def delineate(chunk: Chunk, networks: Delineators, usual_level: float, wanted: Array | None = None) -> Delineated:
    """For a lead that is not the main one, ``wanted`` limits the networks' work to some blocks."""
    level = np.maximum(local_level(chunk.centred), np.float32(networks.level_floor * usual_level))
    relative = (chunk.centred / level).clip(-8, 8)
    logits = np.full((len(CHANNELS), len(relative) // STRIDE), ABSENT, np.float32)
    n_views = len(_VIEWS) if wanted is None else len(_VIEWS) // 2
    wanted = np.full(len(relative) // BLOCK, not chunk.missing.all()) if wanted is None else wanted
    if chunk.is_strip and wanted.all():
        mean = _mean_of_views(relative, networks.large, n_views)
        logits[: len(mean)] = mean
    else:
        if networks.scout:
            _fill(logits, relative, networks.scout, wanted)
            wanted = wanted & _unsure_blocks(logits)
        _fill(logits, relative, networks.large, wanted)
    gain, drift = ((each / (usual_level or np.inf)).clip(0, 50) for each in (level[BLOCK // 2 :: BLOCK], chunk.drift))
    return Delineated(logits, _block_means(logits), relative, gain, drift, chunk.missing)


def rhythm_windows(chunk: Chunk) -> Array:
    """(start, stop) of a 31 s window around each hop of the chunk's core."""
    if chunk.is_strip:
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
