"""The table per hour. A recording of an hour or less gets a row per five minutes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.rates import Rates
from rhythmlab.reporting.wording import HOUR_S, Times, length

_SHORT_PERIOD_S = 300
_LEAST_END_S = 30
"""A shorter stretch at either end joins its neighbour."""
_COUNTED = {
    "PVC": "V",
    "V couplet": "V couplets",
    "V run": "V runs",
    "PAC": "S",
    "S couplet": "S couplets",
    "S run": "S runs",
    "PAUSE": "pauses",
}
_TIMED = {"VF": "VF", "AF": "AF", "NOISE": "unreadable"}


@dataclass(frozen=True)
class Cell:
    text: str
    time_s: float | None = None
    kind: str = ""


@dataclass(frozen=True)
class Periods:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    """The first cell of each is its start."""


def _rates(rates: Rates, beats: slice) -> list[Cell]:
    lowest, highest = [Cell(f"{bpm:.0f}", time_s) for bpm, time_s in rates.extremes(beats)] or [Cell("–")] * 2
    mean_bpm = rates.mean_bpm(beats)
    return [lowest, Cell(f"{mean_bpm:.0f}" if mean_bpm else "–"), highest]


def _count(events: Events | None, start_s: float, end_s: float) -> Cell:
    first, stop = events.spans_s[:, 0].searchsorted([start_s, end_s]) if events else (0, 0)
    if not events or first == stop:
        return Cell("0")
    return Cell(f"{stop - first:,}", float(events.spans_s[first, 0]), events.code)


def _time_in(events: Events | None, start_s: float, end_s: float) -> Cell:
    within_s = events.spans_s.clip(start_s, end_s) if events else np.zeros((0, 2))
    within_s = within_s[within_s[:, 1] > within_s[:, 0]]
    if not events or not len(within_s):
        return Cell("0")
    return Cell(length(np.diff(within_s).sum()), float(within_s[0, 0]), events.code)


def periods(events: dict[str, Events], rates: Rates, times: Times) -> Periods | None:
    """None for a recording so short that the summary says it all."""
    if times.duration_s < 2 * _SHORT_PERIOD_S:
        return None
    is_hourly = times.duration_s > HOUR_S
    inner_s = times.ticks_s(HOUR_S if is_hourly else _SHORT_PERIOD_S)
    inner_s = inner_s[(inner_s >= _LEAST_END_S) & (inner_s <= times.duration_s - _LEAST_END_S)]
    # VF is rare, but where there is some, it explains why a row has so few beats.
    timed = {code: name for code, name in _TIMED.items() if code != "VF" or code in events}
    rows = []
    for start_s, end_s in pairwise([0.0, *inner_s.tolist(), times.duration_s]):
        beats = slice(*rates.time_s.searchsorted([start_s, end_s]))
        rows.append(
            [
                Cell(times.at(start_s, with_seconds=not times.has_clock), start_s),
                Cell(f"{beats.stop - beats.start:,}"),
                *_rates(rates, beats),
                *(_count(events.get(code), start_s, end_s) for code in _COUNTED),
                *(_time_in(events.get(code), start_s, end_s) for code in timed),
            ]
        )
    columns = ["from", "beats", "lowest rate", "mean rate", "highest rate", *_COUNTED.values(), *timed.values()]
    return Periods("Per hour" if is_hourly else "Per five minutes", columns, rows)
