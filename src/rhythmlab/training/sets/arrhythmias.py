"""Rare rhythms, made by laying a crop's own waves out anew. Each function changes its crop in place."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.dsp.conditioning import (
    AF,
    CHANNELS,
    ECTOPIC,
    FLUTTER,
    NOISY,
    OTHER,
    PACED,
    T_PEAK,
    VENTRICULAR,
    VF,
    VT_OR_VF,
    WORKING_HZ,
)
from rhythmlab.spans import runs
from rhythmlab.training.sets import waveforms
from rhythmlab.training.sets.wave_labels import UNKNOWN
from rhythmlab.types import QRS, Array, P, T

_OF_A_BEAT = [QRS, T, ECTOPIC, VENTRICULAR, T_PEAK]
_LONGEST_QRS, _LONGEST_BEAT, _SHORTEST_BEAT = 42, 62, 36
_TALLEST_P = 0.18
_P_SAMPLES, _MARGIN_SAMPLES = (6, 22), 2
# VT is by definition three or more beats at over 100 a minute.
_VT_BEATS, _VT_RR_S = 3, 0.6
_LIKE_FLUTTER_RR_S = 0.3
"""A run this fast may as well be called ventricular flutter, which counts as VF."""
_ARREST_WITH_P_SHARE, _FAST_RUN_SHARE, _ATRIAL_PACING_SHARE = 0.55, 0.85, 0.4
_FLUTTER_RATIOS = ([2], [2], [2], [2], [3], [4], [4], [2, 3, 4], [3, 4, 5], [2, 2, 2, 3, 4])
"""Flutter waves per beat. Two is the ratio that passes for sinus tachycardia."""
_LIKE_FLUTTER_CONTROL_SHARE = 0.35
BLANK = np.zeros(len(CHANNELS), np.int8)
"""The labels of a sample at which nothing happens."""
BLANK[[ECTOPIC, OTHER, NOISY, VENTRICULAR, T_PEAK]] = UNKNOWN


@dataclass(frozen=True)
class Piece:
    """A P wave, or a complex with its T wave. It starts and ends at 0."""

    signal: Array
    labels: Array
    rigid: int
    """The samples at its start that keep their length at a fast rate."""

    @classmethod
    def cut(cls, signal: Array, labels: Array, start: int, stop: int, rigid: int) -> "Piece":
        own = signal[start:stop]
        return cls(own - np.linspace(own[0], own[-1], len(own)), labels[start:stop].copy(), rigid)

    def within(self, room: float) -> "Piece":
        length = max(self.rigid + 6, round(room))
        if length >= len(self.signal):
            return self
        position = np.interp(np.arange(length), (0, self.rigid, length - 1), (0, self.rigid, len(self.signal) - 1))
        squeezed = np.interp(position, np.arange(len(self.signal)), self.signal)
        return Piece(squeezed, self.labels[position.round().astype(int)], self.rigid)


def beats_in(signal: Array, labels: Array, ventricular: bool) -> list[Piece]:
    starts, stops = runs(labels[:, QRS] != 0)
    later_waves = np.sort(np.concatenate([starts, runs(labels[:, P] == 1)[0], [len(signal)]]))
    pieces = []
    for start, stop in zip(starts, stops):
        next_wave = later_waves[np.searchsorted(later_waves, start, "right")]
        first, end = start - _MARGIN_SAMPLES, min(start + _LONGEST_BEAT, next_wave - 1)
        own = labels[start:stop]
        whole = first > 0 and stop - start < _LONGEST_QRS and end - start > _SHORTEST_BEAT and labels[end, T] != 1
        wanted = (own[:, QRS] == 1).any() and (own[:, VENTRICULAR] == 1).any() == ventricular
        if whole and wanted and np.isfinite(signal[first:end]).all():
            pieces.append(Piece.cut(signal, labels, first, end, min(stop - first, 22)))
    return pieces


def p_waves_in(signal: Array, labels: Array) -> list[Piece]:
    waves = []
    for start, stop in zip(*runs(labels[:, P] == 1)):
        first, end = start - _MARGIN_SAMPLES, stop + _MARGIN_SAMPLES
        whole = first > 0 and end < len(signal) and _P_SAMPLES[0] < stop - start < _P_SAMPLES[1]
        alone = not (labels[first:end, [QRS, T]] == 1).any()
        if whole and alone and np.isfinite(signal[first:end]).all():
            waves.append(Piece.cut(signal, labels, first, end, stop - start))
    # Without its complex beside it, a tall P wave would teach that small beats are no beats.
    return [wave for wave in waves if np.ptp(wave.signal) < _TALLEST_P]


def _lay(signal: Array, labels: Array, piece: Piece, start: float, channels: list[int], gain: float = 1.0) -> None:
    first = round(start)
    span = slice(max(first, 0), min(first + len(piece.signal), len(signal)))
    if span.stop > span.start:
        own = slice(span.start - first, span.stop - first)
        signal[span] += gain * piece.signal[own]
        labels[span, channels] = piece.labels[own][:, channels]


def _lay_beats(signal: Array, labels: Array, beats: list[Piece], starts: Array, rng: np.random.Generator) -> None:
    squeeze = rng.uniform(0.85, 1.1)
    for start, rr in zip(starts, np.diff(starts, append=np.inf)):
        room = min(squeeze * rr, _LONGEST_BEAT * np.sqrt(rr / 80), 99)
        _lay(signal, labels, beats[rng.integers(len(beats))].within(room), start, _OF_A_BEAT, rng.normal(1, 0.05))


def _lay_p_waves(signal: Array, labels: Array, waves: list[Piece], starts: Array, rng: np.random.Generator) -> None:
    for start in starts:
        wave = waves[rng.integers(len(waves))]
        _lay(signal, labels, wave, start, [P])
        span = slice(max(0, round(start)), max(0, round(start) + len(wave.signal)))
        if (labels[span, QRS] != 0).any():
            labels[span, P] = UNKNOWN


def _train(start: float, stop: float, period_s: float, jitter: float, rng: np.random.Generator) -> Array:
    periods = period_s * WORKING_HZ * np.exp(rng.normal(0, jitter, int((stop - start) / WORKING_HZ / period_s) + 3))
    times = start + np.cumsum(periods) - periods[0]
    return times[times < stop]


def _cleared(signal: Array, labels: Array, rng: np.random.Generator, least_s: float) -> slice:
    """Empties a stretch, or all of the crop. Where it can, it cuts between two beats."""
    length = round(WORKING_HZ * np.exp(rng.uniform(np.log(least_s), np.log(14))))
    start = int(rng.integers(-length // 2, len(signal) - length // 2)) if length < len(signal) else 0
    busy = (labels[:, :3] == 1).any(axis=1) | (labels[:, QRS] != 0)
    gaps = np.concatenate([[0], np.flatnonzero(~busy & np.roll(busy, 2)), [len(signal)]])
    start, stop = gaps[np.abs(gaps[:-1] - start).argmin()], start + length
    later = gaps[gaps > start]
    stop = later[np.abs(later - stop).argmin()]
    first, last = np.nan_to_num(signal[[start, stop - 1]])
    signal[start:stop] = np.linspace(first, last, stop - start)
    labels[start:stop] = BLANK
    labels[:, [OTHER, NOISY]] = UNKNOWN
    return slice(start, stop)


def arrest(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """A pause or asystole, with or without P waves."""
    p_waves = p_waves_in(signal, labels)
    span = _cleared(signal, labels, rng, 2)
    if p_waves and rng.random() < _ARREST_WITH_P_SHARE:
        starts = _train(span.start + rng.uniform(10, 60), span.stop - 20, rng.uniform(0.5, 1.3), 0.02, rng)
        _lay_p_waves(signal, labels, p_waves, starts, rng)
    labels[span, AF], labels[span, FLUTTER], labels[span, PACED] = UNKNOWN, UNKNOWN, UNKNOWN


def ventricular_run(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """One of the crop's ventricular beats, repeated as a tachycardia or an idioventricular rhythm."""
    beats = beats_in(signal, labels, ventricular=True)
    if not beats:
        return
    span = _cleared(signal, labels, rng, 1.3)
    rr_s = rng.uniform(0.26, 0.56) if rng.random() < _FAST_RUN_SHARE else rng.uniform(0.65, 1.6)
    starts = _train(span.start, span.stop - 30, rr_s, rng.uniform(0, 0.06), rng)
    _lay_beats(signal, labels, [beats[rng.integers(len(beats))]], starts, rng)
    labels[span, VT_OR_VF] = (rr_s < _VT_RR_S) if len(starts) >= _VT_BEATS else UNKNOWN
    labels[span, VF] = 0 if rr_s > _LIKE_FLUTTER_RR_S else UNKNOWN
    labels[span, ECTOPIC] = np.where(labels[span, VENTRICULAR] == 1, 1, UNKNOWN)


def ventricular_fibrillation(signal: Array, labels: Array, waves: Array, rng: np.random.Generator) -> None:
    span = _cleared(signal, labels, rng, 3)
    length = span.stop - span.start
    fade = np.minimum(np.arange(length), np.arange(length)[::-1]).clip(0, 8) / 8
    signal[span] += np.exp(rng.uniform(-2, 0.2)) * waves[:length] * fade
    labels[span, VF], labels[span, VT_OR_VF] = 1, 1
    labels[span, QRS], labels[span, T] = UNKNOWN, UNKNOWN


def _flutter(signal: Array, labels: Array, beats: list[Piece], rng: np.random.Generator) -> None:
    period = WORKING_HZ * rng.uniform(0.17, 0.28)
    ratios = _FLUTTER_RATIOS[rng.integers(len(_FLUTTER_RATIOS))]
    starts = period * (np.cumsum(rng.choice(ratios, 32)) - 6 - rng.random()) + rng.normal(0, 0.5, 32)
    _lay_beats(signal, labels, beats, starts[starts < len(signal)], rng)
    cycles = np.arange(len(signal)) / period
    signal += np.exp(rng.uniform(-3.2, -1.5)) * waveforms.harmonics(cycles, rng.uniform(0.4, 1.5), rng)
    labels[:, FLUTTER] = 1


def supraventricular(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """Flutter, complete block, or a regular rhythm at any rate with or without P waves.

    The last is the control: being laid out anew must not in itself mean flutter.
    """
    beats, p_waves = beats_in(signal, labels, ventricular=False), p_waves_in(signal, labels)
    if not beats or not p_waves or (labels[:, PACED] == 1).any():
        return
    signal[:], labels[:] = 0, BLANK
    kind = rng.choice(["flutter", "block", "sinus", "no p"], p=[0.28, 0.34, 0.26, 0.12])
    if kind == "flutter":
        _flutter(signal, labels, beats, rng)
        return
    rr_s = rng.uniform(0.95, 2.3) if kind == "block" else np.exp(rng.uniform(np.log(0.27), np.log(1.5)))
    if kind == "sinus" and rng.random() < _LIKE_FLUTTER_CONTROL_SHARE:
        rr_s = rng.uniform(0.36, 0.56)
    starts = _train(-rng.uniform(0, rr_s) * WORKING_HZ, len(signal), rr_s, 0.012, rng)
    _lay_beats(signal, labels, beats, starts, rng)
    labels[labels[:, ECTOPIC] == 1, ECTOPIC] = UNKNOWN
    if kind == "block":
        atrial = _train(-rng.uniform(0, 60), len(signal), rng.uniform(0.5, 1), 0.015, rng)
        _lay_p_waves(signal, labels, p_waves, atrial, rng)
    elif kind == "sinus":
        pr_s = rng.uniform(0.13, 0.15 + 0.22 * min(1.0, rr_s) ** 2)
        _lay_p_waves(signal, labels, p_waves, starts - pr_s * WORKING_HZ, rng)


def add_pacing_spikes(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """Before each complex of a paced rhythm; otherwise before each P wave, or with no capture at all."""
    p_starts, qrs_starts = runs(labels[:, P] == 1)[0], runs(labels[:, QRS] == 1)[0]
    if (labels[:, PACED] == 1).mean() > 0.5:
        at = qrs_starts - rng.uniform(0, 3)
    elif 0 < len(p_starts) <= len(qrs_starts) + 1 and rng.random() < _ATRIAL_PACING_SHARE:
        at, labels[:, PACED] = p_starts - rng.uniform(0, 3), 1
    else:
        at, labels[:, PACED] = _train(rng.uniform(0, 90), len(signal), rng.uniform(0.6, 1.2), 0, rng), UNKNOWN
    height = np.exp(rng.uniform(-1.3, 0.9))
    signal += height * waveforms.pacing_spikes(len(signal), at + rng.random(len(at)), rng)
