"""Pan and Tompkins' beat detector, with Kifer et al.'s backward search and wave points."""

from functools import cache

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from rhythmlab.types import QRS, Array, Indices, P, Signal, T, Waves

_OVERDUE_S = 2
# Pan and Tompkins (1985): a peak this soon after a beat, with less than this share of its slope, is its T wave.
_T_WAVE_WITHIN_S, _T_WAVE_SLOPE_SHARE = 0.36, 0.5


@cache
def _qrs_band(fs_hz: float) -> Array:
    return butter(2, (5, min(20, 0.45 * fs_hz)), "bandpass", fs=fs_hz, output="sos")


def _threshold_pass(peaks: Indices, heights: Array, slopes: Array, fs_hz: float) -> list[int]:
    first_seconds = heights[peaks < peaks[0] + 8 * fs_hz]
    # Each threshold depends on the last, so this must loop; plain floats make it quick.
    signal_level, noise_level = float(np.percentile(first_seconds, 85)), 0.0
    beats: list[int] = []
    last_peak, last_slope = 0, 0.0
    for i, (peak, height, slope) in enumerate(zip(peaks.tolist(), heights.tolist(), slopes.tolist())):
        since_s = (peak - last_peak) / fs_hz
        if since_s > _OVERDUE_S:
            signal_level *= 0.8  # Recover from an artefact that raised the threshold above every beat.
        is_t_wave = since_s < _T_WAVE_WITHIN_S and slope < _T_WAVE_SLOPE_SHARE * last_slope
        if height > noise_level + 0.3 * (signal_level - noise_level) and not is_t_wave:
            last_peak, last_slope = peak, slope
            beats.append(i)
            signal_level += 0.125 * (min(height, 2 * signal_level) - signal_level)
        else:
            noise_level += 0.125 * (height - noise_level)
    return beats


def _search_back(beats: list[int], peaks: Indices, heights: Array, fs_hz: float, long_rr: float) -> list[int]:
    """Look again, with a lower threshold, in each interval that is too long."""
    rr = np.diff(peaks[beats]).astype(float)
    found = []
    for gap in np.flatnonzero(rr > long_rr * uniform_filter1d(rr, 17)):
        before, after = beats[gap], beats[gap + 1]
        between = np.arange(before + 1, after)
        clear = (peaks[between] - peaks[before] > 0.36 * fs_hz) & (peaks[after] - peaks[between] > 0.3 * fs_hz)
        if clear.any():
            best = between[clear][np.argmax(heights[between[clear]])]
            if heights[best] > 0.2 * min(heights[before], heights[after]):
                found.append(int(best))
    return sorted(beats + found)


def detect_r_peaks(signal: Signal, fs_hz: float, long_rr: float = 1.5) -> Indices:
    """The sample of each QRS's largest deflection.

    Departures: the filters have no delay, and thresholds act on the root of the integrated energy,
    so that a tall ectopic beat does not hide the normal ones after it.
    """
    if len(signal) < fs_hz:
        return np.zeros(0, int)
    band = sosfiltfilt(_qrs_band(fs_hz), signal)
    slope = np.abs(np.gradient(band))
    window = round(0.15 * fs_hz)
    energy = np.sqrt(np.maximum(uniform_filter1d(slope**2, window), 0))
    peaks = find_peaks(energy, height=1e-9, distance=round(0.22 * fs_hz))[0]
    if not len(peaks):
        return peaks
    beats = _threshold_pass(peaks, energy[peaks], maximum_filter1d(slope, window)[peaks], fs_hz)
    if len(beats) > 2:
        beats = _search_back(beats, peaks, energy[peaks], fs_hz, long_rr)
    return _extreme(np.abs(band), peaks[beats], -window // 2, window // 2)


def _extreme(values: Signal, anchors: Indices, first: int, last: int) -> Indices:
    windows = np.clip(anchors[:, None] + np.arange(first, last + 1), 0, len(values) - 1)
    return windows[np.arange(len(anchors)), values[windows].argmax(axis=1)]


def on_one_deflection(signal: Signal, r_peaks: Indices, fs_hz: float) -> Indices:
    """Move every beat to its peak, or to its trough if the peaks are under half as large.

    Where R and S are about as large, the largest deflection is now one and now the other.
    """
    if not len(r_peaks):
        return r_peaks
    reach = round(0.06 * fs_hz)
    peaks, troughs = (_extreme(sign * signal, r_peaks, -reach, reach) for sign in (1, -1))
    around = np.clip(r_peaks[:, None] + np.arange(-3 * reach, 3 * reach), 0, len(signal) - 1)
    level = np.median(signal[around], axis=1)
    return peaks if np.median(signal[peaks] - level) >= 0.5 * np.median(level - signal[troughs]) else troughs


def wave_points(signal: Signal, r_peaks: Indices, fs_hz: float) -> Waves:
    """Q and S are the minima beside R; P and T the maxima within 0.2 s before and 0.4 s after.

    The QRS rows hold Q, R and S as onset, peak and offset.
    """

    def search(values: Signal, first_s: float, last_s: float) -> Array:
        return _extreme(values, r_peaks, round(first_s * fs_hz), round(last_s * fs_hz)) / fs_hz

    unmarked = np.full(len(r_peaks), np.nan)
    onset_s = np.column_stack([unmarked, search(-signal, -0.06, 0), unmarked])
    peak_s = np.column_stack([search(signal, -0.2, -0.07), r_peaks / fs_hz, search(signal, 0.1, 0.4)])
    offset_s = np.column_stack([unmarked, search(-signal, 0, 0.08), unmarked])
    return Waves(
        np.tile(np.array([P, QRS, T], np.int8), len(r_peaks)),
        onset_s.ravel(),
        peak_s.ravel(),
        offset_s.ravel(),
    )
