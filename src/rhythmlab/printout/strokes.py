"""From a path along a stroke to the signal's height in each column."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.printout.grid import FLAT_PX_PER_MM
from rhythmlab.types import Array

INKED = 28
"""The mask's level from which a pixel belongs to a stroke."""
# The rest were chosen by the SNR of validation patients' pages.
_STROKE_END = 8
_OVER_HAZE = 6
"""A grainy copy leaves a haze all over the mask, which a stroke must stand above."""
_INK_POWER = 4
_TIP_REACH_PX, _TIP_PROMINENCE_PX = 6, 6
_TIP_INK, _TIP_SHARE = 0.15, 0.8
_LONGEST_SPIKE_PX = 15 * FLAT_PX_PER_MM
"""A pacemaker's spike is a single stroke, which the path passes by. A longer one is taken for a crease or a line."""
_STROKE_REACH_PX, _STROKE_REACH = 6, 2.5
"""Beside a crease, ink counts this far from the path, and that many times the path's own rise."""
_MERGED_SLACK = 0.3
"""Where two rows' strokes merge, how far beyond its path one may reach, as a share of the path's own rise."""


@dataclass(frozen=True)
class Path:
    """One pixel of a trace in each of its columns."""

    columns: Array
    rows: Array
    on_another: Array


def _stroke(mask: Array, path: Path, others: list[Path], blur_px: float) -> tuple[Array, Array, Array]:
    """The first and last row of the ink around the path, and where that runs into another row's."""
    faintest = max(_STROKE_END, _OVER_HAZE * np.percentile(mask[::8, ::8], 85))
    blank = np.flatnonzero(np.pad(faintest > mask[:, path.columns].T, ((0, 0), (1, 1)), constant_values=True))
    starts = (len(mask) + 2) * np.arange(len(path.rows)) + 1
    after = np.searchsorted(blank, starts + path.rows, "right")
    top, bottom = blank[after - 1] + 1 - starts, blank[after] - 1 - starts
    nearby = around(path.rows, round(2 + 2 * blur_px), "edge")
    low, high = nearby.min(axis=1), nearby.max(axis=1)
    creased = around(np.maximum(low - top, bottom - high) > _LONGEST_SPIKE_PX, _TIP_REACH_PX, "edge").any(axis=1)
    reach = np.where(creased, _STROKE_REACH_PX + _STROKE_REACH * (high - low), np.inf)
    top, bottom = np.maximum(top, low - reach), np.minimum(bottom, high + reach)
    slack = 2 + 4 * blur_px + _MERGED_SLACK * (high - low)
    merged = np.zeros(len(top), bool)
    for other in others:
        rows = np.interp(path.columns, other.columns, other.rows, np.nan, np.nan)
        above, below = (rows >= top) & (rows < path.rows), (rows <= bottom) & (rows > path.rows)
        top = np.where(above, np.maximum(top, low - slack), top)
        bottom = np.where(below, np.minimum(bottom, high + slack), bottom)
        merged |= above | below
    return top, bottom, merged


def _levelness(ink: Array, blur_px: float) -> Array:
    """The cosine of the stroke's slope, which is how long the pen stayed on each pixel."""
    along, across = (
        cv2.GaussianBlur(cv2.Scharr(ink, -1, *order) ** 2, (0, 0), blur_px / 2) for order in ((1, 0), (0, 1))
    )
    return np.sqrt(across / (along + across + 1e-6))


def _to_the_tips(y_px: Array, ink: Array, blur_px: float) -> Array:
    """Near a tip the rising and the falling stroke merge, and their middle lies short of it."""
    strong = ink > _TIP_INK * ink.max(axis=0)
    ends = {-1: strong.argmax(axis=0), 1: len(ink) - 1 - strong[::-1].argmax(axis=0)}
    spread = np.exp(-0.5 * (np.arange(-_TIP_REACH_PX, _TIP_REACH_PX + 1) / (2 * blur_px)) ** 2)
    corrected_px = y_px.copy()
    for sign, end in ends.items():
        near = around(sign * y_px, _TIP_REACH_PX, "edge")
        prominence = sign * y_px - np.maximum(near[:, 0], near[:, -1])
        is_tip = (near.argmax(axis=1) == _TIP_REACH_PX) & (prominence > _TIP_PROMINENCE_PX)
        reached = around(sign * np.where(strong.any(axis=0), end, y_px), 1, "edge").max(axis=1) - 1.5 * blur_px
        short_px = is_tip * np.maximum(reached - sign * y_px, 0)
        corrected_px += sign * _TIP_SHARE * np.convolve(short_px, spread, "same")
    return corrected_px


def stroke_middles(mask: Array, path: Path, others: list[Path], blur_px: float) -> tuple[Array, Array]:
    """The trace's row in each column of the path, and where its ink runs into another row's."""
    top, bottom, merged = _stroke(mask, path, others, blur_px)
    first, last = max(0, int(top.min()) - 4), min(len(mask), int(bottom.max()) + 5)
    ink = mask[first:last, path.columns] * np.float32(1 / 255)
    rows, levelness = np.arange(last - first, dtype=np.float32)[:, None], _levelness(ink, blur_px)
    ink *= (rows >= top - first) & (rows <= bottom - first)
    weights = ink**_INK_POWER * levelness
    total = weights.sum(axis=0)
    y_px = np.where(total > 1e-9, (weights * rows).sum(axis=0) / np.maximum(total, 1e-9), path.rows - first)
    return first + _to_the_tips(y_px, ink, blur_px), merged
