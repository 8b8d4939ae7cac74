"""From a path along a stroke to the signal's height in each column."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.dsp.conditioning import around
from rhythmlab.types import Array

INKED = 28
"""The mask's level from which a pixel belongs to a stroke."""
P = dict(power=3.0, flat=0.0, tip=0.0, margin=0.6, cos=.5, sig=.5, sharp=1.0, eps=0.0,inked=12)


@dataclass(frozen=True)
class Path:
    """One pixel of a trace in each of its columns."""

    columns: Array
    rows: Array
    on_another: Array


def _stroke(mask: Array, path: Path, others: list[Path], blur_px: float) -> tuple[Array, Array, Array]:
    """The first and last row of the ink around the path, and where that runs into another row's."""
    blank = np.flatnonzero(np.pad(mask[:, path.columns].T < P["inked"], ((0, 0), (1, 1)), constant_values=True))
    starts = (len(mask) + 2) * np.arange(len(path.rows)) + 1
    after = np.searchsorted(blank, starts + path.rows, "right")
    top, bottom = blank[after - 1] + 1 - starts, blank[after] - 1 - starts
    nearby = around(path.rows, round(2 + 2 * blur_px), "edge")
    low, high = nearby.min(axis=1), nearby.max(axis=1)
    slack = 2 + 4 * blur_px + P["margin"] * (high - low)
    merged = np.zeros(len(top), bool)
    for other in others:
        rows = np.interp(path.columns, other.columns, other.rows, np.nan, np.nan)
        above, below = (rows >= top) & (rows < path.rows), (rows <= bottom) & (rows > path.rows)
        top = np.where(above, np.maximum(top, low - slack), top)
        bottom = np.where(below, np.minimum(bottom, high + slack), bottom)
        merged |= above | below
    return top, bottom, merged


def stroke_middles(mask: Array, path: Path, others: list[Path], blur_px: float) -> tuple[Array, Array]:
    top, bottom, merged = _stroke(mask, path, others, blur_px)
    first, last = max(0, int(top.min()) - 4), min(len(mask), int(bottom.max()) + 5)
    ink = mask[first:last, path.columns] * np.float32(1 / 255)
    rows = np.arange(first, last, dtype=np.float32)[:, None]
    dx, dy = (cv2.GaussianBlur(cv2.Scharr(ink, -1, *axis) ** 2, (0, 0), P["sig"] * blur_px) for axis in ((1, 0), (0, 1)))
    cos2 = dy / (dx + dy + 1e-6) + P["eps"]
    ink *= (rows >= top) & (rows <= bottom)
    level = cv2.GaussianBlur(ink, (0, 1), 3 * blur_px)
    weights = ink ** P["power"] * level ** P["flat"] * cos2 ** (P["cos"]/2)
    y_px = (weights * rows).sum(axis=0) / (weights.sum(axis=0) + 1e-12)
    y_px = np.where(weights.sum(axis=0)>0,y_px,path.rows)
    y_px = y_px + P["sharp"]*(y_px-cv2.GaussianBlur(y_px[None],(0,1),1.5*blur_px)[0])
    return y_px, merged
