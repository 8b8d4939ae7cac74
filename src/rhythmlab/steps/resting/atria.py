"""A second opinion on AF and flutter. A P wave that is too low to be seen in one beat stands out in the median."""

from dataclasses import replace

import numpy as np

from rhythmlab.models.calibration import logit
from rhythmlab.steps.values.evidence import Evidence

_LONGEST_S = 15
"""In a longer recording the rhythm may change, and the median would show only the commoner one."""
_WEIGHTS = {"af": ("AF", 0.6), "flutter": ("AFL", 0.6)}
"""Per score of the beat network, the resting network's output and its share. Chosen on PTB-XL's fold 9."""
_SURE_LOGIT = 8


def with_median_opinion(evidence: Evidence) -> Evidence:
    probabilities = evidence.resting.probabilities if evidence.resting else {}
    if "AF" not in probabilities or evidence.about.duration_s > _LONGEST_S:
        return evidence
    scores = evidence.scores.copy()
    for column, (output, share) in _WEIGHTS.items():
        own = np.clip(logit(np.array(probabilities[output])), -_SURE_LOGIT, _SURE_LOGIT)
        scores[column] = (1 - share) * scores[column] + share * own
    return replace(evidence, scores=scores)
