"""The median beat of each lead.

No high-pass filter is used, as any would bend the ST segment. The baseline is drawn through the same moment of each
beat, so a signal that repeats exactly comes out exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps, resample
from rhythmlab.steps.resting.leads import TwelveLeads
from rhythmlab.steps.values.resting import AFTER_S, BEFORE_S
from rhythmlab.types import Array, Indices

_FINE_HZ = 490
"""A slower signal is interpolated, so that beats can be aligned to a fraction of its samples."""
_HALF_COMPLEX_S, _MOST_SHIFT_S, _SLOPE_S = 0.08, 0.04, 0.01
_KNOT_S = (-0.14, -0.04)
"""Whole cycles of both mains frequencies."""
_CORE_S = (-0.1, 0.3)
"""A beat is used if this much of it is there."""
_ALIKE = 0.8
_MAINS_HZ = (50, 60)
_SAME_SPAN_S = 0.3


@dataclass(frozen=True)
class Medians:
    beats_mv: Array
    """Shaped (lead, sample), from ``BEFORE_S`` before the middle of the QRS. NaN where no beat gives a sample."""
    fs_hz: float
    n_beats: Indices
    scatter_mv: Array
    """Per lead, how far a typical beat's ST segment and T wave lie from the median's."""
    least_height: Array
    """Per lead, its lowest complex as a share of its highest."""


def _offsets(start_s: float, end_s: float, fs_hz: float) -> Indices:
    return np.arange(round(start_s * fs_hz), round(end_s * fs_hz))


def _cut(signals: Array, middles: Indices, offsets: Indices) -> Array:
    """Shaped (lead, beat, sample), with NaN beyond the ends."""
    at = middles[:, None] + offsets
    return np.where((at >= 0) & (at < signals.shape[1]), signals.take(at, axis=1, mode="clip"), np.nan)


def _median(values: Array, axis: int) -> Array:
    """As ``np.nanmedian``, which is ten times slower and warns of empty slices."""
    ordered, count = np.sort(values, axis), np.isfinite(values).sum(axis, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, rank.clip(0), axis) for rank in ((count - 1) // 2, count // 2))
    return ((lower + upper) / 2).squeeze(axis)


def _finer(signals_mv: Array, fs_hz: float, factor: int) -> Array:
    if factor == 1:
        return signals_mv
    fine_mv = np.stack([resample(lead, fs_hz, factor * fs_hz) for lead in signals_mv])
    return np.where(np.isfinite(signals_mv).repeat(factor, axis=1), fine_mv, np.nan)


def _slopes(signals_mv: Array, fs_hz: float) -> Array:
    """Over 20 ms, which cancels most of the mains hum. 0 where it is not known."""
    lag = max(1, round(_SLOPE_S * fs_hz))
    slopes = np.zeros_like(signals_mv)
    slopes[:, lag:-lag] = signals_mv[:, 2 * lag :] - signals_mv[:, : -2 * lag]
    return np.nan_to_num(slopes, copy=False)


def _dominant_family(slopes: Array, middles: Indices, fs_hz: float) -> tuple[Indices, Indices]:
    """Which beats have the commonest shape, and the shift that aligns each of those with the most typical one."""
    step, reach = max(1, round(fs_hz / _FINE_HZ)), _HALF_COMPLEX_S + _MOST_SHIFT_S
    wide = np.nan_to_num(_cut(slopes, middles, _offsets(-reach, reach, fs_hz)[::step]))
    # Each lead has one vote, so that a noisy one cannot outweigh the others.
    wide /= np.median(np.linalg.norm(wide, axis=2), axis=1)[:, None, None] + 1e-12
    most = round(_MOST_SHIFT_S * fs_hz / step)
    shifted = np.lib.stride_tricks.sliding_window_view(wide, wide.shape[2] - 2 * most, axis=2)
    shapes = shifted[:, :, most].transpose(1, 0, 2).reshape(len(middles), -1)
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12)
    typical = ((shapes @ shapes.T).clip(0) ** 4).sum(axis=1).argmax()
    matches = np.einsum("lbsk,lk->bs", shifted, shapes[typical].reshape(len(slopes), -1))
    best = matches.argmax(axis=1)
    sizes = np.linalg.norm(shifted[:, np.arange(len(middles)), best], axis=(0, 2))
    likeness = matches.max(axis=1) / (sizes + 1e-12)
    # In noise no two beats are very alike, and all the more of them are needed.
    members = np.flatnonzero(likeness >= _ALIKE * np.quantile(likeness, 0.6))
    return members, step * (best[members] - most)


def _middle(slopes: Array, middles: Indices, fs_hz: float) -> int:
    """How far from those marks the slopes of the complex have their centre."""
    offsets = _offsets(-1.5 * _HALF_COMPLEX_S, 1.5 * _HALF_COMPLEX_S, fs_hz)
    speed = np.linalg.norm(np.nan_to_num(_median(_cut(slopes, middles, offsets), axis=1)), axis=0)
    weights = (speed - 0.2 * speed.max()).clip(0) + 1e-12
    return round(float(np.average(offsets, weights=weights)))


def _without_wander(signals_mv: Array, middles: Indices, fs_hz: float) -> Array:
    offsets = _offsets(*_KNOT_S, fs_hz)
    filled_mv = np.stack([fill_gaps(lead) for lead in signals_mv])
    knots_mv = filled_mv.take(middles[:, None] + offsets, axis=1, mode="clip").mean(axis=2)
    samples = np.arange(signals_mv.shape[1])
    baselines_mv = [np.interp(samples, middles + offsets.mean(), own) for own in knots_mv]
    return signals_mv - np.array(baselines_mv, np.float32)


def _without_hum(beats_mv: Array, time_s: Array, rates_hz: Sequence[float]) -> Array:
    """The hum is measured away from the complex and subtracted everywhere, so that nothing rings."""
    weights = np.hanning(len(time_s)) * np.clip((np.abs(time_s) - _HALF_COMPLEX_S) / _HALF_COMPLEX_S, 0, 1) ** 2
    for rate_hz in rates_hz:
        waves = np.array([np.sin(2 * np.pi * rate_hz * time_s), np.cos(2 * np.pi * rate_hz * time_s)], np.float32)
        probes = (2 * waves * weights / weights.sum()).astype(np.float32)
        beats_mv = beats_mv - np.nan_to_num(beats_mv) @ probes.T @ waves
    return beats_mv


def _columns(signals_mv: Array, fs_hz: float) -> list[Indices]:
    """The leads that were recorded together. On paper those are a column's, and a rhythm strip stands alone."""
    known = np.isfinite(signals_mv)
    spans_s = np.column_stack([known.argmax(axis=1), known[:, ::-1].argmax(axis=1)]) / fs_hz
    is_alike = np.abs(spans_s[:, None] - spans_s).max(axis=2) < _SAME_SPAN_S
    firsts = np.where(known.any(axis=1), (is_alike & known.any(axis=1)).argmax(axis=1), -1)
    return [np.flatnonzero(firsts == first) for first in np.unique(firsts[firsts >= 0])]


def _seen_whole(signals_mv: Array, beats_s: Array, fs_hz: float) -> Indices:
    middles = np.rint(beats_s * fs_hz).astype(int)
    shares = np.isfinite(_cut(signals_mv, middles, _offsets(*_CORE_S, fs_hz))).mean(axis=2).max(axis=0, initial=0)
    return middles[shares > 0.95]


def median_beats(leads: TwelveLeads, beats_s: Sequence[Array], share_a_clock: bool = True) -> Medians:
    """``beats_s`` are each lead's usual beats. Where they ``share_a_clock``, they mark one point of the complex."""
    factor = int(np.ceil(_FINE_HZ / leads.fs_hz))
    fs_hz, signals_mv = factor * leads.fs_hz, _finer(leads.signals_mv, leads.fs_hz, factor)
    slopes, offsets = _slopes(signals_mv, fs_hz), _offsets(-BEFORE_S, AFTER_S, fs_hz)
    families = []
    for rows in _columns(signals_mv, fs_hz):
        tallest = rows[np.abs(slopes[rows]).max(axis=1).argmax()]
        if len(seen := _seen_whole(signals_mv[rows], beats_s[tallest], fs_hz)):
            members, shifts = _dominant_family(slopes[rows], seen, fs_hz)
            middles = seen[members] + shifts - round(float(np.median(shifts)))
            families.append((rows, seen, middles, _middle(slopes[rows], middles, fs_hz)))

    n_leads, time_s = len(signals_mv), offsets / fs_hz
    beats_mv, n_beats = np.full((n_leads, len(offsets)), np.nan, np.float32), np.zeros(n_leads, int)
    scatter_mv, least_height = np.zeros(n_leads), np.ones(n_leads)
    for rows, seen, middles, own_middle in families:
        middles = middles + (round(np.mean([each[-1] for each in families])) if share_a_clock else own_middle)
        own_mv = _cut(_without_wander(signals_mv[rows], middles, fs_hz), middles, offsets)
        own_mv = _without_hum(own_mv, time_s, [rate_hz for rate_hz in _MAINS_HZ if 2.2 * rate_hz < leads.fs_hz])
        beats_mv[rows] = _median(own_mv, axis=1)
        in_core = (time_s >= _HALF_COMPLEX_S) & (time_s < _CORE_S[1])
        distances_mv = np.abs(own_mv - beats_mv[rows, None])[..., in_core].mean(axis=2)
        n_beats[rows], scatter_mv[rows] = np.isfinite(distances_mv).sum(axis=1), _median(distances_mv, axis=1)
        complexes_mv = np.nan_to_num(_cut(signals_mv[rows], seen, _offsets(-_HALF_COMPLEX_S, _HALF_COMPLEX_S, fs_hz)))
        heights_mv = np.ptp(complexes_mv, axis=2)
        least_height[rows] = heights_mv.min(axis=1) / (heights_mv.max(axis=1) + 1e-12)
    return Medians(beats_mv, fs_hz, n_beats, np.nan_to_num(scatter_mv), least_height)
