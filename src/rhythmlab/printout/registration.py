"""The last hundredths of a millimetre: the grid's lines in the picture itself.

The mask's lines are off by up to 0.1 mm, which is 4 ms, and more than a QRS forgives.
"""

import cv2
import numpy as np

from rhythmlab.types import Array

_SQUARE_MM = 5
_SMOOTHING_MM = 5
_SHORTEST_WAVE_PX = 2.6
_LEAST_COHERENCE = 0.75
"""A harmonic counts if its phase is this steady over the page."""


def line_offsets_mm(darkness: Array, bare: Array, flat_px_per_mm: int, px_per_mm: float, step_mm: int) -> Array:
    """How far right of multiples of 5 mm the upright lines of a flattened picture lie, every ``step_mm``.

    ``bare`` is 1 where there is only paper. ``px_per_mm`` is the scale of the original.
    """
    step_px = step_mm * flat_px_per_mm
    bands = (darkness.shape[1], len(darkness) // step_px)
    totals, shares = (
        cv2.resize(each.astype(np.float32), bands, interpolation=cv2.INTER_AREA) for each in (darkness * bare, bare)
    )
    along = (2 * _SQUARE_MM * flat_px_per_mm, 1)
    lines = totals - shares * cv2.blur(totals, along) / (cv2.blur(shares, along) + 1e-3)
    x_mm = (np.arange(lines.shape[1]) + 0.5) / flat_px_per_mm
    weighted, weights = np.zeros((2, len(lines), lines.shape[1] // step_px))
    for harmonic in range(1, min(_SQUARE_MM, int(_SQUARE_MM * px_per_mm / _SHORTEST_WAVE_PX)) + 1):
        radians_per_mm = 2 * np.pi * harmonic / _SQUARE_MM
        real, imaginary = (
            cv2.GaussianBlur(
                (lines * wave).reshape(len(lines), -1, step_px).mean(axis=2), (0, 0), _SMOOTHING_MM / step_mm
            )
            for wave in (np.cos(radians_per_mm * x_mm), np.sin(radians_per_mm * x_mm))
        )
        if real.sum() > _LEAST_COHERENCE * np.hypot(real, imaginary).sum():
            weight = (harmonic * np.maximum(real, 0)) ** 2
            weighted += weight * np.arctan2(imaginary, real) / radians_per_mm
            weights += weight
    return weighted / (weights + 0.03 * np.percentile(weights, 75) + 1e-9)
