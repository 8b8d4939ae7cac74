"""How a network's scores become decisions and probabilities."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.types import Array

_NEAR_CERTAIN = 1e-4
_SCORED = ("P", "QRS", "T", "VF", "VT", "AF", "AFL", "SVT", "PACED", "normal", "af", "other", "noisy")
AS_SCORED = {name: [1.0, 0.0] for name in _SCORED}
"""Curves that leave each score as it is, for all that has one."""


def sigmoid(logits: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


def logit(probability: Array) -> Array:
    return np.log((probability + _NEAR_CERTAIN) / (1 - probability + _NEAR_CERTAIN))


@dataclass(frozen=True)
class Calibration:
    """Fitted on validation patients, and stored with the weights. docs/models.md says what each entry decides."""

    thresholds: dict[str, float]
    curves: dict[str, list[float]] = field(default_factory=dict)
    """Per wave, rhythm and verdict, the slope and intercept from a score's logit to the odds of being right."""

    def confidence(self, name: str, probability: Array) -> Array:
        """How often that score was right. NaN where nobody measured it."""
        slope, intercept = self.curves.get(name, (np.nan, np.nan))
        return sigmoid(slope * logit(np.asarray(probability, np.float32)) + intercept)
