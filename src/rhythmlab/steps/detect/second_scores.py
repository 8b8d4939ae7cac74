"""The network along the seconds: VF, sustained VT and asystole, from half a minute to either side.

The delineator sees 4 s to either side. In so short a time, fine or clipped VF looks like motion.
"""

import numpy as np

from rhythmlab.dsp.conditioning import BLOCK, CHANNELS
from rhythmlab.models.network import Network
from rhythmlab.spans import long_runs, paint
from rhythmlab.steps.detect.beat_features import LOGIT_SCALE
from rhythmlab.steps.detect.delineation import STEPS_PER_BLOCK
from rhythmlab.steps.detect.fusion import Fused
from rhythmlab.steps.detect.spool import Rows
from rhythmlab.steps.detect.threads import map_parts
from rhythmlab.steps.values.evidence import ABSENT
from rhythmlab.types import QRS, Array, P

_VOTED = ("vf", "vt_or_vf", "not_ecg", "artefact", "unreadable", "noisy", "ventricular", "paced")
SECOND_FEATURES = ("is_second", *_VOTED, "qrs", "p", "missing", "size", "roughness", "peakedness", "drift", "voters")
SECOND_OUTPUTS = ("vf", "vt_or_vf", "asystole")
CONTEXT = 32
_ROWS_AT_ONCE = 1 << 15
_LONG_GAP_BLOCKS = 3
"""Missing data is never a diagnosis. So the network is shown such a gap as an end, and has no say in it."""


def second_features(fused: Fused) -> Array:
    """Shaped (block, feature). Sizes are shares of the height of the lead's usual complex."""
    lead = fused.leading
    signal = lead.relative.reshape(-1, BLOCK)
    steps = signal[:, 1:] - signal[:, :-1]
    size, roughness = (np.sqrt(np.einsum("ij,ij->i", each, each) / BLOCK) for each in (signal, steps))
    highest = [lead.logits[wave].reshape(-1, STEPS_PER_BLOCK).max(axis=1) for wave in (QRS, P)]
    logits = np.vstack([fused.by_block[[CHANNELS.index(name) for name in _VOTED]], highest])
    missing = lead.missing.reshape(-1, BLOCK).mean(axis=1)
    measures = [
        missing,
        np.log(size * lead.gain + 0.002) / 1.5 + 1.5,
        np.log((roughness + 1e-4) / (size + 1e-4) + 0.02) + 1,
        np.log((np.abs(signal).max(axis=1) + 1e-4) / (size + 1e-4)) * 2 - 2,
        np.log(lead.drift + 0.01) / 1.5 + 1.5,
        1 - (fused.weights**2).sum(axis=0),
    ]
    features = np.vstack([np.ones(len(signal)), logits.clip(-12, 12) / LOGIT_SCALE, measures]).T.clip(-4, 4)
    features[paint(*long_runs(missing == 1, _LONG_GAP_BLOCKS), len(missing))] = 0
    return features.astype(np.float16)


def score_seconds(blocks: Array, features: Rows, network: Network, taken: tuple[str, ...], threaded: bool) -> Array:
    """The table of blocks, with those outputs of this network in place of the delineator's."""

    def answers_from(first: int) -> Array:
        start = max(0, first - CONTEXT)
        shown = features[start : first + _ROWS_AT_ONCE + CONTEXT]
        answers = np.where(shown[:, :1] > 0, network.along_time(shown.T, CONTEXT)[0], ABSENT)
        return answers[first - start :][:_ROWS_AT_ONCE]

    scored, firsts = blocks.copy(), range(0, len(blocks), _ROWS_AT_ONCE)
    for first, answers in zip(firsts, map_parts(answers_from, firsts, threaded)):
        for name in taken:
            scored[name][first : first + _ROWS_AT_ONCE] = answers[:, SECOND_OUTPUTS.index(name)]
    return scored
