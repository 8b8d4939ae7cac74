"""The summary of a recording: rates, intervals, HRV and warnings."""

from typing import Any

import numpy as np

from rhythmlab.analysis.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.analysis.findings import BEAT_TYPES
from rhythmlab.analysis.hrv import hrv_measures
from rhythmlab.analysis.hrv.intervals import nn_intervals_ms
from rhythmlab.analysis.rhythm import DIAGNOSTIC_AF_S, MIN_BEATS
from rhythmlab.types import Array, Recording

SUMMARY_SCHEMA = 1
NOTICE = "Research software, not a medical device."
_SHORTEST_RELIABLE_S = 8.9
_NOTABLE_NOISE_S = 0.5
_ROUGH_BELOW_HZ = 100


def _statistic(function: Any, values: Array, least: int = 1) -> float | None:
    values = values[np.isfinite(values)]
    return round(float(function(values)), 1) if len(values) >= least else None


def _warnings(recording: Recording, beats: int, verdict: str, af_s: float, noise_s: float) -> list[str]:
    has_beats, is_short = beats >= MIN_BEATS, recording.duration_s < _SHORTEST_RELIABLE_S
    has_noise, has_brief_af = noise_s >= _NOTABLE_NOISE_S, 0 < af_s < DIAGNOSTIC_AF_S
    conditions = {
        "Fewer than 3 beats were found, so the rhythm cannot be judged.": not has_beats and verdict == "noisy",
        "With no beat at all, asystole cannot be told from a loose electrode.": beats == 0 and verdict == "noisy",
        "The recording is shorter than 9 s, so the verdict is unreliable.": is_short and has_beats,
        "The signal is too noisy for a verdict; beats and intervals may be wrong.": verdict == "noisy" and has_beats,
        f"{noise_s:.1f} s are flat, clipped, missing or unreadable, and were left out.": has_noise,
        f"{af_s:.0f} s look like AF, less than the 30 s that the verdict needs.": has_brief_af and verdict != "af",
        "The sampling rate is below 100 Hz, so wave bounds are rough.": recording.fs_hz < _ROUGH_BELOW_HZ,
    }
    return [*recording.warnings, *(text for text, holds in conditions.items() if holds)]


def count_types(beats: Array) -> dict[str, Any]:
    counts = {name: int((beats["type"] == name.encode()).sum()) for name in BEAT_TYPES}
    burden = {name: round(count / len(beats), 5) if len(beats) else None for name, count in counts.items()}
    return {"beat_counts": counts, "beat_burden": burden}


def summarise(
    recording: Recording, beats: Array, episodes: Array, findings: list[str], verdict: str, confidence: float
) -> dict[str, Any]:
    af_s, noise_s = spans_of(episodes, "AF"), spans_of(episodes, "NOISE")
    rr_s = rr_intervals_s(beats["time_s"], spans_of(episodes, *WITHOUT_BEATS)).astype(np.float32)
    plain = ~beats["ectopic"]
    # In bigeminy or a ventricular rhythm, the intervals of the beats that there are must do.
    measured = plain if plain.any() else ~plain
    qt_ms = np.where(measured, beats["qt_ms"], np.nan)
    total_af_s, total_noise_s = float(np.diff(af_s).sum()), float(np.diff(noise_s).sum())
    return {
        "schema": SUMMARY_SCHEMA,
        "lead": recording.lead,
        "fs_hz": recording.fs_hz,
        "duration_s": round(recording.duration_s, 4),
        "beats": len(beats),
        "heart_rate_bpm": _statistic(lambda values: 60 / values.mean(dtype=float), rr_s),
        "verdict": verdict,
        "verdict_confidence": round(confidence, 3),
        "af_burden": round(min(1.0, total_af_s / max(recording.duration_s - total_noise_s, 1e-9)), 4),
        "noise_share": round(total_noise_s / recording.duration_s, 4),
        "ectopic_beats": int(beats["ectopic"].sum()),
        "p_wave_share": round(float(beats["has_p"].mean()), 3) if len(beats) else None,
        "pr_ms": _statistic(np.median, beats["pr_ms"][measured], max(1, len(beats) // 10)),
        "qrs_ms": _statistic(np.median, beats["qrs_ms"][measured]),
        "qt_ms": _statistic(np.median, qt_ms),
        "qtc_ms": _statistic(np.median, qt_ms / np.cbrt(rr_s)),
        "qtc_bazett_ms": _statistic(np.median, qt_ms / np.sqrt(rr_s)),
        "hrv": hrv_measures(beats["time_s"], nn_intervals_ms(beats, episodes), recording.duration_s),
        "warnings": _warnings(recording, len(beats), verdict, total_af_s, total_noise_s),
        "notice": NOTICE,
        "findings": findings,
        "leads": [each.lead for each in (recording, *recording.other_leads)],
        "lead_chosen_by": recording.chosen_by,
        "other_channels": list(recording.other_channels),
        **count_types(beats),
    }
