"""Heart rate variability: its measures, the Poincaré plot and the spectrum."""

from typing import Any

import numpy as np

from rhythmlab.reporting.recording.svg import round_step, svg_path
from rhythmlab.reporting.recording.trend import time_ticks
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import Times, length
from rhythmlab.steps.rhythm.hrv import time_domain
from rhythmlab.steps.rhythm.hrv.nonlinear import unbroken_runs
from rhythmlab.steps.rhythm.hrv.spectrum import HF, LF, Spectrum, nn_spectrum
from rhythmlab.types import Array

_MEASURES = {
    "nn_intervals": ("NN intervals", "{:,}"),
    "mean_nn_ms": ("Mean NN", "{:.0f} ms"),
    "sdnn_ms": ("SDNN", "{:.1f} ms"),
    "rmssd_ms": ("RMSSD", "{:.1f} ms"),
    "pnn50_percent": ("pNN50", "{:.1f} %"),
    "sd1_ms": ("SD1", "{:.1f} ms"),
    "sd2_ms": ("SD2", "{:.1f} ms"),
    "lf_ms2": ("LF power", "{:,.1f} ms²"),
    "hf_ms2": ("HF power", "{:,.1f} ms²"),
    "lf_hf": ("LF/HF", "{:.2f}"),
    "dfa_alpha1": ("DFA α1", "{:.2f}"),
    "sample_entropy": ("Sample entropy", "{:.2f}"),
}
_FURTHER = {
    "vlf_ms2": ("VLF power", "{:,.1f} ms²"),
    "total_power_ms2": ("Total power", "{:,.1f} ms²"),
    "lf_nu": ("LF, normalised", "{:.1f}"),
    "hf_nu": ("HF, normalised", "{:.1f}"),
    "sdann_ms": ("SDANN", "{:.1f} ms"),
    "sdnn_index_ms": ("SDNN index", "{:.1f} ms"),
    "triangular_index": ("Triangular index", "{:.1f}"),
    "turbulence_onset_percent": ("Turbulence onset", "{:.2f} %"),
    "turbulence_slope_ms": ("Turbulence slope", "{:.1f} ms/beat"),
    "deceleration_capacity_ms": ("Deceleration capacity", "{:.1f} ms"),
}
"""Few recordings have all of these, so those that are lacking are not listed."""
_WINDOWS_S, _LEAST_WINDOWS, _LEAST_NN_SHARE = (300, 60), 4, 0.5
_SIDE = 1000
"""Of either plot, in its own units."""
_CELL = 8
"""Pairs in one cell share a dot, so that a day makes no larger a drawing than an hour."""
_SHADES, _TICKS = 3, 5
_LEAST_RANGE_MS, _LEAST_DENSITY_MS2_HZ = 100, 1.0
_HEADROOM = 1.3


def _ticks(low: float, high: float, step: float) -> list[tuple[int, str]]:
    values = np.arange(low, high + step / 2, step)
    return [(round(_SIDE * (value - low) / (high - low)), f"{round(value, 6):,g}") for value in values.tolist()]


def _poincare(nn_ms: Array, hrv: dict[str, Any]) -> dict[str, Any] | None:
    pairs_ms = unbroken_runs(nn_ms, 2)
    if hrv["sd1_ms"] is None or not len(pairs_ms):
        return None
    margin_ms = max(0, _LEAST_RANGE_MS - np.ptp(pairs_ms)) / 2
    step_ms = round_step(np.ptp(pairs_ms) + 2 * margin_ms, _TICKS)
    low_ms = step_ms * np.floor((pairs_ms.min() - margin_ms) / step_ms)
    high_ms = step_ms * np.ceil((pairs_ms.max() + margin_ms) / step_ms)
    units_per_ms = _SIDE / (high_ms - low_ms)
    x, up = _CELL * np.rint((pairs_ms.T - low_ms) * units_per_ms / _CELL).astype(int)
    cells, counts = np.unique(x * (_SIDE + 1) + up, return_counts=True)
    shades = (_SHADES * np.log(counts) / np.log(counts.max() + 1)).astype(int)
    dots = [(divmod(cell, _SIDE + 1) for cell in cells[shades == shade].tolist()) for shade in range(_SHADES)]
    return {
        "ticks": _ticks(low_ms, high_ms, step_ms),
        "dots": ["".join(f"M{x} {_SIDE - up}h0" for x, up in shade) for shade in dots],
        "centre": round((pairs_ms.mean() - low_ms) * units_per_ms),
        "sd1": round(hrv["sd1_ms"] * units_per_ms, 1),
        "sd2": round(hrv["sd2_ms"] * units_per_ms, 1),
    }


def _spectrum(spectrum: Spectrum) -> dict[str, Any]:
    frequency_hz, density = spectrum.frequency_hz, spectrum.density_ms2_hz
    # Slower waves, which five minutes cannot measure, would dwarf both bands.
    greatest = max(_HEADROOM * density[frequency_hz >= LF.low_hz].max(), _LEAST_DENSITY_MS2_HZ)
    step = round_step(greatest, _TICKS)
    top = step * np.ceil(greatest / step)
    units_per_hz = _SIDE / frequency_hz[-1]
    return {
        "x_ticks": _ticks(0, frequency_hz[-1], 0.1),
        "y_ticks": _ticks(0, top, step),
        "line": svg_path(units_per_hz * frequency_hz, _SIDE * (1 - density / top).clip(-1)),
        "bands": {
            name: (round(units_per_hz * band.low_hz), round(units_per_hz * band.high_hz))
            for name, band in {"LF": LF, "HF": HF}.items()
        },
        "n_windows": spectrum.n_windows,
    }


def _over_time(time_s: Array, nn_ms: Array, times: Times) -> dict[str, Any] | None:
    """SDNN and RMSSD, in windows of five minutes, or of one in a short recording."""
    if not (window_s := next((each for each in _WINDOWS_S if times.duration_s >= _LEAST_WINDOWS * each), 0)):
        return None
    edges_s = np.append(np.arange(0, times.duration_s, window_s), times.duration_s)
    windows = np.split(nn_ms, time_s.searchsorted(edges_s[1:-1]))
    measures = [time_domain(own if np.nansum(own) > 1000 * _LEAST_NN_SHARE * window_s else own[:0]) for own in windows]
    values_ms = {name: np.array([each[f"{name.lower()}_ms"] for each in measures], float) for name in ("SDNN", "RMSSD")}
    if not (greatest_ms := np.nan_to_num([*values_ms.values()]).max()):
        return None
    step_ms = round_step(greatest_ms, _TICKS - 1)
    top_ms, x = step_ms * np.ceil(greatest_ms / step_ms), _SIDE * edges_s.repeat(2)[1:-1] / times.duration_s
    return {
        "lines": {name: svg_path(x, _SIDE * (1 - own.repeat(2) / top_ms)) for name, own in values_ms.items()},
        "levels": [(100 - up / 10, text) for up, text in _ticks(0, top_ms, step_ms)],
        "ticks": time_ticks(times),
        "window": length(window_s),
    }


def variability(result: Result) -> dict[str, Any]:
    hrv, nn_ms = result.summary["hrv"], result.nn_ms()
    spectrum = nn_spectrum(result.beat_rows["time_s"], nn_ms, result.recording.duration_s)
    return {
        "measures": [
            (label, form.format(hrv[key]))
            for key, (label, form) in (_MEASURES | _FURTHER).items()
            if hrv.get(key) is not None
        ],
        "lacking": [label for key, (label, _) in _MEASURES.items() if hrv[key] is None],
        "over_time": _over_time(result.beat_rows["time_s"], nn_ms, Times.of(result.recording)),
        "poincare": _poincare(nn_ms, hrv),
        "spectrum": spectrum and _spectrum(spectrum),
    }
