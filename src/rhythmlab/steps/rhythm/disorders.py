"""The PR interval, and the findings that have no episodes: ectopic beats and disorders of conduction."""

import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.spans import inside
from rhythmlab.steps.values.annotations import Annotations, BeatRows
from rhythmlab.steps.values.episodes import EpisodeRows, spans_of
from rhythmlab.steps.values.names import ECTOPY
from rhythmlab.types import Array

_DISORDER_SHARE = 0.2
"""Of the minutes, so that a block which comes and goes is named too."""
_MOSTLY = 0.45
_WANDERING_MS, _NEARBY_PR = 45, 3
_LONG_PR_MS, _SURELY_LONG_PR_MS = 200, 220
"""Between the two lies the error of the measurement, so there the conduction network decides."""


def conducted_pr_ms(beats: BeatRows, rows: EpisodeRows) -> Array:
    """A P wave that keeps no distance to the beats, or that a paced beat follows, gives no PR interval."""
    is_paced = (beats["type"] == b"Q") & inside(beats["time_s"], spans_of(rows, "PACED"))
    pr_ms = np.where(is_paced, np.nan, beats["pr_ms"])
    measured = np.flatnonzero(np.isfinite(pr_ms))
    if len(measured) > 1:
        jumps = np.abs(np.diff(pr_ms[measured].astype(np.float32))) > _WANDERING_MS
        wanders = around(np.append(jumps, jumps[-1]), _NEARBY_PR, "reflect").mean(axis=1) > 0.5
        pr_ms[measured[wanders | (jumps.mean() >= 0.5)]] = np.nan
    return pr_ms


def ectopy(beats: BeatRows) -> list[str]:
    return [name for name, kind in ECTOPY.items() if ((beats["type"] == kind.encode()) & beats["sure"]).any()]


def conduction(annotations: Annotations, pr_ms: float | None) -> list[str]:
    """Of the minutes whose usual beat is the heart's own. First-degree block follows the PR that is reported."""
    beats, found = annotations.beats, []
    is_own = (beats["type"] == b"N") | (beats["type"] == b"S")
    for name, shown in annotations.disorders.items():
        minute = (beats["time_s"] / annotations.minute_s).astype(int).clip(0, len(shown) - 1)
        shown = shown[np.bincount(minute, is_own - _MOSTLY, len(shown)) > 0].astype(int)
        if len(shown) and np.quantile(shown, 1 - _DISORDER_SHARE, method="lower"):
            found.append(name)
    is_long = round(pr_ms or 0) > (_LONG_PR_MS if "AVB1" in found else _SURELY_LONG_PR_MS)
    return [name for name in found if name != "AVB1"] + ["AVB1"] * is_long
