"""Reads a survey with an export of the first format, whose networks know AF and no other arrhythmia."""

import numpy as np

from rhythmlab.analysis.chunks import HOP
from rhythmlab.analysis.delineation import classify
from rhythmlab.analysis.episodes import episodes, means, without
from rhythmlab.analysis.findings import FINDINGS
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.reading import Reading
from rhythmlab.analysis.rhythm import AF, MIN_BEATS
from rhythmlab.analysis.survey import Survey
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.dsp.conditioning import BLOCK, around
from rhythmlab.spans import merge, runs
from rhythmlab.types import Array

_PARTLY_AF = (0.3, 0.8)
_MIN_EPISODE_BLOCKS, _BRIDGE_BLOCKS = 6, 3
_LIMITS = (
    f"These models name AF only. They cannot name {', '.join(name for name in FINDINGS if name != 'AF')} or the "
    "types of ectopic beats, and `normal` does not rule those out. "
    "Leave out --models, or run the release pipeline again."
)


def _af_blocks(windows: Array, block_logits: Array) -> tuple[Array, Array]:
    """The (start, stop) of each episode in blocks, and each block's probability.

    The window classifier sees 31 s and says whether; the delineator sees 7 s and says when.
    """
    odds = np.log((windows[:, AF] + 1e-4) / (1 - windows[:, AF] + 1e-4))
    centres = (np.arange(len(windows)) + 0.5) * HOP / BLOCK - 0.5
    logits = (np.interp(np.arange(len(block_logits)), centres, odds) + around(block_logits, 2, "edge").mean(axis=1)) / 2
    if len(windows) == 1 and (windows[0].argmax() != AF or not _PARTLY_AF[0] <= (logits > 0).mean() <= _PARTLY_AF[1]):
        return np.array([[0, len(logits)]])[: int(windows[0].argmax() == AF)], np.full(len(logits), windows[0, AF])
    spans = merge(np.column_stack(runs(logits > 0)), _BRIDGE_BLOCKS).astype(int)
    return spans[np.diff(spans)[:, 0] >= (_MIN_EPISODE_BLOCKS if len(windows) > 1 else 0)], sigmoid(logits)


def read_af(survey: Survey, models: Models) -> Reading:
    beats, windows = survey.beats, classify(survey.window_features, models.rhythm)
    beats["type"] = np.where(beats["ectopic"], b"Q", b"N")
    spans, probability = _af_blocks(windows, survey.blocks["af"].astype(float))
    spans = spans if len(beats) >= MIN_BEATS else spans[:0]
    af = episodes("AF", (spans * survey.block_s).clip(0, survey.recording.duration_s), means(probability, *spans.T))
    rows = np.concatenate([without(af, survey.unreadable_s), episodes("NOISE", survey.unreadable_s)])
    return Reading(beats, np.sort(rows, order="start_s"), windows, warnings=(_LIMITS,))
