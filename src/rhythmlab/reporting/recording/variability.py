"""Heart rate variability: its measures, the Poincaré plot and the spectrum."""

from typing import Any

import numpy as np

from rhythmlab.reporting.recording.svg import round_step, svg_path
from rhythmlab.reporting.result import Result
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms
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


def variability(result: Result) -> dict[str, Any]:
    hrv, nn_ms = result.summary["hrv"], nn_intervals_ms(result.beat_rows, result.episode_rows)
    spectrum = nn_spectrum(result.beat_rows["time_s"], nn_ms, result.recording.duration_s)
    return {
        "measures": [
            (label, form.format(hrv[key])) for key, (label, form) in _MEASURES.items() if hrv[key] is not None
        ],
        "lacking": [label for key, (label, _) in _MEASURES.items() if hrv[key] is None],
        "poincare": _poincare(nn_ms, hrv),
        "spectrum": spectrum and _spectrum(spectrum),
    }
