"""Whether a channel is something else than an ECG."""

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.steps.detect.survey import Survey

_LOOKED_AT_S, _LEAST_S = 60, 6
_LINE_BINS, _PURE = 2, 0.98
_FLUTTER_HZ = (2, 12)
_MAYBE_VT_OR_VF_LOGIT, _NEARLY_ALL_SHARE = -2, 0.9


def _is_pure_tone(survey: Survey) -> bool:
    """A sine passes for ventricular flutter, but no heart keeps one frequency so exactly."""
    leads = survey.leads
    signal = fill_gaps(leads.between(0, 0, _LOOKED_AT_S))
    power = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(len(signal)))) ** 2
    line = power[max(0, power.argmax() - _LINE_BINS) : power.argmax() + _LINE_BINS + 1]
    # Wander or mains hum can be as pure, and may lie over a real ECG.
    like_flutter = _FLUTTER_HZ[0] < power.argmax() * leads.fs_hz / len(signal) < _FLUTTER_HZ[1]
    return bool(leads.duration_s > _LEAST_S and like_flutter and line.sum() > _PURE * power.sum())


def is_another_signal(survey: Survey) -> bool:
    if (survey.blocks["not_ecg"] > 0).mean() > 0.5:
        return True
    maybe_vt_or_vf = survey.blocks["vt_or_vf"] > _MAYBE_VT_OR_VF_LOGIT
    return bool(maybe_vt_or_vf.mean() > _NEARLY_ALL_SHARE) and _is_pure_tone(survey)
