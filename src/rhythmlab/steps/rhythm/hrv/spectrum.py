"""The spectrum of NN intervals, without interpolation.

This is Welch's method, but each interval enters the Fourier sum at its own time, weighted by its length. What is
not NN is left out of the sum and of its normalisation. Resampling would invent intervals there, and damp HF.
"""

from dataclasses import dataclass

import numpy as np

from rhythmlab.steps.rhythm.hrv.intervals import SHORT_TERM_S
from rhythmlab.types import Array


@dataclass(frozen=True)
class Band:
    low_hz: float
    high_hz: float
    least_s: float
    """The recording that it needs."""


# The bands and their least lengths are the Task Force's.
LF, HF = Band(0.04, 0.15, 120), Band(0.15, 0.4, 60)
VLF = Band(0.0033, 0.04, 290)
"""Five minutes, less what a recording may lack at its ends. It needs a whole window as one segment."""
_SEGMENT_S = SHORT_TERM_S / 2
"""Three of them, overlapping by half, make a window."""
_LEAST_NN_SHARE = 0.9
"""Of a segment's time. Holes spread slow waves' power over all frequencies."""
_GRID_HZ = 16
"""Beats are put at the nearest point of this grid, for an FFT. That moves about 1 % of a wave's power at most."""
_STEP_HZ = 1 / SHORT_TERM_S
_FREQUENCY_HZ = np.arange(round(0.5 / _STEP_HZ) + 1) * _STEP_HZ


@dataclass(frozen=True)
class Spectrum:
    frequency_hz: Array
    density_ms2_hz: Array
    segment_s: float
    n_windows: int

    def power_ms2(self, band: Band) -> float | None:
        if self.segment_s < band.least_s:
            return None
        own = slice(round(band.low_hz / _STEP_HZ), round(band.high_hz / _STEP_HZ) + 1)
        return float(np.trapezoid(self.density_ms2_hz[own], dx=_STEP_HZ))


def _periodogram(time_s: Array, nn_ms: Array, segment_s: float) -> Array:
    """``time_s`` counts from the segment's start."""
    length_s = nn_ms / 1000
    hann = np.sin(np.pi * time_s / segment_s) ** 2
    weights = hann * length_s
    waves_ms = nn_ms - (weights @ nn_ms) / weights.sum()
    on_grid = np.bincount(np.rint(time_s * _GRID_HZ).astype(int), weights * waves_ms)
    transform = np.fft.rfft(on_grid, SHORT_TERM_S * _GRID_HZ)[: len(_FREQUENCY_HZ)]
    density_ms2_hz = 2 * np.abs(transform) ** 2 / (weights @ hann)
    # Above half the heart rate there are only mirror images.
    nyquist_hz = 0.5 / length_s.mean()
    return np.where(nyquist_hz >= _FREQUENCY_HZ, density_ms2_hz, 0)


def _segment_starts_s(window_s: float, segment_s: float) -> Array:
    """From the window's start to its end, overlapping by about half."""
    if window_s < segment_s:
        return np.zeros(0)
    count = 1 + int(np.ceil(2 * (window_s - segment_s) / segment_s))
    return np.linspace(0, window_s - segment_s, count)


def nn_spectrum(time_s: Array, nn_ms: Array, duration_s: float, segment_s: float = _SEGMENT_S) -> Spectrum | None:
    """The mean of the spectra of all 5-minute windows that have one."""
    segment_s = min(segment_s, duration_s)
    if segment_s < HF.least_s:
        return None
    is_nn = np.isfinite(nn_ms)
    time_s, nn_ms = time_s[is_nn], nn_ms[is_nn].astype(float)
    windows = []
    for window_start_s in np.arange(0, duration_s, SHORT_TERM_S):
        window_s = min(SHORT_TERM_S, duration_s - window_start_s)
        segments = []
        for start_s in window_start_s + _segment_starts_s(window_s, segment_s):
            own = slice(*time_s.searchsorted([start_s, start_s + segment_s]))
            if nn_ms[own].sum() / 1000 >= _LEAST_NN_SHARE * segment_s:
                segments.append(_periodogram(time_s[own] - start_s, nn_ms[own], segment_s))
        if segments:
            windows.append(np.mean(segments, axis=0))
    return Spectrum(_FREQUENCY_HZ, np.mean(windows, axis=0), segment_s, len(windows)) if windows else None
