"""The findings that have no episodes: ectopic beats, and disorders of conduction."""

import numpy as np

from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.episodes import EpisodeRows
from rhythmlab.steps.values.names import ECTOPY
from rhythmlab.steps.values.sequence import Sequence
from rhythmlab.types import Array

_DISORDER_SHARE = 0.2
"""Of the minutes, so that a block which comes and goes is named too."""
_MOSTLY = 0.45


def ectopy(sequence: Sequence) -> list[str]:
    return [name for name, kind in ECTOPY.items() if (sequence.is_type(kind) & sequence.beats["sure"]).any()]


def conduction(sequence: Sequence, annotations: Annotations, rows: EpisodeRows) -> list[str]:
    """Only of minutes whose usual beat is the heart's own, and for the PR interval only in sinus rhythm."""

    def mostly(holds: Array, n_minutes: int) -> Array:
        minute = (sequence.beats["time_s"] / annotations.minute_s).astype(int).clip(0, n_minutes - 1)
        return np.bincount(minute, holds - _MOSTLY, n_minutes) > 0

    found = []
    for name, shown in annotations.disorders.items():
        if name == "AVB1":
            shown = shown & mostly(~sequence.is_in(rows, "AF", "AFL", "SVT", "AVB"), len(shown))
        shown = shown[mostly(sequence.is_type("NS"), len(shown))].astype(int)
        if len(shown) and np.quantile(shown, 1 - _DISORDER_SHARE, method="lower"):
            found.append(name)
    return found
