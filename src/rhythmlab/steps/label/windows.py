"""What the classifier of verdicts makes of each window."""

import numpy as np

from rhythmlab.models.calibration import logit
from rhythmlab.steps.values.annotations import WINDOW
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import VERDICTS
from rhythmlab.types import Array

_NORMAL, _AF, _OTHER, _NOISY = range(len(VERDICTS))


def window_votes(evidence: Evidence) -> Array:
    windows, votes = evidence.windows, np.zeros(len(evidence.windows), WINDOW)
    votes["start_s"], votes["end_s"] = evidence.windows_s.T
    votes["noisy"] = windows.argmax(axis=1) == _NOISY
    votes["normal"], votes["abnormal"] = windows[:, _NORMAL], windows[:, _AF] + windows[:, _OTHER]
    return votes


def with_strips_opinion(scores: Array, windows: Array) -> Array:
    """A strip is also judged as a whole, and the two networks' opinions on AF meet halfway."""
    if len(windows) == 1 and len(scores):
        scores = scores.copy()
        scores["af"] += (logit(windows[0, _AF]) - scores["af"].astype(float).mean()) / 2
    return scores


def verdict_confidence(evidence: Evidence) -> dict[str, float]:
    if len(evidence.windows) > 1 or not evidence.about.is_ecg:
        return {}
    return {name: float(evidence.calibration.confidence(name, own)) for name, own in zip(VERDICTS, evidence.windows[0])}
