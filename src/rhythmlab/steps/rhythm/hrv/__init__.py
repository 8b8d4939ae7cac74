"""Heart rate variability, as the Task Force of the ESC and NASPE defined it (1996).

Every measure takes one interval per beat, from the beat before. It is NaN unless it is normal-to-normal (NN), so
that no difference, box or template joins intervals that did not follow each other.
"""

import numpy as np

from rhythmlab.steps.rhythm.hrv.intervals import SHORT_TERM_S
from rhythmlab.steps.rhythm.hrv.long_term import over_windows_ms, triangular_index
from rhythmlab.steps.rhythm.hrv.nonlinear import dfa_alpha1, poincare_axes_ms, sample_entropy
from rhythmlab.steps.rhythm.hrv.reflexes import deceleration_capacity_ms, turbulence
from rhythmlab.steps.rhythm.hrv.spectrum import HF, LF, VLF, nn_spectrum
from rhythmlab.types import Array

_LEAST_INTERVALS = 8
"""What a strip of 10 s has."""
_NN50_MS = 50


def _is_over_50_ms(steps_ms: Array) -> Array:
    """A step of exactly 50 ms must not count by an error of rounding."""
    return np.abs(steps_ms) > _NN50_MS + 0.01


def time_domain(nn_ms: Array) -> dict[str, float | None]:
    steps_ms = np.diff(nn_ms)
    steps_ms, nn_ms = steps_ms[np.isfinite(steps_ms)], nn_ms[np.isfinite(nn_ms)]
    has_intervals, has_steps = len(nn_ms) >= _LEAST_INTERVALS, len(steps_ms) >= _LEAST_INTERVALS
    return {
        "mean_nn_ms": nn_ms.mean() if has_intervals else None,
        "sdnn_ms": nn_ms.std(ddof=1) if has_intervals else None,
        "rmssd_ms": np.sqrt(np.mean(steps_ms**2)) if has_steps else None,
        "pnn50_percent": 100 * np.mean(_is_over_50_ms(steps_ms)) if has_steps else None,
    }


def _rounded(measures: dict[str, float | None], digits: int) -> dict[str, float | None]:
    return {name: None if value is None else round(float(value), digits) for name, value in measures.items()}


def _powers_ms2(time_s: Array, nn_ms: Array, duration_s: float) -> list[float | None]:
    fast, slow = nn_spectrum(time_s, nn_ms, duration_s), nn_spectrum(time_s, nn_ms, duration_s, SHORT_TERM_S)
    return [spectrum.power_ms2(band) if spectrum else None for spectrum, band in ((slow, VLF), (fast, LF), (fast, HF))]


def _share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole and round(whole, 1) else None


def _sum(*powers_ms2: float | None) -> float | None:
    return None if None in powers_ms2 else sum(filter(None, powers_ms2))


def hrv_measures(
    time_s: Array, nn_ms: Array, duration_s: float, is_ventricular: Array | None = None
) -> dict[str, float | None]:
    """None for each measure that there are too few intervals for."""
    in_time, (sd1_ms, sd2_ms) = time_domain(nn_ms), poincare_axes_ms(nn_ms)
    vlf_ms2, lf_ms2, hf_ms2 = _powers_ms2(time_s, nn_ms, duration_s)
    lf_share, (sdann_ms, sdnn_index_ms) = _share(lf_ms2, _sum(lf_ms2, hf_ms2)), over_windows_ms(time_s, nn_ms)
    onset_percent, slope_ms = (None, None) if is_ventricular is None else turbulence(time_s, nn_ms, is_ventricular)
    ratios = {
        "lf_hf": _share(lf_ms2, hf_ms2),
        "dfa_alpha1": dfa_alpha1(nn_ms),
        "sample_entropy": sample_entropy(time_s, nn_ms),
    }
    slow = {
        "vlf_ms2": vlf_ms2,
        "total_power_ms2": _sum(vlf_ms2, lf_ms2, hf_ms2),
        "lf_nu": None if lf_share is None else 100 * lf_share,
        "hf_nu": None if lf_share is None else 100 * (1 - lf_share),
        "sdann_ms": sdann_ms,
        "sdnn_index_ms": sdnn_index_ms,
    }
    fine = {
        "triangular_index": triangular_index(nn_ms),
        "turbulence_onset_percent": onset_percent,
        "turbulence_slope_ms": slope_ms,
        "deceleration_capacity_ms": deceleration_capacity_ms(nn_ms),
    }
    return {
        "nn_intervals": int(np.isfinite(nn_ms).sum()),
        **_rounded(in_time | {"sd1_ms": sd1_ms, "sd2_ms": sd2_ms, "lf_ms2": lf_ms2, "hf_ms2": hf_ms2}, 1),
        **_rounded(ratios, 3),
        "nn50": None if in_time["pnn50_percent"] is None else int(_is_over_50_ms(np.diff(nn_ms)).sum()),
        **_rounded(slow, 1),
        **_rounded(fine, 2),
    }
