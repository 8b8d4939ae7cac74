"""The beat network: each beat's type and atrial rhythm, from it and the fifty beats to either side."""

import numpy as np

from rhythmlab.analysis.beat_features import network_input
from rhythmlab.analysis.models import Network
from rhythmlab.analysis.threads import map_parts
from rhythmlab.types import Array

OUTPUTS = ("s", "v", "paced", "false", "af", "flutter", "svt")
TIMING_OUTPUTS = ("s", "af", "svt")
"""The network also answers these from beat times alone, which is how it learns from databases without signals."""
BEAT_LOGITS = np.dtype([(name, "f2") for name in OUTPUTS])
CONTEXT = 48
_ROWS_AT_ONCE = 1 << 14


def beat_logits(rr_s: Array, features: Array, network: Network, threaded: bool = False) -> Array:
    def answers_from(first: int) -> Array:
        # The timing features look a few beats further than the network does.
        span = slice(max(0, first - 2 * CONTEXT), first + _ROWS_AT_ONCE + 2 * CONTEXT)
        answers = network.along_time(network_input(rr_s[span], features[span]).T, CONTEXT)[0]
        return answers[first - span.start :][:_ROWS_AT_ONCE]

    logits, firsts = np.zeros(len(rr_s), BEAT_LOGITS), range(0, len(rr_s), _ROWS_AT_ONCE)
    for first, answers in zip(firsts, map_parts(answers_from, firsts, threaded)):
        for name, column in zip(OUTPUTS, answers.T):
            logits[name][first : first + _ROWS_AT_ONCE] = column
    return logits


def window_summaries(time_s: Array, logits: Array, windows_s: Array) -> Array:
    """For the classifier of verdicts: the mean and the two highest of each output in each window."""
    first, last = np.searchsorted(time_s, windows_s.T)
    index = first[:, None] + np.arange(max(2, (last - first).max()))
    index = np.where(index < last[:, None], index, -1)
    columns = []
    for name in OUTPUTS:
        values = np.append(logits[name].astype(np.float32).clip(-9, 9), np.float32(-9))[index]
        mean = (values * (index >= 0)).sum(axis=1) / np.maximum(last - first, 1)
        columns += [mean[:, None], np.sort(values, axis=1)[:, -2:]]
    return np.hstack(columns).astype(np.float32)
