"""The adapter for an export of the first format, whose networks know AF and no other arrhythmia."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, around
from rhythmlab.models.calibration import logit, sigmoid
from rhythmlab.models.export import Models
from rhythmlab.spans import means, merge, runs
from rhythmlab.steps.detect import surveyed
from rhythmlab.steps.detect.chunks import HOP
from rhythmlab.steps.detect.delineation import classify
from rhythmlab.steps.values.episodes import episodes
from rhythmlab.steps.values.evidence import SCORES, Evidence
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import FINDINGS, MIN_BEATS, VERDICTS
from rhythmlab.types import Array

_PARTLY_AF = (0.3, 0.8)
_MIN_EPISODE_BLOCKS, _BRIDGE_BLOCKS = 6, 3
_NEVER_LOGIT = -20
_AF = VERDICTS.index("af")
_UNSOUGHT = [name for name in FINDINGS if name != "AF"]
_LIMITS = (
    f"These models name AF only. They cannot name {', '.join(_UNSOUGHT)} or the types of ectopic beats, "
    "and `normal` does not rule those out. Leave out --models, or run the release pipeline again."
)


def _af_blocks(windows: Array, block_logits: Array) -> tuple[Array, Array]:
    """The (start, stop) of each episode in blocks, and each block's probability.

    The window classifier sees 31 s and says whether; the delineator sees 7 s and says when.
    """
    centres = (np.arange(len(windows)) + 0.5) * HOP / BLOCK - 0.5
    whether = np.interp(np.arange(len(block_logits)), centres, logit(windows[:, _AF]))
    logits = (whether + around(block_logits, 2, "edge").mean(axis=1)) / 2
    is_af, is_partly = windows[0].argmax() == _AF, _PARTLY_AF[0] <= (logits > 0).mean() <= _PARTLY_AF[1]
    if len(windows) == 1 and not (is_af and is_partly):
        return np.array([[0, len(logits)]])[: int(is_af)], np.full(len(logits), windows[0, _AF])
    spans = merge(np.column_stack(runs(logits > 0)), _BRIDGE_BLOCKS).astype(int)
    return spans[np.diff(spans)[:, 0] >= (_MIN_EPISODE_BLOCKS if len(windows) > 1 else 0)], sigmoid(logits)


def detect(leads: Leads, models: Models, **options: Any) -> Evidence:
    """Evidence as the later steps expect it. An ectopic beat is scored as one that cannot be typed."""
    survey, about = surveyed(leads.main_alone(), models, **options)
    windows = classify(survey.window_features[:], models.rhythm)
    spans, probability = _af_blocks(windows, survey.blocks["af"].astype(float))
    spans = spans if len(survey.beats) >= MIN_BEATS else spans[:0]
    af = episodes("AF", (spans * survey.block_s).clip(0, leads.duration_s), means(probability, *spans.T))
    scores = np.full(len(survey.beats), _NEVER_LOGIT, SCORES)
    scores["false"][survey.beats["ectopic"]] = 0
    return Evidence(
        replace(about, unsought=_UNSOUGHT, warnings=[_LIMITS, *about.warnings]),
        models.calibration,
        beats=survey.beats,
        scores=scores,
        masked_s=survey.masked_s,
        waves=survey.waves,
        blocks=survey.blocks,
        block_s=survey.block_s,
        spans=np.concatenate([af, episodes("NOISE", survey.unreadable_s)]),
        windows_s=survey.windows_s,
        windows=windows,
        groups=np.zeros(len(scores), np.int8),
    )
