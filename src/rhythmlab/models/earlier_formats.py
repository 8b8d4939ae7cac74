"""Brings the manifest of an earlier release's export up to date."""

from typing import Any

from rhythmlab.models.calibration import AS_SCORED

EARLIER_BEAT_INTERFACE = {
    "inputs": (
        *("is_beat", "rr_known", "rr", "rr_to_median", "rr_to_long", "step_before", "step_after", "change_from_last"),
        *("change_from_second", "rr_spread", "rough_ventricular", "ventricular", "ectopic", "af", "flutter", "paced"),
        *("vt_or_vf", "artefact", "other", "noisy", "qrs", "p", "own_qrs", "least_ventricular", "most_ventricular"),
        *("usual_ventricular", "voters", "p_confidence", "t_confidence", "pr", "pr_change", "width", "width_change"),
        *("distance", "likeness", "size", "atrial", "atrial_size", "st_t", "from_last", "from_second", "scatter"),
        *("least_distance", "most_distance"),
    ),
    "outputs": ("s", "v", "paced", "false", "af", "flutter", "svt"),
}
"""Of formats 2 and 3, whose beat network knows no families."""


def upgraded(manifest: dict[str, Any]) -> dict[str, Any]:
    """Formats 1 and 2 have no thresholds and no curves, so their confidences stay the networks' own probabilities."""
    return {"networks": {}, "confidence": AS_SCORED, "possible": {}} | manifest
