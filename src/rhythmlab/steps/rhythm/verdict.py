"""The verdict, and the reason for it."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.spans import overlaps
from rhythmlab.steps.values.annotations import Annotations, BeatRows
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, EpisodeRows, bounds, rr_intervals_s, spans_of, without
from rhythmlab.steps.values.names import GRAVE, HARMLESS, MIN_BEATS, in_words
from rhythmlab.types import Array

DIAGNOSTIC_AF_S = 30
_AF_SHARE_OF_A_STRIP = 0.3
"""Of the readable time. A recording of one window may be too short to hold the usual length of AF."""
_SHORTEST_JUDGED_S = 4.5
"""A little under the 5 s that a page shows of a lead."""
_NORMAL_BPM = (42, 115)
"""The classifier has seen too few rates beyond these to be trusted with them."""
_TEXTBOOK_BPM, _UNEVEN_SHARE, _WIDE_QRS_MS, _USUAL_P_SHARE = (60, 100), 0.15, 110, 0.8


@dataclass(frozen=True)
class Verdict:
    name: str
    confidence: float = np.nan
    reason: str | None = None


def af_time_s(rows: EpisodeRows) -> float:
    return float(np.diff(bounds(without(rows[rows["rhythm"] == "AF"], spans_of(rows, "NOISE")))).sum())


def _look_abnormal(annotations: Annotations) -> bool:
    """The windows' vote. One counts as normal if a person has taken back all that was abnormal in it."""
    windows, beats = annotations.windows[~annotations.windows["noisy"]], annotations.beats
    odd_s = beats["time_s"][beats["type"] != b"N"]
    has_odd_beats = np.diff(odd_s.searchsorted(bounds(windows)))[:, 0] > 0
    is_cleared = overlaps(bounds(windows), annotations.withdrawn_s) & ~has_odd_beats
    return bool(np.where(is_cleared, 1, windows["normal"] - windows["abnormal"]).sum() <= 0)


def _unnamed_reason(beats: BeatRows, rr_s: Array) -> str:
    """The classifier gives no reasons, so this lists what a reader would look at first."""
    rr_s, qrs_ms = rr_s[np.isfinite(rr_s)], beats["qrs_ms"][np.isfinite(beats["qrs_ms"])].astype(float)
    rate_bpm, n_odd = 60 / rr_s.mean(), int((beats["type"] != b"N").sum())
    width_ms, spread = np.median(qrs_ms) if len(qrs_ms) else 0, np.ptp(np.quantile(rr_s, (0.05, 0.95))) / rr_s.mean()
    signs = {
        f"a rate of {rate_bpm:.0f} a minute": not _TEXTBOOK_BPM[0] <= round(rate_bpm) <= _TEXTBOOK_BPM[1],
        f"intervals from {rr_s.min():.2f} to {rr_s.max():.2f} s": spread > _UNEVEN_SHARE,
        f"a QRS of {width_ms:.0f} ms": width_ms >= _WIDE_QRS_MS,
        f"a P wave before only {beats['has_p'].mean():.0%} of the beats": beats["has_p"].mean() < _USUAL_P_SHARE,
        f"{n_odd} of {len(beats)} beats that may be ectopic": n_odd > 0,
    }
    seen = "; ".join(sign for sign, holds in signs.items() if holds)
    advice = f"It has {seen}." if seen else "Its rate and intervals are ordinary, so look at the shape of its beats."
    return f"No arrhythmia could be named, but the recording as a whole is unlike normal sinus rhythm. {advice}"


def verdict_of(annotations: Annotations, rows: EpisodeRows, findings: list[str]) -> Verdict:
    """The findings decide where they can, so that the length of a recording never drowns one of them."""
    about, beats, is_strip = annotations.about, annotations.beats, len(annotations.windows) == 1
    rr_s = rr_intervals_s(beats["time_s"], spans_of(rows, *WITHOUT_BEATS))
    readable_s = about.duration_s - np.diff(spans_of(rows, "NOISE")).sum()
    needed_af_s = min(DIAGNOSTIC_AF_S, _AF_SHARE_OF_A_STRIP * readable_s) if is_strip else DIAGNOSTIC_AF_S
    is_short, abnormal = readable_s < _SHORTEST_JUDGED_S, [name for name in findings if name not in HARMLESS]

    def found(names: list[str]) -> str:
        return f"Found: {'; '.join(in_words(name, annotations.weak_names) for name in names)}."

    def voted(name: str, reason: str | None) -> Verdict:
        return Verdict(name, annotations.verdict_confidence.get(name, np.nan), reason)

    if "AF" in findings and "VF" not in findings and af_time_s(rows) >= needed_af_s and not is_short:
        return voted("af", found(abnormal))
    if set(findings) & set(GRAVE):
        return Verdict("other", reason=found(abnormal))
    if about.signal == "rr":
        return Verdict("noisy", reason="RR intervals give heart rate and HRV. A verdict on the rhythm needs an ECG.")
    if is_short:
        return Verdict("noisy", reason=f"{readable_s:.1f} s of readable signal are too short for a verdict.")
    if len(beats) < MIN_BEATS or not np.isfinite(rr_s).any():
        return Verdict("noisy", reason="There are too few beats in a row for a verdict.")
    if annotations.windows["noisy"].mean() > 0.5 or (readable_s < about.duration_s / 2 and not is_strip):
        return voted("noisy", "The signal is too noisy for a verdict; beats and intervals may be wrong.")
    if abnormal:
        return Verdict("other", reason=found(abnormal))
    if _look_abnormal(annotations) or not _NORMAL_BPM[0] < 60 / np.nanmean(rr_s) < _NORMAL_BPM[1]:
        return voted("other", found(findings) if findings else _unnamed_reason(beats, rr_s))
    if len(annotations.doubts) or about.doubts:
        return Verdict("noisy", reason="There is no verdict, as a warning leaves room for something abnormal.")
    return voted("normal", None)
