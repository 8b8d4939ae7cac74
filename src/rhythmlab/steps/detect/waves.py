"""From the delineator's logits to waves and beats. Times are in working samples."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.conditioning import ECTOPIC, STRIDE, T_PEAK, UNREADABLE, VT_OR_VF, WORKING_HZ, around
from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import first_maxima, long_runs, paint, positive_runs, ranges
from rhythmlab.types import QRS, Array, Indices, P, T

_NARROWEST_WAVE, _UNREADABLE_LOGIT = 2, 0.5
WAVE = np.dtype([("onset", "f8"), ("peak", "f8"), ("offset", "f8"), ("confidence", "f4")])
_REFRACTORY = 0.19 * WORKING_HZ
_MAX_PR, _MAX_RT = 0.45 * WORKING_HZ, 0.7 * WORKING_HZ
_STEPS_PER_S = WORKING_HZ / STRIDE
# Per wave: the logit above which it is drawn, the logit that it must reach, and its least steps.
_RULES = {P: (-0.3, -0.3, 2), QRS: (-0.4, 0.0, 1), T: (-0.2, 0.0, 3)}
_LEAST_PEAK_LOGIT = -4


@dataclass(frozen=True)
class Found:
    p: Array
    qrs: Array
    t: Array
    ectopic: Array
    """Per beat, the probability that it is premature or ventricular."""
    unreadable: Array
    """Per sample."""
    masked: Array
    """The peaks of the complexes that lie in noise."""


def refined_peaks(values: Array, peaks: Indices) -> Array:
    """To a fraction of a sample, by the parabola through each peak and its neighbours."""
    peaks = peaks.clip(1, len(values) - 2)
    before, at, after = values[peaks - 1], values[peaks], values[peaks + 1]
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend != 0)
    return peaks + shift.clip(-0.5, 0.5).astype(float)


def _peaks(centred: Array, onsets: Array, offsets: Array) -> Array:
    """The point of each wave farthest from its chord, to a fraction of a sample."""
    starts = np.clip(np.floor(onsets).astype(int), 0, len(centred) - 2)
    stops = np.clip(np.ceil(offsets).astype(int), starts + 1, len(centred) - 1)
    lengths = stops - starts + 1
    samples = ranges(starts, stops + 1)
    slopes = (centred[stops] - centred[starts]) / (lengths - 1)
    chords = np.repeat(centred[starts], lengths) + np.repeat(slopes, lengths) * (samples - np.repeat(starts, lengths))
    return refined_peaks(centred, samples[first_maxima(np.abs(centred[samples] - chords), lengths)])


def _marked_t_peaks(marks: Array, waves: Array) -> Array:
    """A T wave that is flat or has two phases has no plain peak, so the network says where one would be marked."""
    starts = (waves["onset"] / STRIDE).astype(int)
    stops = (waves["offset"] / STRIDE).astype(int) + 1
    steps = ranges(starts, stops)
    best = steps[first_maxima(marks[steps], stops - starts)]
    return np.where(marks[best] > _LEAST_PEAK_LOGIT, refined_peaks(marks, best) * STRIDE + 0.5, waves["peak"])


def _waves(logits: Array, kind: int, centred: Array, length: int) -> Array:
    level, needed, min_steps = _RULES[kind]
    onsets, offsets, highest = positive_runs(logits[kind] - level, min_steps, bridge_steps=1)
    waves = np.zeros(len(onsets), WAVE)
    # A step covers two samples, and a sample is an instant.
    waves["onset"] = (onsets * STRIDE - 0.5).clip(0, length - 1)
    waves["offset"] = (offsets * STRIDE - 0.5).clip(0, length - 1)
    waves["confidence"] = sigmoid(highest + level)
    waves = waves[(highest + level > needed) & (waves["offset"] - waves["onset"] > 1)]
    waves["peak"] = _peaks(centred, waves["onset"], waves["offset"])
    if kind == T:
        waves["peak"] = _marked_t_peaks(logits[T_PEAK], waves)
    waves["peak"] = waves["peak"].clip(waves["onset"] + 0.3, waves["offset"] - 0.3)
    return waves


def _one_per_refractory_period(qrs: Array) -> Array:
    while (close := np.flatnonzero(np.diff(qrs["peak"]) < _REFRACTORY)).size:
        qrs = np.delete(qrs, close + (qrs["confidence"][close] >= qrs["confidence"][close + 1]))
    return qrs


def _one_t_per_beat(t: Array, qrs: Array) -> Array:
    """The likeliest T after each QRS. A T at the very start may belong to a beat that was cut off."""
    owner = np.searchsorted(qrs["peak"], t["peak"])
    near = t["peak"] - np.append(0, qrs["peak"])[owner] < _MAX_RT
    t, owner = t[near], owner[near]
    weight = t["confidence"] * (t["offset"] - t["onset"])
    return t[first_maxima(weight, np.unique(owner, return_counts=True)[1])]


def _clear_of(waves: Array, qrs: Array) -> Array:
    """Trim P or T waves to the stretch between two complexes."""
    after = np.searchsorted(qrs["peak"], waves["peak"])
    waves["onset"] = np.maximum(waves["onset"], np.append(-1, qrs["offset"])[after])
    waves["offset"] = np.minimum(waves["offset"], np.append(qrs["onset"], np.inf)[after])
    waves = waves[waves["offset"] - waves["onset"] > _NARROWEST_WAVE]
    waves["peak"] = waves["peak"].clip(waves["onset"] + 0.3, waves["offset"] - 0.3)
    return waves


def find_waves(logits: Array, centred: Array, missing: Array, length: int) -> Found:
    """``logits`` is (channel, step)."""
    noise, ventricular = around(logits[[UNREADABLE, VT_OR_VF], ::8], 4, "edge").mean(axis=2)
    starts, stops = long_runs((noise > _UNREADABLE_LOGIT) & (ventricular < 0), 1.5 * _STEPS_PER_S / 8)
    unreadable = missing | paint(starts * 8 * STRIDE, stops * 8 * STRIDE, len(missing))
    p, qrs, t = (_waves(logits, kind, centred, length) for kind in (P, QRS, T))
    masked = _one_per_refractory_period(qrs[unreadable[qrs["peak"].astype(int)]])["peak"]
    p, qrs, t = (waves[~unreadable[waves["peak"].astype(int)]] for waves in (p, qrs, t))
    qrs = _one_per_refractory_period(qrs)
    ectopic = sigmoid(logits[ECTOPIC, (qrs["peak"] / STRIDE).astype(int)])
    return Found(_clear_of(p, qrs), qrs, _one_t_per_beat(_clear_of(t, qrs), qrs), ectopic, unreadable, masked)


def partners(found: Found) -> tuple[Indices, Indices]:
    """For each beat, the index of its P wave and of its T wave, or -1."""
    peaks = found.qrs["peak"]
    p = np.searchsorted(found.p["peak"], peaks) - 1
    p_peak = np.append(found.p["peak"], -np.inf)[p]
    has_p = (p_peak > np.append(-1, peaks[:-1])) & (found.qrs["onset"] - p_peak < _MAX_PR)
    t = np.searchsorted(found.t["peak"], peaks)
    has_t = np.append(found.t["peak"], np.inf)[t] < np.minimum(np.append(peaks[1:], np.inf), peaks + _MAX_RT)
    return np.where(has_p, p, -1), np.where(has_t, t, -1)


def of_partner(waves: Array, field: str, index: Indices) -> Array:
    """NaN for beats that have none."""
    return np.append(waves[field], np.nan)[index]
