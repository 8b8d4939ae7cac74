"""The page about one recording. Its drawings are SVG, so it needs no plotting library."""

from typing import Any

import numpy as np

from rhythmlab.analysis.measurements import rr_intervals_s
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.dsp.spans import runs
from rhythmlab.reporting.html import render
from rhythmlab.types import Array

# With these limits, a page stays under 5 MB however long the recording is.
_MAX_STRIPS, _MAX_LISTED = 150, 4000
_STRIP_S, _STRIP_MM, _TREND_POINTS = 10, 34, 900
_FINDINGS = {
    "normal": "Normal rhythm",
    "af": "Atrial fibrillation",
    "other": "Abnormal rhythm, not AF",
    "noisy": "No verdict: too noisy or too short",
}


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def svg_path(x: Array, y: Array) -> str:
    """In whole units, and broken where y is missing."""
    pieces = []
    for start, stop in zip(*runs(np.isfinite(y))):
        points = np.column_stack([x[start:stop], y[start:stop]]).round().astype(int)
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l0 0 " + " ".join(map(str, np.diff(points, axis=0).ravel())))
    return "".join(pieces)


def _strip(analysis: Analysis, start_s: float, title: str, anchor: str) -> dict[str, Any]:
    """Ten seconds in tenths of a millimetre, at 25 mm/s."""
    recording = analysis.recording
    start = round(max(0, start_s) * recording.fs_hz)
    raw = recording.read_mv(
        min(start, recording.n_samples - 1),
        min(recording.n_samples, start + round(_STRIP_S * recording.fs_hz)),
    )
    signal = fill_gaps(raw) - np.median(fill_gaps(raw))
    low, high = np.percentile(signal, (0.1, 99.9))
    mm_per_unit = 0.8 * _STRIP_MM / max(high - low, 1e-9)
    gain = (
        next((each for each in (10, 5, 2.5) if each <= 1.2 * mm_per_unit), None)
        if recording.calibrated and mm_per_unit < 150
        else None
    )
    y = 10 * (_STRIP_MM / 2 - (signal - (low + high) / 2) * (gain or mm_per_unit))
    # Of each group of samples, the one farthest from the baseline is drawn, so that peaks keep their height.
    group = max(1, round(recording.fs_hz / 180))
    kept = np.arange(0, len(y) - group + 1, group)
    kept += np.abs(signal[: len(kept) * group]).reshape(-1, group).argmax(axis=1)
    start_s = start / recording.fs_hz
    waves = analysis.wave_columns(slice(*np.searchsorted(analysis.wave_rows["peak_s"], (start_s, start_s + _STRIP_S))))
    bounds = (250 * (np.column_stack([waves["onset_s"], waves["offset_s"]]) - start_s)).round().astype(int)
    return {
        "anchor": anchor,
        "title": title,
        "scale": f"25 mm/s, {gain:g} mm/mV" if gain else "25 mm/s, height scaled to fit",
        "path": svg_path(
            250 * kept / recording.fs_hz, np.where(np.isfinite(raw), y.clip(0, 10 * _STRIP_MM), np.nan)[kept]
        ),
        "waves": [(kind, left, right - left) for kind, (left, right) in zip(waves["wave"], bounds)],
        "ticks": [(250 * second, clock(start_s + second)) for second in range(0, _STRIP_S, 2)],
    }


def _trend(analysis: Analysis) -> dict[str, Any]:
    time_s, duration_s = analysis.beat_rows["time_s"], analysis.recording.duration_s
    rr_s = rr_intervals_s(time_s, analysis.spans_s("NOISE"))
    if len(time_s) > _TREND_POINTS:
        bins, known = (time_s / duration_s * _TREND_POINTS / 2).astype(int), np.isfinite(rr_s)
        counts = np.bincount(bins[known])
        rr_s = np.bincount(bins[known], rr_s[known]) / np.where(counts, counts, np.nan)
        time_s = (np.arange(len(counts)) + 0.5) * 2 * duration_s / _TREND_POINTS
    top_bpm = int(np.clip(np.ceil(np.nanmax(np.append(60 / rr_s, 0)) / 40) * 40, 120, 320))
    step_s = next(
        step
        for step in (1, 2, 5, 10, 30, 60, 300, 600, 1800, 3600, 10800, 21600, 86400, 432000)
        if duration_s / step <= 10
    )
    return {
        "path": svg_path(time_s / duration_s * 1000, 160 * (1 - 60 / rr_s / top_bpm).clip(0)),
        "levels": [(round(160 * (1 - bpm / top_bpm)), bpm) for bpm in range(0, top_bpm + 1, 40)],
        "ticks": [(round(1000 * each / duration_s), clock(each)) for each in np.arange(0, duration_s + 1e-9, step_s)],
    }


def _episodes(analysis: Analysis) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The episodes to list, and strips of the start of the longest. AF comes before noise."""
    rows, duration_s = analysis.episode_rows, analysis.recording.duration_s
    rank = np.argsort(np.lexsort((rows["start_s"] - rows["end_s"], rows["rhythm"])))
    listed, strips = [], []
    for number in np.flatnonzero(rank < _MAX_LISTED):
        rhythm, start_s, end_s, confidence = rows[number].tolist()
        anchor = f"episode-{number + 1}"
        if drawn := rank[number] < _MAX_STRIPS:
            strips.append(_strip(analysis, start_s - 2, f"{rhythm} from {clock(start_s)} to {clock(end_s)}", anchor))
        band = {
            "x": round(1000 * start_s / duration_s, 1),
            "width": round(max(1.5, 1000 * (end_s - start_s) / duration_s), 1),
        }
        times = {
            "start": clock(start_s),
            "length": clock(end_s - start_s) if end_s - start_s >= 1 else "under 1 s",
        }
        listed.append(
            {
                "anchor": anchor,
                "drawn": drawn,
                "rhythm": rhythm,
                "confidence": f"{confidence:.2f}",
                **band,
                **times,
            }
        )
    return listed, strips


def recording_page(analysis: Analysis, name: str) -> str:
    summary, duration_s = analysis.summary, analysis.recording.duration_s
    episodes, episode_strips = _episodes(analysis)
    starts_s = (
        np.arange(0, max(duration_s - 1, 1e-9), _STRIP_S)
        if duration_s < 65
        else np.linspace(0, duration_s - _STRIP_S, 6).round()
    )
    picture = None
    if hasattr(analysis, "picture"):
        from rhythmlab.reporting.overlay import overlay

        picture = overlay(analysis)
    return render(
        "recording.html",
        title=f"ECG analysis of {name}",
        finding=_FINDINGS[summary["verdict"]],
        summary=summary,
        duration=clock(duration_s),
        trend=_trend(analysis),
        episodes=episodes,
        unlisted=len(analysis.episode_rows) - len(episodes),
        episode_strips=episode_strips,
        strips=[
            _strip(analysis, start_s, f"From {clock(start_s)}", f"strip-{i}") for i, start_s in enumerate(starts_s)
        ],
        picture=picture,
    )
