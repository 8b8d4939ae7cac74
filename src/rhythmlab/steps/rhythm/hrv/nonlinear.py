"""The Poincaré plot's axes, detrended fluctuation and sample entropy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmlab.spans import thinned
from rhythmlab.steps.rhythm.hrv.intervals import SHORT_TERM_S
from rhythmlab.types import Array

_LEAST_PAIRS = 20
"""What a strip of 30 s has."""
_LEAST_BOXES = 150
"""Unbroken runs of the length that a measure looks at. Five minutes have that many at any usual rate."""
_DFA_BOX_BEATS = range(4, 12)
"""NeuroKit2's short-term range."""
_DFA_BOXES_AT_ONCE = 1 << 14
# The usual choice, and NeuroKit2's.
_TEMPLATE_BEATS, _TOLERANCE_SD = 2, 0.2
_LEAST_ENTROPY_NN_SHARE = 0.8
"""Of a window's beats. Scraps of several rhythms widen the tolerance until all templates look alike."""
_MOST_ENTROPY_WINDOWS = 96
"""Each costs the square of its beats. In a day, this is one every quarter of an hour."""
_LEAST_VARIATION_MS = 0.01
"""Below this, what varies is rounding."""


def unbroken_runs(nn_ms: Array, length: int) -> Array:
    """A row for each ``length`` NN intervals that follow each other."""
    if len(nn_ms) < length:
        return np.zeros((0, length))
    breaks_before = np.append(0, np.cumsum(~np.isfinite(nn_ms)))
    return sliding_window_view(nn_ms.astype(float), length)[breaks_before[length:] == breaks_before[:-length]]


def poincare_axes_ms(nn_ms: Array) -> tuple[float | None, float | None]:
    """SD1 and SD2: the spread across and along the line of identity."""
    is_pair = np.isfinite(nn_ms[1:] + nn_ms[:-1])
    if is_pair.sum() < _LEAST_PAIRS:
        return None, None
    earlier, later = nn_ms[:-1][is_pair], nn_ms[1:][is_pair]
    across, along = (
        float(each(later, earlier).std(ddof=1, dtype=float) / np.sqrt(2)) for each in (np.subtract, np.add)
    )
    return across, along


def _fluctuation_ms(nn_ms: Array, box_beats: int) -> float | None:
    """The root mean square of the running sum about its straight line, in a box at every beat."""
    line = np.vander(np.arange(box_beats), 2)
    running_sum = np.triu(np.ones((box_beats, box_beats)))
    to_residuals = running_sum @ (np.eye(box_beats) - line @ np.linalg.pinv(line))
    squares_ms2, n_boxes = 0.0, 0
    for first in range(0, len(nn_ms), _DFA_BOXES_AT_ONCE):
        boxes = unbroken_runs(nn_ms[first : first + _DFA_BOXES_AT_ONCE + box_beats - 1], box_beats)
        squares_ms2 += np.square(boxes @ to_residuals).sum()
        n_boxes += len(boxes)
    return float(np.sqrt(squares_ms2 / (n_boxes * box_beats))) if n_boxes >= _LEAST_BOXES else None


def dfa_alpha1(nn_ms: Array) -> float | None:
    """How fluctuation grows with the box's size: about 0.5 for white noise, and 1.5 for a random walk."""
    if len(nn_ms) < _LEAST_BOXES:
        return None
    fluctuations_ms = [_fluctuation_ms(nn_ms, box_beats) or 0 for box_beats in _DFA_BOX_BEATS]
    if min(fluctuations_ms) < _LEAST_VARIATION_MS:
        return None
    return float(np.polyfit(np.log(_DFA_BOX_BEATS), np.log(fluctuations_ms), 1)[0])


def _window_entropy(nn_ms: Array) -> float | None:
    templates = unbroken_runs(nn_ms, _TEMPLATE_BEATS + 1).astype(np.float32)
    if len(templates) < _LEAST_BOXES or (spread_ms := np.nanstd(nn_ms, ddof=1)) < _LEAST_VARIATION_MS:
        return None
    *template, following = (np.abs(each[:, None] - each) <= _TOLERANCE_SD * spread_ms for each in templates.T)
    alike = np.logical_and.reduce(template)
    np.fill_diagonal(alike, False)
    still_alike = np.count_nonzero(alike & following)
    return float(np.log(np.count_nonzero(alike) / still_alike)) if still_alike else None


def sample_entropy(time_s: Array, nn_ms: Array) -> float | None:
    """The mean over 5-minute windows, each with its own tolerance, so that night and day do not widen it."""
    windows = np.split(nn_ms, np.flatnonzero(np.diff(time_s // SHORT_TERM_S)) + 1)
    n_nn, n_beats = np.array([(np.isfinite(window).sum(), len(window)) for window in windows]).T
    usable = np.flatnonzero((n_nn >= _LEAST_BOXES) & (n_nn >= _LEAST_ENTROPY_NN_SHARE * n_beats))
    entropies = [_window_entropy(windows[number]) for number in thinned(usable, _MOST_ENTROPY_WINDOWS)]
    known = [entropy for entropy in entropies if entropy is not None]
    return float(np.mean(known)) if known else None
