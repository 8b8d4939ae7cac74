"""Brings the manifest of an earlier release's export up to date."""

from typing import Any

from rhythmlab.models.calibration import AS_SCORED

_BUILT_IN_THRESHOLDS = {
    "delineator": {
        "vt_or_vf_lean": 0.4,
        "vt_or_vf_sum": 6.0,
        "vf_sum": 2.0,
        "possible_vf_sum": 5.0,
        "vf_in_noise_logit": -2.0,
    },
    "beats": {
        **{"no_beat_logit": 1.0, "unclassifiable_logit": -0.5, "fast_run_logit": -2.0},
        **{"sure_v": 0.78, "sure_s": 0.7, "sure_slow_run": 0.7, "wide_run_suspects": 4},
        **{"af_sum": 25.0, "flutter_sum": 40.0, "svt_sum": 25.0, "paced_sum": 12.5, "ending_sum": 8.0},
    },
    "conduction": {"LBBB": 0.5, "RBBB": 0.7, "WPW": 0.3, "AVB1": 0.4},
}
"""An export of format 1 or 2 stores none. These suit the weights that those releases shipped."""


def upgraded(manifest: dict[str, Any]) -> dict[str, Any]:
    """Such an export has no curves, so its confidences stay the networks' own probabilities."""
    networks = {name: {"thresholds": thresholds} for name, thresholds in _BUILT_IN_THRESHOLDS.items()}
    return {"networks": networks, "confidence": AS_SCORED} | manifest
