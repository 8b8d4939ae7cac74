"""The beat network: each beat's type and atrial rhythm, from it and the fifty beats to either side."""

import numpy as np

from rhythmlab.models.network import Network
from rhythmlab.steps.detect.beat_features import LOGIT_SCALE, SIGNAL_FEATURES, network_input
from rhythmlab.steps.detect.delineation import classify
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.detect.threads import map_parts
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS, SCORES, SHAPE
from rhythmlab.types import Array

TIMING_OUTPUTS = ("s", "af", "svt")
"""The network also answers these from beat times alone, which is how it learns from databases without signals."""
CONTEXT = 48
_ROWS_AT_ONCE, _WINDOWS_AT_ONCE = 1 << 14, 1024


def score_beats(rr_s: Array, features: Array, network: Network, threaded: bool = False) -> Array:
    def answers_from(first: int) -> Array:
        # The timing features look a few beats further than the network does.
        span = slice(max(0, first - 2 * CONTEXT), first + _ROWS_AT_ONCE + 2 * CONTEXT)
        answers = network.along_time(network_input(rr_s[span], features[span]).T, CONTEXT)[0]
        return answers[first - span.start :][:_ROWS_AT_ONCE]

    scores, firsts = np.zeros(len(rr_s), SCORES), range(0, len(rr_s), _ROWS_AT_ONCE)
    for first, answers in zip(firsts, map_parts(answers_from, firsts, threaded)):
        for name, column in zip(BEAT_OUTPUTS, answers.T):
            scores[name][first : first + _ROWS_AT_ONCE] = column
    for name in SHAPE:
        scores[name] = features[:, SIGNAL_FEATURES.index(name)]
    scores["most_ventricular"] *= LOGIT_SCALE
    return scores


def window_summaries(time_s: Array, scores: Array, windows_s: Array) -> Array:
    """For the classifier of verdicts: the mean and the two highest of each output in each window."""
    first, last = np.searchsorted(time_s, windows_s.T)
    index = first[:, None] + np.arange(max(2, (last - first).max()))
    index = np.where(index < last[:, None], index, -1)
    columns = []
    for name in BEAT_OUTPUTS:
        values = np.append(scores[name].astype(np.float32).clip(-9, 9), np.float32(-9))[index]
        mean = (values * (index >= 0)).sum(axis=1) / np.maximum(last - first, 1)
        columns += [mean[:, None], np.sort(values, axis=1)[:, -2:]]
    return np.hstack(columns).astype(np.float32)


def window_probabilities(survey: Survey, time_s: Array, scores: Array, classifier: Network) -> Array:
    """Of each verdict. Some windows at a time, because those of ten days would take more memory than all else."""

    def judged(first: int) -> Array:
        part = slice(first, first + _WINDOWS_AT_ONCE)
        windows_s = survey.windows_s[part]
        near = slice(*np.searchsorted(time_s, [windows_s.min(), windows_s.max()]))
        summaries = window_summaries(time_s[near], scores[near], windows_s)
        return classify(np.hstack([survey.window_features[part], summaries]), classifier)

    firsts = range(0, len(survey.windows_s), _WINDOWS_AT_ONCE)
    return np.concatenate(list(map_parts(judged, firsts, survey.threaded)))
