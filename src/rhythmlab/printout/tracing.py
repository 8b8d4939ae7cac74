"""Follows each trace across a squared page of ink."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.dsp.spans import merge, paint, runs
from rhythmlab.types import Array

PX_PER_MM = 8
_MIN_TRACE_MM, _REACH_MM, _MIN_ROW_GAP_MM, _MAX_ROWS = 30, 30, 9, 18


@dataclass(frozen=True, eq=False)
class Trace:
    left: int
    y_px: Array
    """For each column from ``left``."""
    top_px: Array
    bottom_px: Array
    inked: Array
    pen: float = 1.0
    """How dark its ink is."""

    def __len__(self) -> int:
        return len(self.y_px)

    def __getitem__(self, columns: slice) -> "Trace":
        y_px, top_px, bottom_px = self.y_px[columns], self.top_px[columns], self.bottom_px[columns]
        return Trace(self.left + (columns.start or 0), y_px, top_px, bottom_px, self.inked[columns], self.pen)


def _baselines(ink: Array) -> list[int]:
    profile = cv2.GaussianBlur((ink**2).mean(axis=1)[:, None], (0, 0), 1.2 * PX_PER_MM)[:, 0]
    floor = np.percentile(profile, 20)
    tops = np.flatnonzero(
        (profile == around(profile, _MIN_ROW_GAP_MM * PX_PER_MM, "edge").max(axis=1)) & (profile > floor)
    )
    tops = tops[np.argsort(-profile[tops])][:_MAX_ROWS]
    return [int(top) for top in tops if profile[top] - floor > 0.03 * (profile.max() - floor)]


def _cheapest_path(ink: Array, home: int) -> Array:
    """One row per column. Moving along ink is nearly free, so the path climbs a QRS rather than cut it."""
    columns = np.ascontiguousarray(ink.T)
    away = np.abs(np.arange(len(ink), dtype=np.float32) - home) / PX_PER_MM
    stay = (1 + 0.012 * away + 0.03 * np.maximum(away - 10, 0)) - columns
    climb = np.cumsum(0.25 * (1 - np.minimum(1, 1.6 * columns)) ** 2 + np.float32(0.004), axis=1)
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


def _stroke(ink: Array, path: Array) -> Trace:
    """The middle of the pen's stroke in each column, and its tip where it turns."""
    rows, columns = np.arange(len(ink))[:, None], np.arange(ink.shape[1])
    # Fast strokes are fainter, and a grid line may have cut them.
    joined = np.maximum(
        ink,
        cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8)) * (cv2.blur(ink, (1, 13)) > 0.3),
    )
    blank = joined < np.clip(0.4 * ink[path, columns], 0.15, 0.3)
    top = np.where(blank & (rows < path), rows, -1).max(axis=0) + 1
    bottom = np.where(blank & (rows > path), rows, len(ink)).min(axis=0) - 1
    mass = ink * ((rows >= top - 1) & (rows <= bottom + 1))
    inked = ink[path, columns] > 0.25
    y_px = (mass * rows).sum(axis=0) / (mass.sum(axis=0) + 1e-6)
    pen_px = np.percentile((bottom - top)[inked], 30)
    tall = bottom - top > 2 * pen_px + 2
    # Near a tip the rising and falling strokes merge, and their middle lies far short of it.
    for tip, reach, sign in ((top, top + pen_px / 2, -1), (bottom, bottom - pen_px / 2, 1)):
        outer = around(sign * tip + 1e-3 * mass.sum(axis=0), 4, "edge")
        turning = tall & (outer.argmax(axis=1) == 4) & (outer[:, 4] - np.maximum(outer[:, 0], outer[:, -1]) > 1)
        beside = np.convolve(turning, [0.5, 1, 0.5], "same").clip(0, 1) * tall
        y_px = y_px + beside * (reach - y_px)
    return Trace(0, np.interp(columns, columns[inked], y_px[inked]), top, bottom, inked)


def _pulse_end(y_px: Array) -> int:
    """Where a calibration pulse in the first 20 mm ends: a level top, with a sheer drop after it."""
    height = np.median(y_px[: 40 * PX_PER_MM]) - y_px[: 24 * PX_PER_MM]
    for start, stop in zip(*runs(height > 3.5 * PX_PER_MM)):
        top = height[start:stop]
        level = np.abs(top - np.median(top)) < 0.5 * PX_PER_MM
        has_level_top = level.sum() > 1.2 * PX_PER_MM and level.mean() > 0.6
        if start < 16 * PX_PER_MM and has_level_top and (height[stop + 5 : stop + 6] < 0.3 * np.median(top)).any():
            return int(stop + PX_PER_MM)
    return 0


def _start(trace: Trace) -> int:
    """Skips a calibration pulse, and scraps such as a lead's name that lie before the trace."""
    pulse = _pulse_end(trace.y_px)
    for start, stop in merge(np.column_stack(runs(trace.inked[pulse:])), 0.6 * PX_PER_MM):
        if start > 15 * PX_PER_MM:
            break
        if stop - start > 7 * PX_PER_MM:
            return pulse + int(start)
    return pulse


def _strayed(ink: Array, path: Array, home: int) -> Array:
    """Where the path has leapt over blank paper to something else, as it does beyond a trace's end."""
    columns = np.arange(1, len(path))
    blank = np.cumsum(ink < 0.15, axis=0)
    leaps = np.abs(blank[path[1:], columns] - blank[path[:-1], columns]) > 3 * PX_PER_MM
    starts, stops = runs(np.abs(path - home) > 7 * PX_PER_MM)
    leapt = np.pad(around(leaps, PX_PER_MM, "edge").any(axis=1), 1)
    apart = (stops - starts > 5 * PX_PER_MM) & (leapt[starts] | leapt[stops])
    return paint(starts[apart], stops[apart], len(path))


def _follow(ink: Array, home: int) -> Trace | None:
    first = max(0, home - _REACH_MM * PX_PER_MM)
    band = ink[first : home + _REACH_MM * PX_PER_MM]
    near = band[max(0, home - first - 3 * PX_PER_MM) : home - first + 3 * PX_PER_MM].max(axis=0)
    pen = np.percentile(near, 60) if (near > 0.1).mean() > 0.5 else np.percentile(near, 90)
    if pen < 0.1:
        return None
    band = np.minimum(band / np.float32(pen), 1)
    path = _cheapest_path(band, home - first)
    on_ink = band[path, np.arange(len(path))] > 0.25
    on_ink &= ~_strayed(band, path, home - first)
    solid = around(on_ink, 2 * PX_PER_MM, "constant").mean(axis=1) > 0.6
    spans = merge(np.column_stack(runs(on_ink & solid)), 7 * PX_PER_MM).astype(int)
    if not len(spans) or np.diff(spans).max() < _MIN_TRACE_MM * PX_PER_MM:
        return None
    start, stop = spans[np.diff(spans).argmax()]
    local = _stroke(band[:, start:stop], path[start:stop])
    trace = Trace(
        int(start), local.y_px + first, local.top_px + first, local.bottom_px + first, local.inked, float(pen)
    )
    trace = trace[_start(trace) : len(trace) - _start(trace[::-1])]
    return trace if len(trace) > _MIN_TRACE_MM * PX_PER_MM * 0.8 and trace.inked.mean() > 0.8 else None


def _share_in_common(a: Trace, b: Trace) -> float:
    left, right = max(a.left, b.left), min(a.left + len(a), b.left + len(b))
    apart = a.y_px[left - a.left : max(left, right) - a.left] - b.y_px[left - b.left : max(left, right) - b.left]
    return float((np.abs(apart) < PX_PER_MM).sum() / len(a))


def find_traces(ink: Array) -> list[Trace]:
    """Every long unbroken line, top to bottom. Whether it is an ECG is for the delineator to say."""
    traces: list[Trace] = []
    for home in _baselines(ink):
        trace = _follow(ink, home)
        if trace and all(_share_in_common(trace, other) < 0.3 for other in traces):
            traces.append(trace)
    return sorted(traces, key=lambda trace: float(np.median(trace.y_px)))
