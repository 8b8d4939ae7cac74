"""Finds missed, extra and ectopic beats from their intervals alone (Lipponen and Tarvainen 2019).

The paper puts new intervals in the place of those that it finds. Here they are left out.
"""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.spans import inside
from rhythmlab.steps.values.annotations import WINDOW, Annotations, as_beat_rows
from rhythmlab.steps.values.episodes import episodes, spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.names import CLEAR_OF_BEAT_S
from rhythmlab.types import Array

# The paper's constants.
_SPREADS, _SPREAD_BEATS, _MEDIAN_BEATS, _C1, _C2, _FAR = 5.2, 91, 11, 0.13, 0.17, 3
_LEAST_LIMIT_S, _GREATEST_LIMIT = 0.02, 0.2
"""Ours, in seconds and as a share of the usual interval.

The paper's limit follows the spread. In a very steady rhythm the clock's own steps exceed it, and among frequent
ectopic beats nothing does.
"""
_POSSIBLE_S = (0.2, 2.5)
_IRREGULAR_CHANGE, _IRREGULAR_SHARE = 0.15, 0.3


@dataclass(frozen=True)
class Artefacts:
    """Each per interval. An interval is of one kind at most."""

    ectopic: Array
    """It starts at a beat that is out of place."""
    missed: Array
    extra: Array
    """It ends at a false beat."""
    long: Array
    short: Array


def _nearby(values: Array, percentile: float, size: int) -> Array:
    from scipy.ndimage import percentile_filter  # It is slow to load.

    return percentile_filter(values, percentile, min(size, len(values)), mode="reflect")


def _limit_s(values_s: Array, median_s: Array) -> Array:
    lower_s, upper_s = (_nearby(np.abs(values_s), percentile, _SPREAD_BEATS) for percentile in (25, 75))
    return np.maximum(np.minimum(_SPREADS * (upper_s - lower_s) / 2, _GREATEST_LIMIT * median_s), _LEAST_LIMIT_S)


def _shifted(values: Array, by: int) -> Array:
    """The value ``by`` intervals later, or 0 beyond the ends."""
    return np.pad(values, 2)[2 + by : 2 + by + len(values)]


def find_artefacts(rr_s: Array) -> Artefacts:
    steps_s, median_s = np.diff(rr_s, prepend=rr_s[0]), _nearby(rr_s, 50, _MEDIAN_BEATS)
    steps = steps_s / _limit_s(steps_s, median_s)
    offsets_s = np.where(rr_s < median_s, 2, 1) * (rr_s - median_s)
    offset_limit_s = _limit_s(offsets_s, median_s)
    before, after, next_but_one = (_shifted(steps, by) for by in (-1, 1, 2))

    rises_between_falls = (steps > 1) & (np.maximum(before, after) < -_C1 * steps - _C2)
    falls_between_rises = (steps < -1) & (np.minimum(before, after) > -_C1 * steps + _C2)
    ectopic = rises_between_falls | falls_between_rises
    comes_back = ((steps > 1) & (np.minimum(after, next_but_one) < -1)) | (
        (steps < -1) & (np.maximum(after, next_but_one) > 1)
    )
    is_odd = (comes_back & ~ectopic) | (np.abs(offsets_s) > _FAR * offset_limit_s)
    # The step back may come only after a second such interval.
    is_odd |= _shifted(comes_back & ~ectopic & (np.abs(after) < np.abs(next_but_one)), -1)
    is_odd |= (rr_s < _POSSIBLE_S[0]) | (rr_s > _POSSIBLE_S[1])

    is_long = rr_s > np.minimum(median_s, _POSSIBLE_S[1])
    missed = is_odd & is_long & (np.abs(rr_s / 2 - median_s) < offset_limit_s)
    extra = is_odd & ~is_long & (np.abs(rr_s + _shifted(rr_s, 1) - median_s) < offset_limit_s)
    is_explained = missed | extra | _shifted(extra, -1)
    ectopic &= ~is_explained & ~_shifted(missed, -1) & ~_shifted(extra, -2) & (rr_s <= _POSSIBLE_S[1])
    is_odd &= ~is_explained & ~ectopic & ~_shifted(ectopic, 1)
    return Artefacts(ectopic, missed, extra, is_odd & is_long, is_odd & ~is_long)


def _warnings(rr_s: Array) -> list[str]:
    """Where all is irregular, what is left is no sinus rhythm either."""
    is_irregular = len(rr_s) > 1 and np.mean(np.abs(rr_s[1:] / rr_s[:-1] - 1) > _IRREGULAR_CHANGE) > _IRREGULAR_SHARE
    advice = "That may be AF, frequent ectopic beats or deep breathing. Check an ECG before you use the HRV."
    return [f"Many intervals differ by more than 15 % from the last. {advice}"] * bool(is_irregular)


def proposed_from_intervals(evidence: Evidence) -> Annotations:
    """An odd beat is ``Q``, as intervals cannot tell where it came from. An interval that is too long is noise."""
    beats, time_s = as_beat_rows(evidence.beats), evidence.beats["time_s"]
    rows = np.flatnonzero(~inside((time_s[:-1] + time_s[1:]) / 2, spans_of(evidence.spans, "NOISE")))
    rr_s = np.diff(time_s)[rows]
    found = find_artefacts(rr_s)
    beats["type"] = b"N"
    beats["type"][np.append(rows[found.ectopic], rows[found.extra | found.short] + 1)] = b"Q"
    beats["template"] = beats["type"] == b"Q"
    blank = rows[found.missed | found.long]
    margin_s = np.minimum(CLEAR_OF_BEAT_S, np.diff(time_s)[blank] / 4)
    noise = episodes("NOISE", np.column_stack([time_s[blank] + margin_s, time_s[blank + 1] - margin_s]))
    return Annotations(
        replace(evidence.about, warnings=[*evidence.about.warnings, *_warnings(rr_s)]),
        beats,
        evidence.waves,
        np.concatenate([evidence.spans, noise]),
        np.zeros(0, WINDOW),
        rr_artefacts={kind: int(holds.sum()) for kind, holds in vars(found).items()},
    )
