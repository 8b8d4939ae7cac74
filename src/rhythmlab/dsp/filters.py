"""Filters and scalings that the papers prescribe."""

from functools import cache

import numpy as np
from scipy.signal import fftconvolve, firwin

from rhythmlab.types import Array, Indices, Signal

# From the R peak, at usual heart rates.
_BEAT_S = (0.2, 0.4)
_QRS_ONSET_S = -0.067
_T_WAVE_S = (0.12, 0.367)


@cache
def _band_pass_taps(fs_hz: float, low_hz: float, high_hz: float, order: int) -> Array:
    return np.convolve(firwin(order + 1, low_hz, pass_zero=False, fs=fs_hz), firwin(order + 1, high_hz, fs=fs_hz))


def fir_band_pass(signal: Signal, fs_hz: float, low_hz: float, high_hz: float, order: int) -> Signal:
    """A high-pass and a low-pass FIR filter of the given even order, without their delay."""
    # So short a high-pass lets much of a constant offset through.
    padded = np.pad(signal - np.median(signal), order, "edge")
    return fftconvolve(padded, _band_pass_taps(fs_hz, low_hz, high_hz, order), "valid").astype(np.float32)


def scale_to_peak(signal: Signal) -> Signal:
    return signal / (np.abs(signal).max() or 1)


def scale_to_unit_range(signal: Signal) -> Signal:
    return (signal - signal.min()) / (np.ptp(signal) or 1)


def beat_windows(signal: Signal, r_peaks: Indices, before: int, after: int) -> Array:
    """One row per beat, leaving out beats whose window would pass an end of the signal."""
    whole = r_peaks[(r_peaks >= before) & (r_peaks + after <= len(signal))]
    return signal[whole[:, None] + np.arange(-before, after)]


def is_upside_down(signal: Signal, r_peaks: Indices, fs_hz: float, ratio: float) -> bool:
    """Kifer et al.'s test, on the median QRS so that one ectopic beat cannot flip a record."""
    half_width = round(0.06 * fs_hz)
    complexes = beat_windows(signal, r_peaks, half_width, half_width)
    if not len(complexes):
        return False
    typical = np.median(complexes, axis=0)
    return bool(typical.max() < ratio * -typical.min())


def has_inverted_t(signal: Signal, r_peaks: Indices, fs_hz: float) -> bool:
    """Whether the median beat's T wave points down from the level before its P wave."""
    before, after = round(_BEAT_S[0] * fs_hz), round(_BEAT_S[1] * fs_hz)
    beats = beat_windows(signal, r_peaks, before, after)
    if not len(beats):
        return False
    typical, time_s = np.median(beats, axis=0), np.arange(-before, after) / fs_hz
    level = np.median(typical[time_s < _QRS_ONSET_S])
    t_wave = typical[(time_s >= _T_WAVE_S[0]) & (time_s < _T_WAVE_S[1])] - level
    return bool(-t_wave.min() > t_wave.max())
