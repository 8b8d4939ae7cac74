"""From probabilities over time to AF episodes and a verdict."""

import numpy as np

from rhythmlab.analysis.chunks import HOP
from rhythmlab.analysis.features import VERDICTS
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import BLOCK, around
from rhythmlab.dsp.spans import merge, paint, runs
from rhythmlab.types import Array

_NORMAL, _AF, _OTHER, _NOISY = range(4)
_MIN_EPISODE_BLOCKS, _BRIDGE_BLOCKS = 6, 3
_DIAGNOSTIC_AF_S = 30
MIN_BEATS = 3
_NORMAL_BPM = (42, 115)


def af_by_block(windows: Array, block_logits: Array) -> tuple[Array, Array]:
    """Whether each second is AF, and how likely.

    The window classifier sees 31 s and says whether; the delineator sees 7 s and says when.
    """
    odds = np.log((windows[:, _AF] + 1e-4) / (1 - windows[:, _AF] + 1e-4))
    centres = (np.arange(len(windows)) + 0.5) * HOP / BLOCK - 0.5
    logits = (np.interp(np.arange(len(block_logits)), centres, odds) + around(block_logits, 2, "edge").mean(axis=1)) / 2
    if len(windows) == 1 and (windows[0].argmax() != _AF or (logits > 0).mean() < 0.3 or (logits > 0).mean() > 0.8):
        return np.full(len(logits), windows[0].argmax() == _AF), np.full(len(logits), windows[0, _AF])
    starts, stops = merge(np.column_stack(runs(logits > 0)), _BRIDGE_BLOCKS).astype(int).T
    long = stops - starts >= (_MIN_EPISODE_BLOCKS if len(windows) > 1 else 0)
    return paint(starts[long], stops[long], len(logits)), sigmoid(logits)


def verdict_of(windows: Array, af_s: float, readable_share: float, rr_s: Array) -> tuple[str, float]:
    """The verdict and its probability. ``rr_s`` has one entry per beat."""
    if len(rr_s) < MIN_BEATS or not np.isfinite(rr_s).any():
        return "noisy", 1.0
    verdict, probability = _by_windows(windows, af_s, readable_share)
    # The classifier has seen too few extreme rates to be trusted with them.
    if verdict == "normal" and not _NORMAL_BPM[0] < 60 / np.nanmean(rr_s) < _NORMAL_BPM[1]:
        return "other", max(probability, 1 - probability)
    return verdict, probability


def _by_windows(windows: Array, af_s: float, readable_share: float) -> tuple[str, float]:
    if len(windows) == 1:
        return VERDICTS[windows[0].argmax()], float(windows[0].max())
    if af_s >= _DIAGNOSTIC_AF_S:
        return "af", float(windows[:, _AF].max())
    usable = windows.argmax(axis=1) != _NOISY
    if readable_share < 0.5 or usable.mean() < 0.5:
        return "noisy", float(max(1 - readable_share, 1 - usable.mean()))
    normal = float(windows[usable, _NORMAL].sum() / windows[usable, :_NOISY].sum())
    return ("normal", normal) if normal > 0.5 else ("other", 1 - normal)
