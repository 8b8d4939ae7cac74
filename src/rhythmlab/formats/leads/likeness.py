"""How much a channel looks like an ECG: brief, steep complexes that recur at a heart's rate and resemble each other.

This only has to rank a file's channels, so it uses no network, and new weights do not change which is read.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmlab.formats.leads.pulses import is_pulses
from rhythmlab.types import Indices, Signal

_WORKING_HZ = 100
_WHOLE_BAND_HZ, _QRS_BAND_HZ = (1.0, 40.0), (8.0, 30.0)
_REFRACTORY, _HALF_BEAT = 20, 12
"""In working samples."""
_AROUND_QRS, _AFTER_QRS = np.arange(-12, 13), np.arange(12, 40)
_LEAST_BEATS_PER_S = 0.35
_MOST_STATUS_LEVELS = 6
_COUNTER_SHARE = 0.95
# Each measure counts for nothing at its first value, and in full from its second.
_QRS_POWER_SHARE = (0.01, 0.06)
"""Pressure, pulse and breathing curves have next to no power in the QRS band."""
_PEAK_OVER_BACKGROUND = (2.5, 6.0)
"""Noise, an EEG and a sine have no quiet time."""
_BEAT_CORRELATION = (0.55, 0.95)
"""Bursts of muscle or motion differ from each other."""
_RETURN_SHARE = (0.15, 0.45)
"""A QRS comes back towards where it left. A step does not."""
_T_WAVE_SHARE = (-0.02, 0.02)
"""A marker or a stimulus has nothing after its spike. Nor has every lead, so this costs half at most."""


def _is_counter(samples: Signal) -> bool:
    """It goes one way, or it has only two moves: its step, and wrapping round."""
    steps = np.diff(samples)
    moves = steps[steps != 0]
    up, down = (np.median(each) if len(each) else 0 for each in (moves[moves > 0], moves[moves < 0]))
    is_usual = np.minimum(np.abs(moves - up), np.abs(moves - down)) <= 1e-3 * np.abs(moves)
    # A quiet signal has two moves as well: one count up, and one down.
    wraps = is_usual.mean() > _COUNTER_SHARE and not np.isclose(up, -down, rtol=0.01, atol=0)
    return bool(wraps or abs(np.sign(moves).mean()) > _COUNTER_SHARE)


def is_artificial(samples: Signal, fs_hz: float) -> bool:
    """A constant, a status, a counter, a clock or test pulses."""
    return len(np.unique(samples)) <= _MOST_STATUS_LEVELS or _is_counter(samples) or is_pulses(samples, fs_hz)


def _in_band(samples: Signal, fs_hz: float, band_hz: tuple[float, float]) -> Signal:
    """At the working rate. Mirrored first, so that the ends make no step."""
    spectrum = np.fft.rfft(np.concatenate([samples, samples[::-1]]) - samples.mean())
    hz = np.fft.rfftfreq(2 * len(samples), 1 / fs_hz) + 1e-9
    gain = 1 / (1 + (band_hz[0] / hz) ** 6) / (1 + (hz / band_hz[1]) ** 12)
    length = round(len(samples) * _WORKING_HZ / fs_hz)
    return np.fft.irfft(spectrum * gain, 2 * length)[:length]


def _complexes(size: Signal) -> Indices:
    nearby = sliding_window_view(np.pad(size, _REFRACTORY), 2 * _REFRACTORY + 1).max(axis=1)
    peaks = np.flatnonzero(size == nearby)
    # Measured against the third tallest, so that one or two artefacts do not hide the beats.
    third_tallest = np.sort(size[peaks])[-min(3, len(peaks))]
    peaks = peaks[size[peaks] > 0.4 * third_tallest]
    return peaks[(peaks > _HALF_BEAT + 2) & (peaks < len(size) - _HALF_BEAT - 2)]


def _resemblance(signal: Signal, peaks: Indices) -> float:
    """Each complex is held against its best match and its second best, as ectopic beats have shapes of their own."""
    shapes = sliding_window_view(signal, 2 * _HALF_BEAT + 1)[peaks[:, None] - _HALF_BEAT + np.arange(-2, 3)]
    shapes = shapes - shapes.mean(axis=-1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=-1, keepdims=True) + 1e-300
    correlations = np.einsum("at,bst->abs", shapes[:, 2], shapes).max(axis=-1)
    return float(np.median(np.sort(correlations)[:, -min(3, len(peaks))]))


def _stretch_likeness(samples: Signal, fs_hz: float) -> float:
    if len(samples) < fs_hz or is_artificial(samples, fs_hz):
        return 0.0
    samples = samples / np.ptp(samples)
    whole, qrs = (_in_band(samples, fs_hz, band_hz) for band_hz in (_WHOLE_BAND_HZ, _QRS_BAND_HZ))
    size = np.abs(qrs)
    peaks = _complexes(size)
    if len(peaks) < max(2, _LEAST_BEATS_PER_S * len(samples) / fs_hz):
        return 0.0
    unfiltered = samples[((peaks[:, None] + _AFTER_QRS) * fs_hz / _WORKING_HZ).astype(int).clip(0, len(samples) - 1)]
    around = samples[((peaks[:, None] + _AROUND_QRS) * fs_hz / _WORKING_HZ).astype(int).clip(0, len(samples) - 1)]
    measures = (
        (1 - np.median(np.abs(around[:, -1] - around[:, 0]) / (np.ptp(around, axis=1) + 1e-9)), _RETURN_SHARE),
        (qrs.var() / whole.var(), _QRS_POWER_SHARE),
        (np.median(size[peaks]) / np.median(size) / 1.5, _PEAK_OVER_BACKGROUND),
        (_resemblance(whole, peaks), _BEAT_CORRELATION),
        (np.ptp(np.median(unfiltered - unfiltered.mean(axis=1, keepdims=True), axis=0)), _T_WAVE_SHARE),
    )
    return float(np.prod([np.interp(value, bounds, (0, 1)) for value, bounds in measures]))


def likeness(stretches: list[Signal], fs_hz: float) -> float:
    """From 0 to 1, by the better half of the stretches: an ECG may be noisy for a while."""
    scores = sorted(_stretch_likeness(stretch, fs_hz) for stretch in stretches)
    return float(np.mean(scores[len(scores) // 2 :])) if scores else 0.0
