"""The verdict."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.episodes import EpisodeRows, spans_of
from rhythmlab.steps.values.names import GRAVE, HARMLESS, MIN_BEATS
from rhythmlab.types import Array

DIAGNOSTIC_AF_S = 30
_AF_SHARE_OF_A_STRIP = 0.3
"""Of the readable time. A recording of one window may be too short to hold the usual length of AF."""
_NORMAL_BPM = (42, 115)


@dataclass(frozen=True)
class Verdict:
    name: str
    confidence: float = np.nan


def verdict_of(annotations: Annotations, rows: EpisodeRows, findings: list[str], rr_s: Array) -> Verdict:
    """The findings decide where they can, so that the length of a recording never drowns one of them."""
    windows, duration_s = annotations.windows, annotations.about.duration_s
    is_strip, readable_s = len(windows) == 1, duration_s - np.diff(spans_of(rows, "NOISE")).sum()
    needed_af_s = min(DIAGNOSTIC_AF_S, _AF_SHARE_OF_A_STRIP * readable_s) if is_strip else DIAGNOSTIC_AF_S

    def voted(name: str) -> Verdict:
        return Verdict(name, annotations.verdict_confidence.get(name, np.nan))

    if "AF" in findings and "VF" not in findings and np.diff(spans_of(rows, "AF")).sum() >= needed_af_s:
        return voted("af")
    if set(findings) & set(GRAVE):
        return Verdict("other")
    if len(rr_s) < MIN_BEATS or not np.isfinite(rr_s).any():
        return Verdict("noisy")
    if windows["noisy"].mean() > 0.5 or (readable_s < duration_s / 2 and not is_strip):
        return voted("noisy")
    if set(findings) - set(HARMLESS):
        return Verdict("other")
    usable = windows[~windows["noisy"]]
    # The classifier has seen too few extreme rates to be trusted with them.
    if (
        usable["normal"].sum() <= usable["abnormal"].sum()
        or not _NORMAL_BPM[0] < 60 / np.nanmean(rr_s) < _NORMAL_BPM[1]
    ):
        return voted("other")
    return Verdict("noisy") if len(annotations.doubts) or annotations.about.doubts else voted("normal")
