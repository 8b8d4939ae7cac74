"""What two pieces of trace have in common."""

import cv2
import numpy as np

from rhythmlab.types import Array

_QRS_SHARE = 0.025
"""Of a second: about how long the steep part of a complex lasts."""
_IN_STEP = 0.45


def _activity(signal: Array, fs_hz: float) -> Array:
    smooth = cv2.GaussianBlur(np.nan_to_num(signal)[None], (0, 1), _QRS_SHARE * fs_hz / 4)
    return cv2.GaussianBlur(np.abs(np.diff(smooth)), (0, 1), _QRS_SHARE * fs_hz)[0]


def correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))


def in_step(first: Array, second: Array, fs_hz: float) -> bool:
    """Whether their complexes fall together, as those of leads recorded at once do."""
    return len(first) > fs_hz / 2 and correlation(_activity(first, fs_hz), _activity(second, fs_hz)) > _IN_STEP


def difference(first: Array, second: Array, fs_hz: float) -> float:
    """Their difference as a share of their size, forgiving an offset and a little blur."""
    known = np.isfinite(first + second)
    if known.sum() < fs_hz / 2:
        return np.inf
    first, second = (cv2.GaussianBlur(each[known][None], (0, 1), _QRS_SHARE * fs_hz / 3) for each in (first, second))
    return float((first - second).std() / (max(first.std(), second.std()) + 1e-9))


def unlike_in_shape(first: Array, second: Array) -> float:
    """From 0 to 1, by how far each reaches up and down. They need not be in step."""
    reaches = [np.abs(np.percentile(each, [0.5, 99.5]) - np.median(each)) for each in (first, second)]
    return float(np.abs(reaches[0] - reaches[1]).sum() / (reaches[0] + reaches[1] + 1e-9).sum())
