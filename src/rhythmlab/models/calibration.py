"""How a network's scores become decisions and probabilities."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.types import Array

_NEAR_CERTAIN = 1e-4
_SCORED = ("P", "QRS", "T", "VF", "VT", "AF", "AFL", "SVT", "PACED", "AVB", "normal", "af", "other", "noisy")
AS_SCORED = {name: [1.0, 0.0] for name in _SCORED}
"""Curves that leave each score as it is, for all that has one."""
STARTING_THRESHOLDS: dict[str, dict[str, float]] = {
    "seconds": {
        **{"vt_or_vf_lean": 0.4, "vt_or_vf_sum": 6.0, "vf_sum": 2.0, "possible_vf_sum": 5.0},
        **{"vt_or_vf_ending_sum": 8.0, "possible_vf_logit": -1.0, "asystole_logit": 0.0},
    },
    "beats": {
        **{"no_beat_logit": 1.0, "unclassifiable_logit": -0.5, "v_logit": 0.0, "s_logit": 0.0},
        **{"sure_v": 0.78, "sure_s": 0.7, "sure_slow_run": 0.7, "block_sum": 3.0, "af_logit": 0.0, "svt_logit": 0.0},
        **{"af_sum": 25.0, "svt_sum": 25.0, "paced_sum": 12.5, "ending_sum": 8.0},
    },
    "conduction": {"LBBB": 0.5, "RBBB": 0.7, "WPW": 0.3, "AVB1": 0.4},
}
"""Per network. An export has these until calibration finds better ones, and they suit the earlier releases' weights."""


def with_starting_values(*fitted: dict[str, float]) -> dict[str, float]:
    """Every threshold that today's rules use. What was stored by an earlier version may lack some, or have others."""
    stored = {name: value for each in fitted for name, value in each.items()}
    return {name: stored.get(name, value) for each in STARTING_THRESHOLDS.values() for name, value in each.items()}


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
    possible: dict[str, list[str]] = field(default_factory=dict)
    """For a ``strip`` and for a ``long`` recording, the findings that were wrong more often than right."""

    def confidence(self, name: str, probability: Array) -> Array:
        """How often that score was right. NaN where nobody measured it."""
        slope, intercept = self.curves.get(name, (np.nan, np.nan))
        return sigmoid(slope * logit(np.asarray(probability, np.float32)) + intercept)
