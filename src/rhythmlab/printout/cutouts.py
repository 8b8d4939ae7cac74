"""Cuts a strip's ink out of a page, at the size that the image U-Net reads."""

import cv2
import numpy as np

from rhythmlab.dsp.conditioning import without_baseline
from rhythmlab.printout.strips import strip_gain
from rhythmlab.types import Array


def cut_out(ink: Array, x_px: Array, y_px: Array, height_px: int) -> Array:
    """``x_px`` and ``y_px`` follow the trace at the working rate; they only say where to look.

    The result has one column per two samples, a level baseline, and a pen of strength 1.
    """
    centred = without_baseline(y_px.astype(np.float32))
    rows = ((np.arange(2 * height_px) + 0.5) / 2 - height_px / 2) / strip_gain(centred[None], height_px)[0, 0]
    map_y = (y_px - centred + rows[:, None]).astype(np.float32)
    fine = cv2.remap(ink, np.broadcast_to(x_px.astype(np.float32), map_y.shape).copy(), map_y, cv2.INTER_LINEAR)
    cutout = cv2.resize(fine, (len(x_px) // 2, height_px), interpolation=cv2.INTER_AREA)
    return np.minimum(cutout / (np.median(cutout.max(axis=0)) + np.float32(0.02)), 1.5)
