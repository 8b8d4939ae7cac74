"""What a file of intervals gives, and how its numbers become seconds."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_DAYS
from rhythmlab.types import Array

_USUAL_S, _USUAL_SHARE = (0.25, 2.5), 0.9
_LEAST_INTERVALS = 3


@dataclass(frozen=True)
class Intervals:
    rr_s: Array
    start_clock_s: float | None = None
    warnings: tuple[str, ...] = ()
    lost_s: dict[int, float] = field(default_factory=dict)
    """The time for which the file has no beats, by the number of the interval that follows it."""
    is_named: bool = True
    """False for bare numbers, which only look like intervals."""


def seconds_per_unit(values: Array) -> float | None:
    """Of seconds and milliseconds, the unit in which nearly all of them could be a heart's."""
    for unit_s in (1, 0.001):
        if len(values) and np.mean((unit_s * values >= _USUAL_S[0]) & (unit_s * values <= _USUAL_S[1])) >= _USUAL_SHARE:
            return unit_s
    return None


def in_seconds(values: Array, unit_s: float | None) -> Array:
    if unit_s is None or len(values) < _LEAST_INTERVALS:
        raise RhythmlabError(
            "it has fewer than 3 RR intervals, or they are not those of a heart in ms or s. Export them again."
        )
    if unit_s * values.sum() > MAX_DAYS * 86_400:
        raise RhythmlabError(f"its intervals add up to more than {MAX_DAYS} days. Mend the longest, or split the file.")
    return unit_s * values


def refuse_as_signal(path: object) -> None:
    raise RhythmlabError("it holds RR intervals, and no ECG. Pass it to `rhythmlab analyze` for heart rate and HRV.")
