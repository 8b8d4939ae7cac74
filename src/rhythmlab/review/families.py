"""The beats by family: cards of their shapes, a family's beats in order, and the points of the plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.recording.svg import svg_path
from rhythmlab.reporting.result import Result
from rhythmlab.spans import thinned
from rhythmlab.steps.values.names import BEAT_TYPES
from rhythmlab.types import Array, Indices

WIDTH, ROW_HEIGHT = 300, 110
"""Of a drawing, in its own units."""
_OFFSETS_S = np.arange(-0.32, 0.48, 0.005)
_LEVEL, _COMPARED = slice(40, 52), slice(10, 140, 2)
_OVERLAID, _OF_THE_MEDIAN, _USUAL_BEATS = 10, 100, 8
_CHUNK_S, _READ_ALONE = 600, 10
_ORDER = "VSFQN"


@dataclass(frozen=True)
class Family:
    key: str
    template: int
    type: str
    is_edited: bool
    rows: Indices


def families_of(beats: Array) -> list[Family]:
    """A template's beats of one type. Those that a person has labelled stand apart. The largest of a type is first."""
    codes = (beats["template"].astype(np.int64) * 256 + beats["type"].view(np.uint8)) * 2 + beats["edited"]
    order = np.argsort(codes, kind="stable")
    families = []
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(beats) else ():
        template, kind, is_edited = (
            int(beats["template"][rows[0]]),
            beats["type"][rows[0]].decode(),
            beats["edited"][rows[0]],
        )
        families.append(Family(f"{template}{kind}{'e' * int(is_edited)}", template, kind, bool(is_edited), rows))
    return sorted(families, key=lambda each: (_ORDER.index(each.type), -len(each.rows)))


def prematurity(result: Result) -> Array:
    """Each interval as a share of the median of the eight before it."""
    rr_s = result.rr_s()
    if not np.isfinite(rr_s).any():
        return rr_s
    usual_s = np.nanmedian(rr_s)
    filled_s = np.append(np.full(_USUAL_BEATS, usual_s), np.nan_to_num(rr_s, nan=usual_s))
    return rr_s / np.median(np.lib.stride_tricks.sliding_window_view(filled_s, _USUAL_BEATS)[:-1], axis=1)


def points(result: Result, families: list[Family], shares: Array) -> bytes:
    """Columns end to end: the times as doubles; then the intervals, prematurities, types and families as singles."""
    beats, numbers = result.beat_rows, np.zeros(len(result.beat_rows))
    for number, family in enumerate(families):
        numbers[family.rows] = number
    types = (beats["type"][:, None] == np.array(BEAT_TYPES, "S1")).argmax(axis=1)
    columns = np.array([result.rr_s(), shares, types, numbers], "<f4")
    return beats["time_s"].round(4).astype("<f8").tobytes() + columns.tobytes()


class Shapes:
    """Cuts beats out of the original's first two leads."""

    def __init__(self, leads: list[ShownLead], beats_s: Array) -> None:
        self.leads = leads[:2]
        self._paths: dict[float, str] = {}
        usual_mv = self.at(thinned(beats_s, _OF_THE_MEDIAN))
        extremes_mv = (
            [usual_mv.max(axis=2), -usual_mv.min(axis=2)] if len(beats_s) else np.ones((2, 1, len(self.leads)))
        )
        up_mv, down_mv = np.quantile(extremes_mv, 0.97, axis=1).clip(0.1)
        self._units_per_mv = 0.88 * ROW_HEIGHT / (up_mv + down_mv)
        self._zeros = ROW_HEIGHT * (np.arange(len(self.leads)) + 0.06) + self._units_per_mv * up_mv

    def _cut(self, times_s: Array) -> Array:
        """In one read."""
        at = np.rint((times_s[:, None] + _OFFSETS_S) * self.leads[0].recording.fs_hz).astype(int)
        first, stop = int(at.min()), int(at.max()) + 1
        shapes_mv = np.stack([lead.samples_mv(first, stop).astype(np.float32)[at - first] for lead in self.leads], 1)
        return np.nan_to_num(shapes_mv - np.nan_to_num(shapes_mv[..., _LEVEL]).mean(axis=2, keepdims=True))

    @staticmethod
    def _reads(times_s: Array) -> list[Array]:
        chunks = np.split(times_s, np.flatnonzero(np.diff(times_s // _CHUNK_S)) + 1)
        return [part for own in chunks for part in ([own] if len(own) > _READ_ALONE else own[:, None])]

    def at(self, times_s: Array) -> Array:
        """Shaped (beat, lead, sample), for times in order."""
        return np.concatenate([np.zeros((0, len(self.leads), len(_OFFSETS_S))), *map(self._cut, self._reads(times_s))])

    def paths(self, times_s: Array) -> list[str]:
        new_s = np.unique([time_s for time_s in times_s.tolist() if time_s not in self._paths])
        x = np.linspace(0, WIDTH, len(_OFFSETS_S))
        for time_s, shape_mv in zip(new_s.tolist(), self.at(new_s)):
            rows = zip(self._zeros, self._units_per_mv, shape_mv)
            self._paths[time_s] = "".join(svg_path(x, zero - scale * own_mv) for zero, scale, own_mv in rows)
        return [self._paths[time_s] for time_s in times_s.tolist()]

    def least_typical_first(self, times_s: Array, shares: Array) -> Indices:
        """By the distance from the median's shape, and from the usual prematurity, each against its usual size."""
        median_mv = np.median(self.at(thinned(times_s, _OF_THE_MEDIAN)), axis=0)[:, _COMPARED]
        parts = (np.abs(self._cut(own)[..., _COMPARED] - median_mv).mean(axis=(1, 2)) for own in self._reads(times_s))
        logs = np.log(np.nan_to_num(shares, nan=1))
        by_shape, by_timing = np.concatenate(list(parts)), np.abs(logs - np.median(logs))
        scores = by_shape / (np.median(by_shape) + 1e-6) + by_timing / (2 * np.median(by_timing) + 0.05)
        return np.argsort(-scores, kind="stable")


def cards(result: Result, families: list[Family], shares: Array, shapes: Shapes) -> list[dict[str, Any]]:
    time_s = result.beat_rows["time_s"]

    def usual_share(rows: Indices) -> float | None:
        return float(np.nanmedian(shares[rows])) if np.isfinite(shares[rows]).any() else None

    return [
        {"family": each, "paths": shapes.paths(time_s[thinned(each.rows, _OVERLAID)])}
        | {"time_s": time_s[each.rows[len(each.rows) // 2]], "prematurity": usual_share(each.rows)}
        for each in families
    ]
