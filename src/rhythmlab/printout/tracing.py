"""Follows each row's trace across the flattened trace mask."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.printout.grid import FLAT_PX_PER_MM
from rhythmlab.printout.strokes import INKED, Path, stroke_middles
from rhythmlab.spans import merge, paint, runs
from rhythmlab.types import Array

# Thresholds here were chosen on rendered pages of the validation patients, and on two thirds of the sample scans.
_LEAST_OWN_INK = 0.55
MISSING, UNSURE, SURE = range(3)
SHORTEST_MM = 20
_NO_SCRAP_MM = 40
_REACH_MM, _MOST_ROWS = 50, 30
_FULL_INK = 130
"""The mask's level from which a pixel counts as surely on a trace."""
_BRIDGED_MM, _UNSURE_MM, _MISSING_MM = 16, 0.8, 1.4
"""Gaps: the longest within one row, the shortest that is marked, and the shortest that is not filled in."""
_BLANK_CLIMB, _INKED_CLIMB = 0.45, 0.003
"""What a pixel up or down costs, where a column without ink costs 1."""
_AWAY_PER_MM, _MOST_AWAY = 0.025, 0.6
_UNEVEN = 0.45
_TAKEN_WORTH, _SOLID = 0.55, 0.5
_PULSE_MM, _PULSE_TOP_MM, _LEVEL_MM, _PULSE_REACH_MM, _PULSE_EDGE_MM = 10, 1.7, 0.35, 14, 0.8
_LEAP_MM, _STRAYED_MM = 4, 11
_SAME_LINE_MM = 2.5
_TALLEST_PAGE = 2.5
"""Height over width."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Points from left to right, in millimetres on the paper."""

    x_mm: Array
    y_mm: Array
    quality: Array
    strength: float = 1
    """How sure the mask is of it, from 0 to 1."""

    @property
    def home_mm(self) -> float:
        return float(np.median(self.y_mm))

    @property
    def length_mm(self) -> float:
        return float(self.x_mm[-1] - self.x_mm[0])

    @property
    def sure_share(self) -> float:
        return float(np.mean(self.quality == SURE))

    def _off_course_mm(self, percentile: float) -> float:
        y_mm = self.y_mm[self.quality == SURE]
        if len(y_mm) < SHORTEST_MM * FLAT_PX_PER_MM / 2:
            return 0.0
        return float(np.percentile(np.abs(y_mm - cv2.blur(y_mm[None], (8 * FLAT_PX_PER_MM, 1))[0]), percentile))

    @property
    def relief_mm(self) -> float:
        """How far it leaves its own course, where that is sure."""
        return self._off_course_mm(97)

    @property
    def spikes_mm(self) -> float:
        """The same for the few narrow complexes of a slow heart."""
        return self._off_course_mm(99.5)

    def without_pulse(self) -> "Trace":
        """A calibration pulse that touches the trace may pass for part of it: a level top of 10 mm near an end."""
        height_mm = self.home_mm - self.y_mm
        tops_mm = [
            self.x_mm[[start, stop - 1]]
            for start, stop in zip(*runs(np.abs(height_mm - _PULSE_MM) < 0.15 * _PULSE_MM))
            if self.x_mm[stop - 1] - self.x_mm[start] > _PULSE_TOP_MM
            and np.ptp(np.percentile(height_mm[start:stop], [20, 80])) < _LEVEL_MM
        ]
        first_mm = max((right for _, right in tops_mm if right < self.x_mm[0] + _PULSE_REACH_MM), default=-np.inf)
        last_mm = min((left for left, _ in tops_mm if left > self.x_mm[-1] - _PULSE_REACH_MM), default=np.inf)
        kept = (self.x_mm > first_mm + _PULSE_EDGE_MM) & (self.x_mm < last_mm - _PULSE_EDGE_MM)
        return (
            Trace(self.x_mm[kept], self.y_mm[kept], self.quality[kept], self.strength)
            if kept.sum() > _PULSE_MM * FLAT_PX_PER_MM / 2
            else self
        )

    def height_mm(self, x_mm: Array) -> Array:
        return self.home_mm - np.interp(x_mm, self.x_mm, self.y_mm)


def _cheapest_path(ink: Array, home: int) -> Array:
    """One row per column. Moving along ink is nearly free, so the path climbs a QRS rather than cut it."""
    columns = np.ascontiguousarray(ink.T)
    away_mm = np.abs(np.arange(len(ink), dtype=np.float32) - home) / FLAT_PX_PER_MM
    stay = 1 + np.minimum(_AWAY_PER_MM * away_mm, _MOST_AWAY) - columns
    climb = np.cumsum(_BLANK_CLIMB * (1 - np.minimum(1, 5 * columns)) ** 2 + np.float32(_INKED_CLIMB), axis=1)
    cost = np.empty_like(columns)
    cost[0] = stay[0]
    for x in range(1, len(columns)):
        down = np.minimum.accumulate(cost[x - 1] - climb[x]) + climb[x]
        up = np.minimum.accumulate((cost[x - 1] + climb[x])[::-1])[::-1] - climb[x]
        cost[x] = np.minimum(down, up) + stay[x]
    path = np.empty(len(columns), int)
    path[-1] = cost[-1].argmin()
    for x in range(len(columns) - 1, 0, -1):
        path[x - 1] = (cost[x - 1] + np.abs(climb[x] - climb[x, path[x]])).argmin()
    return path


def _long(mask: Array, least_mm: float) -> Array:
    starts, stops = runs(mask)
    long = stops - starts >= least_mm * FLAT_PX_PER_MM
    return paint(starts[long], stops[long], len(mask))


def _strayed(band: Array, rows: Array, home: int) -> Array:
    """Where the path has leapt over blank paper to something far from its row, as it does beyond a trace's end."""
    steep = np.flatnonzero(np.abs(np.diff(rows)) > _LEAP_MM * FLAT_PX_PER_MM) + 1
    crossed = (band[slice(*sorted(rows[x - 1 : x + 1])), x - 1 : x + 1].max(axis=1) for x in steep)
    leaps = [x for x, own in zip(steep, crossed) if (own < INKED).sum() > _LEAP_MM * FLAT_PX_PER_MM]
    far = [np.full(len(part), abs(np.median(part) - home)) for part in np.split(rows, leaps)]
    return np.concatenate(far) > _STRAYED_MM * FLAT_PX_PER_MM


def _extent(solid: Array, own: Array) -> slice | None:
    """The stretch of the path that is a line. Scraps beyond its ends are left out."""
    pieces = merge(np.column_stack(runs(solid)), 0.4 * FLAT_PX_PER_MM).astype(int)
    pieces = pieces[np.array([own[start:stop].sum() > 3 * FLAT_PX_PER_MM for start, stop in pieces], bool)]
    spans = merge(pieces, _BRIDGED_MM * FLAT_PX_PER_MM).astype(int)
    if not len(spans):
        return None
    lengths = np.diff(spans)[:, 0]
    # A stamp may hide more than is bridged, but what goes on beyond it is no scrap.
    spans = spans[lengths >= min(lengths.max(), _NO_SCRAP_MM * FLAT_PX_PER_MM)]
    extent = slice(spans[0, 0], spans[-1, 1])
    is_line = own[extent].sum() > SHORTEST_MM * FLAT_PX_PER_MM and own[extent].mean() > _LEAST_OWN_INK
    return extent if is_line else None


def _follow(mask: Array, taken: Array, home: int, blur_px: float) -> Path | None:
    """It marks its own course in ``taken``."""
    first = max(0, home - _REACH_MM * FLAT_PX_PER_MM)
    band, shared = (each[first : home + _REACH_MM * FLAT_PX_PER_MM] for each in (mask, taken))
    ink = np.minimum(band * np.float32(1 / _FULL_INK), 1)
    ink[shared > 0] *= _TAKEN_WORTH
    rows, columns = _cheapest_path(ink, home - first), np.arange(mask.shape[1])
    inked, on_another = band[rows, columns] > INKED, shared[rows, columns] > 0
    strayed = _strayed(band, rows, home - first)
    rows[strayed], inked[strayed] = home - first, False
    level = band[rows, columns] * inked
    solid = level > _SOLID * np.median(level[inked]) if inked.any() else inked
    if not (extent := _extent(solid, inked & ~on_another)):
        return None
    points = np.column_stack([columns, rows])[extent].astype(np.int32)
    cv2.polylines(shared, [points], False, 1, round(3 + 8 * blur_px))
    return Path(columns[extent], rows[extent] + first, on_another[extent])


def _retraces(path: Path, other: Path) -> bool:
    """Tremor or hum widens a line until a second path fits into it."""
    apart_px = np.abs(path.rows - np.interp(path.columns, other.columns, other.rows, np.inf, np.inf))
    return bool(np.median(apart_px) < _SAME_LINE_MM * FLAT_PX_PER_MM)


def _trace(mask: Array, path: Path, others: list[Path], blur_px: float) -> Trace:
    level = mask[path.rows, path.columns]
    inked = level > INKED
    middles_px, merged = stroke_middles(mask, path, others, blur_px)
    y_px = np.interp(path.columns, path.columns[inked], middles_px[inked])
    unsure = _long(level < 0.6 * _FULL_INK, _UNSURE_MM) | _long(path.on_another, _UNSURE_MM) | merged
    quality = np.select([_long(~inked, _MISSING_MM), unsure], [MISSING, UNSURE], SURE)
    return Trace((path.columns + 0.5) / FLAT_PX_PER_MM, (y_px + 0.5) / FLAT_PX_PER_MM, quality, level.mean() / 255)


def _crossings(mask: Array, level: int = _FULL_INK // 2) -> tuple[Array, Array]:
    """The column and the middle row of each upright run of ink. A trace has one in every column."""
    starts, stops = runs(np.pad(level < mask.T, ((0, 0), (0, 1))).ravel())
    return np.divmod((starts + stops) // 2, len(mask) + 1)


def lies_on_its_side(mask: Array) -> bool:
    """Across time, every line meets about as many traces. Along it, some meet none and some meet many."""

    def unevenness(upright: Array) -> float:
        counts = np.trim_zeros(np.bincount(_crossings(upright)[0], minlength=1))
        return float(counts.std() / counts.mean()) if len(counts) else 0.0

    if mask.shape[1] > _TALLEST_PAGE * mask.shape[0]:
        return False
    small = cv2.dilate(mask, np.ones((3, 3), np.uint8))[::3, ::3]
    return unevenness(small) > max(_UNEVEN, 1.25 * unevenness(small.T))


def find_traces(mask: Array, px_per_mm: float) -> list[Trace]:
    """Top to bottom. ``px_per_mm`` is the picture's, which sets how blurred the mask is."""
    columns, rows = _crossings(mask)
    taken = np.zeros(mask.shape, np.uint8)
    paths: list[Path] = []
    blur_px = 0.5 * FLAT_PX_PER_MM / min(px_per_mm, FLAT_PX_PER_MM)
    for _ in range(_MOST_ROWS):
        profile = np.bincount(rows, minlength=len(mask)).astype(np.float32)
        home = int(cv2.GaussianBlur(profile[:, None], (0, 0), 2 * FLAT_PX_PER_MM).argmax())
        near = np.abs(rows - home) < 8 * FLAT_PX_PER_MM
        if near.sum() < 0.6 * SHORTEST_MM * FLAT_PX_PER_MM:
            break
        path = _follow(mask, taken, home, blur_px)
        if path and not any(_retraces(path, other) for other in paths):
            paths.append(path)
        left = (taken[rows, columns] == 0) if path else ~near
        columns, rows = columns[left], rows[left]
    traces = [_trace(mask, path, [other for other in paths if other is not path], blur_px) for path in paths]
    return sorted((trace.without_pulse() for trace in traces), key=lambda trace: trace.home_mm)


def unexplained_share(mask: Array, traces: list[Trace]) -> float:
    """Of the mask, what lies on none of the traces."""
    covered = np.zeros(mask.shape, np.uint8)
    lines = [(FLAT_PX_PER_MM * np.column_stack([each.x_mm, each.y_mm])).astype(np.int32) for each in traces]
    cv2.polylines(covered, lines, False, 1, round(1.5 * FLAT_PX_PER_MM))
    columns, rows = _crossings(mask, _FULL_INK)
    return float((covered[rows, columns] == 0).mean()) if len(rows) else 0.0
