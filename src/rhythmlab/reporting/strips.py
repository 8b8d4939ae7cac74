"""Ten seconds of signal as on paper, in tenths of a millimetre at 25 mm/s."""

import math
from typing import Any

import numpy as np

from rhythmlab.analysis.findings import clock
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.reporting.svg import svg_path
from rhythmlab.types import Array, Recording, Signal

STRIP_S = 10
_HEIGHT_MM, _UNITS_PER_S, _POINTS_PER_S = 34, 250, 180
_LEAD_IN_S = 2
_USUAL_QRS_MV = 1.0


def _read(recording: Recording, start_s: float, end_s: float) -> Signal:
    start = min(round(max(0, start_s) * recording.fs_hz), recording.n_samples - 1)
    return recording.read_mv(start, min(recording.n_samples, round(end_s * recording.fs_hz)))


def _extent(signal: Signal) -> Array:
    return np.asarray(np.percentile(signal, (0.1, 99.9)))


def _beat_height(recording: Recording, start_s: float) -> float:
    if recording.calibrated:
        return _USUAL_QRS_MV
    return float(np.ptp(_extent(fill_gaps(_read(recording, start_s - STRIP_S, start_s + 2 * STRIP_S)))))


def _trace(recording: Recording, start_s: float, is_pause: bool) -> dict[str, str]:
    raw = _read(recording, start_s, start_s + STRIP_S)
    signal = fill_gaps(raw) - np.median(fill_gaps(raw))
    low, high = _extent(signal)
    # A quiet baseline that is magnified to fill the strip looks like VF.
    least_height = _beat_height(recording, start_s) if is_pause else 0
    mm_per_unit = 0.8 * _HEIGHT_MM / max(high - low, least_height, 1e-9)
    gain = (
        next((each for each in (10, 5, 2.5) if each <= 1.2 * mm_per_unit), None)
        if recording.calibrated and mm_per_unit < 150
        else None
    )
    y = 10 * (_HEIGHT_MM / 2 - (signal - (low + high) / 2) * (gain or mm_per_unit))
    y = np.where(np.isfinite(raw), y.clip(0, 10 * _HEIGHT_MM), np.nan)
    # Of each group of samples, the one farthest from the baseline is drawn, so that peaks keep their height.
    group = max(1, round(recording.fs_hz / _POINTS_PER_S))
    kept = np.arange(0, len(y) - group + 1, group)
    kept += np.abs(signal[: len(kept) * group]).reshape(-1, group).argmax(axis=1)
    return {
        "lead": recording.lead,
        "scale": f"{gain:g} mm/mV" if gain else "height scaled to fit",
        "path": svg_path(_UNITS_PER_S * kept / recording.fs_hz, y[kept]),
    }


def _x(time_s: Array, start_s: float) -> Array:
    return (_UNITS_PER_S * (time_s - start_s)).round().astype(int)


def strip(
    analysis: Analysis, start_s: float, leads: tuple[Recording, ...] = (), is_pause: bool = False
) -> dict[str, Any]:
    """The main lead with its waves and beat types, above any further ``leads``."""
    span_s = (start_s, start_s + STRIP_S)
    waves = analysis.wave_columns(slice(*np.searchsorted(analysis.wave_rows["peak_s"], span_s)))
    left, right = _x(waves["onset_s"], start_s), _x(waves["offset_s"], start_s)
    beats = analysis.beat_rows[slice(*np.searchsorted(analysis.beat_rows["time_s"], span_s))]
    return {
        "traces": [_trace(lead, start_s, is_pause) for lead in (analysis.recording, *leads)],
        "waves": list(zip(waves["wave"], left, right - left)),
        "beats": list(zip(_x(beats["time_s"], start_s), beats["type"].astype("U1"))),
        "ticks": [(_UNITS_PER_S * second, clock(start_s + second)) for second in range(0, STRIP_S, 2)],
    }


def episode_strip(analysis: Analysis, episode: np.void, colour: str, leads: tuple[Recording, ...]) -> dict[str, Any]:
    """The start of an episode, under a bar that shows how far it reaches."""
    latest_s = math.ceil(analysis.recording.duration_s - STRIP_S)
    start_s = max(0, min(round(episode["start_s"]) - _LEAD_IN_S, latest_s))
    left, right = _x(np.array([episode["start_s"], min(episode["end_s"], start_s + STRIP_S)]), start_s)
    bar = {"x": left, "width": right - left, "colour": colour}
    return strip(analysis, start_s, leads, episode["rhythm"] == "PAUSE") | {"bar": bar}
