"""Groups the beats of a recording so that one label fits each group, for a person to check them by."""

import heapq

import numpy as np

from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import thinned
from rhythmlab.steps.detect.clustering import memberships, nearest
from rhythmlab.steps.values.names import most_templates
from rhythmlab.types import Array, Indices

_SPARE = 5
"""Left for the beats of a group that a rhythm gives another type."""
_SAMPLED_BEATS, _ROWS_AT_ONCE = 3000, 1 << 14
_TIGHT = 0.6
"""A group is not split once the weighted squares of its distances add up to less than this."""
_SUSPECT_FALSE_LOGIT = -2
_SHAPE_WEIGHT, _TIMING_WEIGHT, _SCORE_WEIGHT = 1.0, 2.0, 1.5
_SURE_BEAT_WEIGHT = 0.02


def _kinds(scores: Array) -> Array:
    """No group holds two of these: what may be no beat, paced, ventricular, supraventricular, and the rest."""
    s, v, paced, false = (scores[name].astype(np.float32) for name in ("s", "v", "paced", "false"))
    holds = [false > _SUSPECT_FALSE_LOGIT, paced > np.maximum(0, v), v > np.maximum(0, s), s > 0]
    return np.select(holds, np.arange(1, 5, dtype=np.int8), np.int8(0))


def _points(beats: Indices, rr_s: Array, scores: Array, coordinates: Array) -> tuple[Array, Array]:
    """Shape, prematurity and scores of those beats, and how much each is in need of a look."""
    before, own, after = (rr_s[(beats + step).clip(0, len(rr_s) - 1)] for step in (-1, 0, 1))
    timing = np.nan_to_num(np.log([own / before, after / own])).clip(-0.5, 0.5)
    leanings = np.array([sigmoid(scores[name][beats].astype(np.float32) / 2) for name in ("s", "v", "false")])
    parts = [_SHAPE_WEIGHT * coordinates[beats].T, _TIMING_WEIGHT * timing, _SCORE_WEIGHT * leanings]
    doubt = 4 * (leanings * (1 - leanings)).max(axis=0)
    return np.vstack(parts).T.astype(np.float32), doubt**2 + _SURE_BEAT_WEIGHT


def _scatter(points: Array, weights: Array) -> float:
    return float(weights @ np.square(points - np.average(points, 0, weights)).sum(axis=1))


def _halves(points: Array, weights: Array) -> Array:
    """Which side each point is on, of a split that starts across their widest direction."""
    centre = np.average(points, 0, weights)
    offsets = points - centre
    spreads, directions = np.linalg.eigh((offsets.T * weights) @ offsets / weights.sum())
    step = np.sqrt(spreads[-1]) * directions[:, -1]
    return memberships(points, np.array([centre - step, centre + step], np.float32), 3)[0] > 0


def group_beats(rr_s: Array, scores: Array, coordinates: Array, duration_s: float) -> Array:
    """A number per beat. The group that is most mixed and most in doubt is halved, until there are enough."""
    kinds, queue = _kinds(scores), []  # type: ignore[var-annotated]
    for kind in np.unique(kinds).tolist():
        own = np.flatnonzero(kinds == kind)
        points, weights = _points(sample := thinned(own, _SAMPLED_BEATS), rr_s, scores, coordinates)
        weights = weights * len(own) / len(sample)
        queue.append((-_scatter(points, weights), len(queue), kind, points, weights))
    heapq.heapify(queue)
    for count in range(len(queue), most_templates(duration_s) - _SPARE):
        if not queue or -queue[0][0] < _TIGHT:
            break
        _, number, kind, points, weights = heapq.heappop(queue)
        is_first = _halves(points, weights)
        if is_first.all():
            heapq.heappush(queue, (0.0, number, kind, points, weights))
            continue
        for side, own_number in ((is_first, number), (~is_first, count)):
            heapq.heappush(
                queue, (-_scatter(points[side], weights[side]), own_number, kind, points[side], weights[side])
            )

    groups = np.zeros(len(scores), np.int8)
    for kind in np.unique(kinds):
        numbers, centres = zip(*((each[1], each[3].mean(axis=0)) for each in queue if each[2] == kind))
        own = np.flatnonzero(kinds == kind)
        for beats in np.split(own, range(_ROWS_AT_ONCE, len(own), _ROWS_AT_ONCE)):
            groups[beats] = np.array(numbers)[nearest(_points(beats, rr_s, scores, coordinates)[0], np.array(centres))]
    return groups
