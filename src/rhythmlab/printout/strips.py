"""Strips as the image U-Net sees them: printed on a grid, and with the grid removed again."""

import numpy as np

from rhythmlab.types import Array

_SMALL_SQUARE_S = 0.04
_GRID_RGB = np.array([255, 150, 150], np.float32)


def draw_ink(rows_px: Array, height_px: int, width_px: int, pen_px: float | Array = 1.0) -> Array:
    """Anti-aliased traces (strip, row, column) from 0 to 1. ``rows_px`` is (strip, sample)."""
    position = np.linspace(0, rows_px.shape[1] - 1, 3 * width_px + 1, dtype=np.float32)
    left = np.minimum(position.astype(int), rows_px.shape[1] - 2)
    fine = rows_px[:, left] + (position - left) * (rows_px[:, left + 1] - rows_px[:, left])
    # A trace that leaves the strip runs along its edge, as a pen would.
    fine = fine.clip(0.5, height_px - 0.5).astype(np.float32)
    crossed = np.stack([fine[:, 0:-1:3], fine[:, 1::3], fine[:, 2::3], fine[:, 3::3]])
    top, bottom = (crossed.min(axis=0) - pen_px / 2)[:, None], (crossed.max(axis=0) + pen_px / 2)[:, None]
    row = np.arange(height_px, dtype=np.float32)[:, None]
    return (np.minimum(bottom, row + 1) - np.maximum(top, row)).clip(0, 1).astype(np.float32)


def strip_gain(centred: Array, height_px: int) -> Array:
    """Rows per unit of signal. It follows the small waves, so a tall QRS may be cut off."""
    size = np.percentile(np.abs(centred), 92, axis=1, keepdims=True) + 0.05 * np.abs(centred).max(axis=1, keepdims=True)
    return 0.3 * height_px / (size + 1e-9)


def fit_to_strip(centred: Array, height_px: int) -> Array:
    return height_px / 2 - strip_gain(centred, height_px) * centred


def on_paper(ink: Array, duration_s: float) -> Array:
    """RGB images of the traces on red ECG paper."""
    height_px, width_px = ink.shape[-2:]
    square_px = max(2, round(5 * _SMALL_SQUARE_S * width_px / duration_s))
    on_line = (np.arange(height_px)[:, None] % square_px == 0) | (np.arange(width_px) % square_px == 0)
    light = 1 - ink
    return np.stack([(np.where(on_line, level, np.float32(255)) * light).astype(np.uint8) for level in _GRID_RGB], -1)


def remove_red_grid(pictures: Array) -> Array:
    """In the red channel, a red grid is as bright as the paper."""
    return 1 - pictures[..., 0] / np.float32(255)


def ink_weights(ink: Array, rows: int) -> Array:
    """The share of each column's ink in each of the network's output rows, shaped (strip, row, column, 1)."""
    pooled = ink.reshape(len(ink), rows, -1, ink.shape[2]).sum(axis=2) + np.float32(1e-3)
    return (pooled / pooled.sum(axis=1, keepdims=True))[..., None]


def column_logits(logits: Array, ink: Array) -> Array:
    """Masks back to time: each column's answer is that of the pixels on the trace."""
    return (logits * ink_weights(ink, logits.shape[1])).sum(axis=1)
