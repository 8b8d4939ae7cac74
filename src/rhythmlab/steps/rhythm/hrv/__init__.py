"""Heart rate variability, as the Task Force of the ESC and NASPE defined it (1996).

Every measure takes one interval per beat, from the beat before. It is NaN unless it is normal-to-normal (NN), so
that no difference, box or template joins intervals that did not follow each other.
"""

import numpy as np

from rhythmlab.steps.rhythm.hrv.nonlinear import dfa_alpha1, poincare_axes_ms, sample_entropy
from rhythmlab.steps.rhythm.hrv.spectrum import HF, LF, nn_spectrum
from rhythmlab.types import Array

_LEAST_INTERVALS = 8
"""What a strip of 10 s has."""
_NN50_MS = 50


def _time_domain(nn_ms: Array) -> dict[str, float | None]:
    steps_ms = np.diff(nn_ms)
    steps_ms, nn_ms = steps_ms[np.isfinite(steps_ms)], nn_ms[np.isfinite(nn_ms)]
    has_intervals, has_steps = len(nn_ms) >= _LEAST_INTERVALS, len(steps_ms) >= _LEAST_INTERVALS
    return {
        "mean_nn_ms": nn_ms.mean() if has_intervals else None,
        "sdnn_ms": nn_ms.std(ddof=1) if has_intervals else None,
        "rmssd_ms": np.sqrt(np.mean(steps_ms**2)) if has_steps else None,
        "pnn50_percent": 100 * np.mean(np.abs(steps_ms) > _NN50_MS) if has_steps else None,
    }


def _rounded(measures: dict[str, float | None], digits: int) -> dict[str, float | None]:
    return {name: None if value is None else round(float(value), digits) for name, value in measures.items()}


def hrv_measures(time_s: Array, nn_ms: Array, duration_s: float) -> dict[str, float | None]:
    """None for each measure that there are too few intervals for."""
    sd1_ms, sd2_ms = poincare_axes_ms(nn_ms)
    spectrum = nn_spectrum(time_s, nn_ms, duration_s)
    lf_ms2, hf_ms2 = (spectrum.power_ms2(band) if spectrum else None for band in (LF, HF))
    with_units = _time_domain(nn_ms) | {"sd1_ms": sd1_ms, "sd2_ms": sd2_ms, "lf_ms2": lf_ms2, "hf_ms2": hf_ms2}
    with_units = _rounded(with_units, 1)
    ratios = {
        "lf_hf": lf_ms2 / hf_ms2 if lf_ms2 is not None and hf_ms2 and with_units["hf_ms2"] else None,
        "dfa_alpha1": dfa_alpha1(nn_ms),
        "sample_entropy": sample_entropy(time_s, nn_ms),
    }
    return {"nn_intervals": int(np.isfinite(nn_ms).sum()), **with_units, **_rounded(ratios, 3)}
