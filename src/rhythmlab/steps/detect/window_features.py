"""What the rhythm classifier sees of a window: RR intervals, P waves, beat shapes, and the delineator's own view."""

import numpy as np

from rhythmlab.dsp.conditioning import AF, FIRST_CHANNELS, STRIDE, WORKING_HZ
from rhythmlab.models.calibration import sigmoid
from rhythmlab.steps.detect.waves import Found, of_partner, partners
from rhythmlab.types import Array

_FEW, _MANY = np.array([0.1, 0.5, 0.9]), np.array([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
# Samples around the R peak.
_SNIPPETS = {"qrs": np.arange(-10, 13), "atrial": np.arange(-34, -8, 2), "t": np.arange(14, 46, 3)}
WINDOW_FEATURES = ("intervals", "ectopy", "wave_scores", "durations", "shapes", "counts", "delineator")
"""The groups of columns, in order."""


def _quantiles(values: Array, shares: Array) -> Array:
    """Per row, ignoring NaN."""
    last = np.maximum(np.isfinite(values).sum(axis=1, keepdims=True) - 1, 0)
    return np.take_along_axis(np.sort(values, axis=1), (last * shares).round().astype(int), axis=1)


def _mean(values: Array, axis: int = 1) -> Array:
    return np.nansum(values, axis, keepdims=True) / np.maximum(np.isfinite(values).sum(axis, keepdims=True), 1)


def _share(condition: Array, values: Array) -> Array:
    return _mean(np.where(np.isfinite(values), condition, np.nan))


def _interval_features(rr_s: Array, ectopic: Array) -> list[Array]:
    median_s = _quantiles(rr_s, np.array([0.5]))
    relative = np.log(rr_s / median_s)
    features = [
        np.log(_quantiles(rr_s, _MANY)),
        np.log(_mean(rr_s) + 0.01),
        _quantiles(relative, _MANY),
        np.sqrt(_mean(relative**2)),
    ]
    features += [np.tanh((60 / median_s - bpm) / 5) for bpm in (50, 60, 100)]
    for lag in (1, 2, 3):
        change = np.abs(relative[:, lag:] - relative[:, :-lag])
        features.append(np.log(_quantiles(change, _MANY[1:] if lag == 1 else _FEW) + 0.01))
    step = np.diff(relative)
    features += [_share(np.abs(step) > limit, step) for limit in (0.04, 0.1, 0.25)]
    features.append(_mean(step[:, 1:] * step[:, :-1]) / (_mean(step**2) + 1e-4))
    # A premature beat is a short interval and then a long one.
    features.append(_quantiles(np.minimum(-step[:, :-1], step[:, 1:]), np.array([0.9, 0.96, 1])))
    plain = np.where((ectopic < 0.5) & (np.roll(ectopic, 1, axis=1) < 0.5), relative, np.nan)
    features.append(np.log(_quantiles(np.abs(np.diff(plain)), _FEW) + 0.01))
    ordered = np.sort(relative, axis=1)
    features.append(np.log(_quantiles(np.diff(ordered), np.array([0.5, 1])) + 0.003))
    return features


def _snippets(signal: Array, positions: Array) -> Array:
    """As ``np.interp`` would give them, without its search."""
    positions = positions.clip(0, len(signal) - 1)
    left = np.minimum(positions.astype(int), len(signal) - 2)
    return signal[left] + (positions - left).astype(np.float32) * (signal[left + 1] - signal[left])


def _shape_features(snippets: Array, index: Array) -> list[Array]:
    """How alike the beats of a window are. ``snippets`` is (beat, sample); ``index`` lists each window's, then -1."""
    snippets, n_samples = snippets - snippets.mean(axis=1, keepdims=True), snippets.shape[1]
    beat_size = np.sqrt((snippets**2).mean(axis=1))
    unit = np.vstack([snippets / (beat_size[:, None] + 1e-4), np.zeros(n_samples, np.float32)])[index]
    size, present = np.append(beat_size, np.float32(np.nan))[index], index >= 0
    template = unit.sum(axis=1) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    template_size = np.sqrt((template**2).mean(axis=1, keepdims=True))
    likeness = np.where(present, np.einsum("wbs,ws->wb", unit, template) / n_samples / (template_size + 1e-4), np.nan)
    sizes = np.log(_quantiles(size, _MANY[[0, 1, 3, 5, 6]]) + 1e-3)
    return [
        np.log(1.01 - _quantiles(likeness, _MANY[:5])),
        sizes[:, 2:3],
        sizes[:, [0, 1, 3, 4]] - sizes[:, 2:3],
    ]


def window_features(found: Found, logits: Array, relative: Array, windows: Array) -> Array:
    """One row per (start, stop) window, in samples. ``relative`` is the signal in QRS heights."""
    qrs, (p, t) = found.qrs, partners(found)
    first, last = np.searchsorted(qrs["peak"], windows.T)
    index = first[:, None] + np.arange(max(5, (last - first).max()))
    index = np.where(index < last[:, None], index, -1)

    def by_window(per_beat: Array) -> Array:
        return np.concatenate([per_beat, np.full((1, *per_beat.shape[1:]), np.nan)]).astype(np.float32)[index]

    samples = qrs["peak"].astype(int)
    broken = np.diff(np.searchsorted(np.flatnonzero(found.unreadable), samples), prepend=-1) > 0
    rr_s = by_window(np.where(broken, np.nan, np.diff(qrs["peak"], prepend=0) / WORKING_HZ))
    rr_s[:, 0] = np.nan
    ectopic, sure = by_window(found.ectopic), by_window(qrs["confidence"])
    groups: dict[str, list[Array]] = {name: [] for name in WINDOW_FEATURES}
    groups["intervals"] = _interval_features(rr_s, ectopic)
    groups["ectopy"] = [
        _quantiles(ectopic, np.array([0.5, 0.75, 0.9, 0.96, 1])),
        _mean(ectopic),
        _quantiles(ectopic * sure**4, np.array([0.96, 1])),
    ]
    groups["wave_scores"].append(np.log(1.001 - _quantiles(sure, _MANY[:4])))
    for waves, partner in ((found.p, p), (found.t, t)):
        confidence = by_window(np.nan_to_num(of_partner(waves, "confidence", partner)))
        groups["wave_scores"] += [_mean(confidence), _quantiles(confidence, _FEW)]
    p_onset = of_partner(found.p, "onset", p)
    for start, stop in (
        (p_onset, qrs["onset"]),
        (qrs["onset"], qrs["offset"]),
        (qrs["onset"], of_partner(found.t, "offset", t)),
        (p_onset, of_partner(found.p, "offset", p)),
    ):
        spread = _quantiles(by_window((stop - start) / WORKING_HZ), np.array([0.1, 0.5, 0.9, 1]))
        groups["durations"] += [spread[:, 1:2], spread[:, 2:] - spread[:, :1]]
    for offsets in _SNIPPETS.values():
        groups["shapes"] += _shape_features(_snippets(relative, qrs["peak"][:, None] + offsets), index)

    duration_s = np.diff(windows) / WORKING_HZ
    beats = (last - first)[:, None]
    groups["counts"] = [
        np.log(duration_s),
        beats / duration_s,
        np.diff(np.searchsorted(found.p["peak"], windows)) / (beats + 1),
    ]
    steps = (np.linspace(windows[:, 0], windows[:, 1], 242, axis=1)[:, 1:-1] / STRIDE).astype(int)
    groups["delineator"].append(found.unreadable[steps * STRIDE].mean(axis=1, keepdims=True))
    for channel in logits[AF:FIRST_CHANNELS]:
        seconds = channel[steps].reshape(len(steps), -1, 8).mean(axis=2)
        groups["delineator"] += [
            sigmoid(seconds).mean(axis=1, keepdims=True),
            _quantiles(seconds, _MANY[[0, 2, 3, 4, 6]]).clip(-9, 9),
        ]
    return np.hstack([columns for name in WINDOW_FEATURES for columns in groups[name]]).astype(np.float32)
