"""Tells rhythm strips from the rows of a 12-lead page, which change lead on the way."""

import cv2
import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.printout.tracing import PX_PER_MM, Trace
from rhythmlab.types import Array

_LAYOUTS = ((3, 4), (6, 2), (4, 3), (3, 5))
_SEAM_PX = 5
SEAM_S = 0.11
"""This much is left out at each change of lead, so that no interval is measured across it."""


def _stray_ink(ink: Array, traces: list[Trace]) -> Array:
    """Dark marks that belong to no trace, such as the leads' names."""
    pen = np.median([np.median(ink[trace.y_px.astype(int), trace.left + np.arange(len(trace))]) for trace in traces])
    marks = cv2.morphologyEx((ink > 0.6 * pen).astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
    for trace in traces:
        points = np.column_stack([trace.left + np.arange(len(trace)), trace.y_px]).astype(np.int32)
        cv2.polylines(marks, [points], False, 0, PX_PER_MM)
    return marks


def _breaks(trace: Trace) -> Array:
    """Per column, how much it looks like a change of lead: a gap, a lasting step, or a bar across the trace."""
    sides = around(trace.y_px, 12, "edge")
    before, after = sides[:, :9], sides[:, -9:]
    calm = np.exp(-(np.ptp(before, axis=1) + np.ptp(after, axis=1)) / (2 * PX_PER_MM))
    step = np.abs(before[:, -1] - after[:, 0]) / PX_PER_MM
    level = (before[:, -1] + after[:, 0]) / 2
    bar = np.minimum(level - trace.top_px, trace.bottom_px - level) / PX_PER_MM
    return np.maximum(~trace.inked, (np.maximum(step, bar) - 0.5).clip(0, 1) * calm)


def _seam_near(trace: Trace, x: int) -> int:
    """A line drawn between two leads is tall and too thin for a QRS. On bent paper it is a little off."""
    columns = x - trace.left + np.arange(-40, 41)
    near = around(trace.y_px, _SEAM_PX, "edge")[columns]
    rise = np.abs(near[:, _SEAM_PX] - (near[:, 0] + near[:, -1]) / 2)
    flank = np.abs(near[:, [0, -1]] - np.median(trace.y_px[columns])).max(axis=1)
    line = np.where((rise > 9 * PX_PER_MM) & (flank < 0.25 * rise), rise, 0)
    return int(trace.left + columns[line.argmax()]) if line.any() else x


def lead_changes(ink: Array, traces: list[Trace]) -> list[list[int]]:
    """For each trace, the page's columns at which its lead changes."""
    changes: list[list[int]] = [[] for _ in traces]
    if len(traces) < 3:
        return changes
    marks = _stray_ink(ink, traces)
    labels, breaks = np.zeros((2, len(traces), ink.shape[1]))
    for i, trace in enumerate(traces):
        home = int(np.median(trace.y_px))
        beside = marks[max(0, home - 16 * PX_PER_MM) : home + 12 * PX_PER_MM].sum(axis=0, dtype=float)
        labels[i] = np.roll(np.convolve(beside, np.ones(12 * PX_PER_MM), "same"), -4 * PX_PER_MM) / PX_PER_MM**2
        breaks[i, trace.left : trace.left + len(trace)] = _breaks(trace)
    left, right = np.median([(trace.left, trace.left + len(trace)) for trace in traces], axis=0)
    slack = np.arange(-6 * PX_PER_MM, 6 * PX_PER_MM + 1)
    best = 0.55
    for rows, columns in _LAYOUTS:
        if len(traces) < rows or (right - left) / columns < 30 * PX_PER_MM:
            continue
        expected = np.linspace(left, right, columns + 1)[1:-1].astype(int)
        seams = np.convolve(breaks[:rows].mean(axis=0), np.hanning(9) / 4, "same")
        found = expected + slack[(seams[expected[:, None] + slack] - np.abs(slack) / (25 * PX_PER_MM)).argmax(axis=1)]
        usual = np.median(labels[:rows, int(left) : int(right)], axis=1, keepdims=True)
        named = labels[:rows, found] > 1.5 * usual + 0.5
        # A narrow QRS looks like a bar too, but it comes again all along the row.
        elsewhere = np.setdiff1d(np.arange(int(left) + 50, int(right) - 50), expected[:, None] + slack)
        broken = seams[found] > max(0.3, 1.3 * seams[elsewhere].max())
        if (support := (named | broken).mean() + 0.1 * named.mean()) > best + 0.1:
            best, changes = support, [[] for _ in traces]
            changes[:rows] = [
                [_seam_near(trace, int(x)) for x in found if trace.left + 50 < x < trace.left + len(trace) - 50]
                for trace in traces[:rows]
            ]
    return changes


def levelled(trace: Trace, changes: list[int], fs_hz: float) -> Array:
    """The trace's height in mm, with the steps and bars between leads taken out."""
    height_mm = -trace.y_px / PX_PER_MM
    for x in changes:
        before, after = x - trace.left - _SEAM_PX, x - trace.left + _SEAM_PX
        second_px = 25 * PX_PER_MM
        height_mm[after:] += np.median(height_mm[max(0, before - second_px) : before]) - np.median(
            height_mm[after : after + second_px]
        )
    height_mm -= np.median(height_mm)
    half_px = round(SEAM_S * fs_hz / 2)
    for x in changes:
        height_mm[max(0, x - trace.left - half_px) : x - trace.left + half_px] = np.nan
    return height_mm
