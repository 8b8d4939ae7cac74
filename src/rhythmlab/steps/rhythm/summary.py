"""The summary of a recording: rates, intervals, HRV and warnings."""

from typing import Any

import numpy as np

from rhythmlab.steps.rhythm.hrv import hrv_measures
from rhythmlab.steps.rhythm.verdict import DIAGNOSTIC_AF_S, Verdict, af_time_s
from rhythmlab.steps.values.annotations import Annotations, BeatRows
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, EpisodeRows, rr_intervals_s, spans_of
from rhythmlab.steps.values.evidence import About
from rhythmlab.steps.values.names import BEAT_TYPES, DOUBTS, MIN_BEATS, clock
from rhythmlab.types import Array

SUMMARY_SCHEMA = 1
NOTICE = "Research software, not a medical device."
_SHORTEST_RELIABLE_S = 8.9
_NOTABLE_NOISE_S = 0.5
_ROUGH_BELOW_HZ = 100
_LISTED_DOUBTS = 5


def _statistic(function: Any, values: Array, least: int = 1) -> float | None:
    values = values[np.isfinite(values)]
    return round(float(function(values)), 1) if len(values) >= least else None


def _measured(beats: BeatRows) -> Array:
    """In a ventricular rhythm, the intervals of the beats that there are must do."""
    return beats["ectopic"] if beats["ectopic"].all() else ~beats["ectopic"]


def median_pr_ms(beats: BeatRows) -> float | None:
    """One P wave cannot show that it keeps its distance, and a few among many beats may be chance."""
    return _statistic(np.median, beats["pr_ms"][_measured(beats)], least=max(2, len(beats) // 10))


def _doubt_warnings(doubts: EpisodeRows) -> list[str]:
    warnings = []
    for rhythm, text in DOUBTS.items():
        if len(spans_s := spans_of(doubts, rhythm)):
            times = ", ".join(f"{clock(start_s)} to {clock(end_s)}" for start_s, end_s in spans_s[:_LISTED_DOUBTS])
            more = f", and {len(spans_s) - _LISTED_DOUBTS} more times" * (len(spans_s) > _LISTED_DOUBTS)
            warnings.append(f"Look at the signal from {times}{more}: {text}.")
    return warnings


def _warnings(about: About, beats: int, verdict: str, af_s: float, noise_s: float) -> list[str]:
    has_beats, is_short = beats >= MIN_BEATS, about.duration_s < _SHORTEST_RELIABLE_S
    has_noise, has_brief_af = noise_s >= _NOTABLE_NOISE_S and about.signal == "ecg", 0 < af_s < DIAGNOSTIC_AF_S
    conditions = {
        "Fewer than 3 beats were found, so the rhythm cannot be judged.": not has_beats and verdict == "noisy",
        "With no beat at all, asystole cannot be told from a loose electrode.": beats == 0 and verdict == "noisy",
        "The recording is shorter than 9 s, so the verdict is unreliable.": is_short and verdict != "noisy",
        f"{noise_s:.1f} s are flat, clipped, missing or unreadable, and were left out.": has_noise,
        f"{af_s:.0f} s look like AF, less than the 30 s that the verdict needs.": has_brief_af and verdict != "af",
        "The sampling rate is below 100 Hz, so wave bounds are rough.": about.fs_hz < _ROUGH_BELOW_HZ,
    }
    return [*about.doubts, *about.warnings, *(text for text, holds in conditions.items() if holds)]


def count_types(beats: Array) -> dict[str, Any]:
    counts = {name: int((beats["type"] == name.encode()).sum()) for name in BEAT_TYPES}
    if not counts["F"]:
        del counts["F"]
    burden = {name: round(count / len(beats), 5) if len(beats) else None for name, count in counts.items()}
    return {"beat_counts": counts, "beat_burden": burden}


def _of_intervals(annotations: Annotations, beats: BeatRows) -> dict[str, Any]:
    """What a file of RR intervals has besides, and what it cannot have."""
    if annotations.about.signal != "rr":
        return {}
    left_out_share = round(1 - float(beats["nn"].sum()) / max(1, len(beats) - 1), 4)
    unknown = dict.fromkeys(("p_wave_share", "af_burden"))
    return {**unknown, "rr_artefacts": dict(annotations.rr_artefacts), "left_out_share": left_out_share}


def summarise(
    annotations: Annotations,
    beats: BeatRows,
    episodes: EpisodeRows,
    nn_ms: Array,
    findings: list[str],
    verdict: Verdict,
) -> dict[str, Any]:
    about = annotations.about
    rr_s = rr_intervals_s(beats["time_s"], spans_of(episodes, *WITHOUT_BEATS)).astype(np.float32)
    measured = _measured(beats)
    qt_ms = np.where(measured, beats["qt_ms"], np.nan)
    total_af_s, total_noise_s = af_time_s(episodes), float(np.diff(spans_of(episodes, "NOISE")).sum())
    warnings = _warnings(about, len(beats), verdict.name, total_af_s, total_noise_s)
    # Where no finding shows the reason for the verdict, a warning does.
    is_unexplained = {"other": not findings, "noisy": len(beats) >= MIN_BEATS}.get(verdict.name, False)
    return {
        "schema": SUMMARY_SCHEMA,
        "lead": about.leads[0],
        "fs_hz": about.fs_hz,
        "duration_s": round(about.duration_s, 4),
        "beats": len(beats),
        "heart_rate_bpm": _statistic(lambda values: 60 / values.mean(dtype=float), rr_s),
        "verdict": verdict.name,
        "verdict_confidence": None if np.isnan(verdict.confidence) else round(verdict.confidence, 3),
        "af_burden": round(min(1.0, total_af_s / max(about.duration_s - total_noise_s, 1e-9)), 4),
        "noise_share": round(total_noise_s / about.duration_s, 4),
        "ectopic_beats": int(beats["ectopic"].sum()),
        "p_wave_share": round(float(beats["has_p"].mean()), 3) if len(beats) else None,
        "pr_ms": median_pr_ms(beats),
        "qrs_ms": _statistic(np.median, beats["qrs_ms"][measured]),
        "qt_ms": _statistic(np.median, qt_ms),
        "qtc_ms": _statistic(np.median, qt_ms / np.cbrt(rr_s)),
        "qtc_bazett_ms": _statistic(np.median, qt_ms / np.sqrt(rr_s)),
        **annotations.intervals_ms,
        "hrv": hrv_measures(beats["time_s"], nn_ms, about.duration_s, beats["type"] == b"V"),
        "warnings": [*_doubt_warnings(annotations.doubts), *[verdict.reason] * is_unexplained, *warnings],
        "notice": NOTICE,
        "findings": findings,
        "leads": list(about.leads),
        "lead_chosen_by": about.chosen_by,
        "other_channels": list(about.other_channels),
        **count_types(beats),
        "models": dict(about.models),
        "verdict_reason": verdict.reason,
        "edits": annotations.n_edits,
        "notes": [{"time_s": time_s, "text": text} for time_s, text in annotations.notes],
        "possible": [name for name in findings if name in annotations.weak_names],
        "resting": None,
        "signal": about.signal,
        "events": [dict(each) for each in about.events],
        **_of_intervals(annotations, beats),
    }
