"""The beat network: each beat's type and atrial rhythm, from its family and the sixty beats to either side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rhythmlab.models.network import Network
from rhythmlab.steps.detect.beat_features import (
    COMPARED,
    LOGIT_SCALE,
    N_TIMING,
    SIGNAL_FEATURES,
    TIMING_FEATURES,
    TIMING_REACH,
    timing_features,
)
from rhythmlab.steps.detect.delineation import classify
from rhythmlab.steps.detect.families import FAMILY_FEATURES, N_COORDINATES, Families
from rhythmlab.steps.detect.spool import Rows
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.detect.threads import map_parts
from rhythmlab.steps.values.evidence import ABSENT, BEAT_OUTPUTS, SCORES
from rhythmlab.types import Array, Indices

BEAT_INPUTS = (*TIMING_FEATURES, *SIGNAL_FEATURES, *FAMILY_FEATURES)
FIRST_COMPARED = N_TIMING + COMPARED.start
"""The inputs from this one on compare a beat with others."""
TIMING_OUTPUTS = ("s", "af", "svt")
"""The network also answers these from beat times alone, which is how it learns from databases without signals."""
SUMMARISED = ("s", "v", "paced", "false", "af", "flutter", "svt")
"""The outputs that the classifier of verdicts is told."""
CONTEXT = 64
_ROWS_AT_ONCE, _WINDOWS_AT_ONCE = 1 << 13, 1024


@dataclass(frozen=True)
class BeatInputs:
    """What the network is shown of a recording's beats."""

    rr_s: Array
    rows: Indices
    """Of each beat, in the two tables."""
    features: Rows
    outlines: Rows
    are_comparable: bool = True
    """In a patchwork of leads, beats change their shape where the leads do."""

    @cached_property
    def families(self) -> Families:
        return Families.of(self.rr_s, self.rows, self.features, self.outlines)

    def of(self, span: slice = slice(None)) -> tuple[Array, Array]:
        """The ``BEAT_INPUTS`` as (feature, beat), and the coordinates of each beat's shape."""
        rr_s, features, outlines = self.rr_s[span], self.features[self.rows[span]], self.outlines[self.rows[span]]
        ventricular = LOGIT_SCALE * features[:, SIGNAL_FEATURES.index("ventricular")].astype(np.float32)
        of_families, coordinates = self.families.describe(rr_s, features, outlines)
        inputs = np.vstack([timing_features(rr_s, ventricular).T, features.T, of_families.T])
        if not self.are_comparable:
            inputs[FIRST_COMPARED:], coordinates[:] = 0, 0
        return inputs, coordinates


def score_beats(
    beats: BeatInputs,
    network: Network,
    threaded: bool = False,
    inputs: tuple[str, ...] = BEAT_INPUTS,
    outputs: tuple[str, ...] = BEAT_OUTPUTS,
) -> tuple[Array, Array]:
    """``SCORES`` and the coordinates of the shapes. An earlier export has only some of the inputs and outputs."""
    taken, n_beats = [BEAT_INPUTS.index(name) for name in inputs], len(beats.rr_s)
    scores, coordinates = np.full(n_beats, ABSENT, SCORES), np.zeros((n_beats, N_COORDINATES), np.float16)

    def score_from(first: int) -> None:
        margin = CONTEXT + TIMING_REACH
        span, own = slice(max(0, first - margin), first + _ROWS_AT_ONCE + margin), slice(first, first + _ROWS_AT_ONCE)
        core, (shown, places) = slice(first - span.start, own.stop - span.start), beats.of(span)
        for name, column in zip(outputs, network.along_time(shown[taken], CONTEXT)[0][core].T):
            scores[name][own] = column
        coordinates[own] = places[core]

    if n_beats and beats.families:
        list(map_parts(score_from, range(0, n_beats, _ROWS_AT_ONCE), threaded))
    return scores, coordinates


def window_summaries(time_s: Array, scores: Array, windows_s: Array) -> Array:
    """For the classifier of verdicts: the mean and the two highest of each output in each window."""
    first, last = np.searchsorted(time_s, windows_s.T)
    index = first[:, None] + np.arange(max(2, (last - first).max()))
    index = np.where(index < last[:, None], index, -1)
    columns = []
    for name in SUMMARISED:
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
