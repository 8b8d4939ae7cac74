"""Where a channel holds something else than an ECG."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.spans import inside, long_runs, paint, runs
from rhythmlab.steps.detect.survey import Survey
from rhythmlab.steps.values.episodes import Spans
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Array

_LOOKED_AT_S, _LEAST_S, _LEAST_STRETCH_BLOCKS = 60, 6, 20
_LINE_BINS, _PURE = 2, 0.98
_FLUTTER_HZ = (2, 12)
_MAYBE_VT_OR_VF_LOGIT, _NEARLY_ALL_SHARE = -2, 0.9
_AROUND_BLOCKS, _SURELY_ECG_LOGIT, _SURELY_ECG_BLOCKS = 15, -6, 5
_NOISY_SHARE, _AMID_BLOCKS, _SURE_BEATS = 0.5, 60, 4


def _is_pure_tone(leads: Leads, start_s: float, end_s: float) -> bool:
    """A sine passes for ventricular flutter, but no heart keeps one frequency so exactly."""
    signal = fill_gaps(leads.between(0, start_s, min(end_s, start_s + _LOOKED_AT_S)))
    power = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(len(signal)))) ** 2
    line = power[max(0, power.argmax() - _LINE_BINS) : power.argmax() + _LINE_BINS + 1]
    # Wander or mains hum can be as pure, and may lie over a real ECG.
    like_flutter = _FLUTTER_HZ[0] < power.argmax() * leads.fs_hz / len(signal) < _FLUTTER_HZ[1]
    return bool(leads.duration_s > _LEAST_S and like_flutter and line.sum() > _PURE * power.sum())


def _tones(survey: Survey) -> Array:
    is_suspect = survey.blocks["vt_or_vf"] > _MAYBE_VT_OR_VF_LOGIT
    if is_suspect.mean() > _NEARLY_ALL_SHARE and _is_pure_tone(survey.leads, 0, survey.leads.duration_s):
        return np.ones(len(is_suspect), bool)
    starts, stops = long_runs(is_suspect, _LEAST_STRETCH_BLOCKS)
    is_tone = np.array([_is_pure_tone(survey.leads, *survey.block_s * each) for each in np.c_[starts, stops]], bool)
    return paint(starts[is_tone], stops[is_tone], len(is_suspect))


def _share_around(holds: Array, blocks: int = _AROUND_BLOCKS) -> Array:
    return around(holds, blocks, "reflect").mean(axis=1)


def _spans_s(holds: Array, survey: Survey) -> Spans:
    return (np.column_stack(runs(holds)) * survey.block_s).clip(0, survey.leads.duration_s)


def tones_s(survey: Survey) -> Spans:
    return _spans_s(_tones(survey), survey)


def other_signals_s(survey: Survey) -> Spans:
    """Where most of a stretch looks like no ECG. If most of the recording does, all that is far from a sure one."""
    logits = survey.blocks["not_ecg"]
    is_sure = paint(*long_runs(logits < _SURELY_ECG_LOGIT, _SURELY_ECG_BLOCKS), len(logits))
    is_other = _share_around(logits > 0) > 0.5
    if (logits > 0).mean() > 0.5:
        is_other |= _share_around(is_sure) == 0
    return _spans_s(is_other & ~is_sure, survey)


def is_motion(survey: Survey) -> Array:
    """Per candidate beat. Amid noise, a jolt can look like one complex, but not like several sure ones in a row."""
    is_noisy = inside((np.arange(len(survey.blocks)) + 0.5) * survey.block_s, survey.unreadable_s)
    if not is_noisy.any():
        return np.zeros(len(survey.beats), bool)
    time_s = survey.beats["time_s"]
    block = (time_s / survey.block_s).astype(int).clip(0, len(is_noisy) - 1)
    has_rhythm = np.zeros(len(is_noisy), bool)
    starts, stops = long_runs(survey.is_sure, _SURE_BEATS)
    has_rhythm[block[paint(starts, stops, len(time_s))]] = True
    return ((_share_around(is_noisy, _AMID_BLOCKS) > _NOISY_SHARE) & (_share_around(has_rhythm) == 0))[block]
