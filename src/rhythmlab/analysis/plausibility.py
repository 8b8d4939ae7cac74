"""Whether a line that was traced on a page is an ECG, and whether it runs the right way."""

import numpy as np

from rhythmlab.analysis.engine import analyse_trace
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.spans import runs
from rhythmlab.types import QRS, Recording


def _likeness(row: Analysis) -> float:
    """How well a beat typically correlates with one of its neighbours. Letters and stains do not repeat."""
    samples = (row.beat_rows["time_s"][:, None] + np.arange(-0.12, 0.3, 0.005)) * row.recording.fs_hz
    beats = np.interp(samples, np.arange(row.recording.n_samples), row.recording.signal_mv)
    beats -= beats.mean(axis=1, keepdims=True)
    beats /= np.linalg.norm(beats, axis=1, keepdims=True) + 1e-9
    apart = np.abs(np.subtract.outer(*[np.arange(len(beats))] * 2))
    return float(np.median(np.where((apart > 0) & (apart < 3), beats @ beats.T, 0).max(axis=1)))


def _follows_the_grid(row: Analysis) -> bool:
    """What is left of the bold lines, at 25 mm/s, passes for beats that are 0.2 s apart."""
    return bool((np.diff(row.beat_rows["time_s"]) < 0.22).sum() > len(row.beat_rows) / 3)


def is_ecg(row: Analysis) -> bool:
    """Text, ruled lines and edges are traced too, but they have no sure beats at a living rate."""
    confidence = row.wave_rows["confidence"][row.wave_rows["kind"] == QRS]
    rate_bpm = 60 * len(confidence) / row.recording.duration_s
    return bool(
        18 < rate_bpm < 270
        and not _follows_the_grid(row)
        and np.median(confidence) > 0.93
        and _likeness(row) > 0.7
        and row.summary["noise_share"] < 0.4
        and np.ptp(row.recording.signal_mv) > 0.12
        and np.isfinite(row.beat_rows["qt_ms"]).mean() > 0.3
    )


def is_squeezed(row: Analysis) -> bool:
    """Read at too small a scale, a trace races, or has many more complexes than were taken for beats."""
    signal_mv, fs_hz = np.nan_to_num(row.recording.signal_mv), row.recording.fs_hz
    beats, reach = (row.beat_rows["time_s"] * fs_hz).astype(int), round(0.05 * fs_hz)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(signal_mv, reach + 1, "edge"), 2 * reach + 1)[1:]
    typical = np.median(windows[beats], axis=0)
    match = windows @ (typical - typical.mean())
    complexes = len(runs(match > 0.6 * np.median(match[beats]))[0])
    return bool(complexes > 1.5 * len(beats) or 60 * complexes / row.recording.duration_s > 180)


def _sureness(recording: Recording, models: Models) -> float:
    row = analyse_trace(recording, models)
    confidence = row.wave_rows["confidence"].astype(float)
    return float(np.log((confidence + 1e-3) / (1.001 - confidence)).sum() / max(1, len(row.beat_rows)))


def gain_from_half_turn(rows: list[Recording], models: Models) -> float:
    """How much surer the waves are if the page is turned upside down, in logits per beat.

    Time then runs backwards, and T waves pass for P waves, but not well.
    The signal model judges both ways round, or another model's confidence would pass for a direction.
    """
    turned = (Recording.from_array(-row.signal_mv[::-1], row.fs_hz) for row in rows)
    return float(np.mean([_sureness(each, models) - _sureness(row, models) for each, row in zip(turned, rows)]))
