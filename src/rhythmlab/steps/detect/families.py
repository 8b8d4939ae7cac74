"""Each beat beside the families of beats of the whole recording, in all leads. Part of the models' format.

A rhythm that lasts for a minute becomes the usual beat of that minute, but it stays one family among several.
Beats are grouped twice: by their complexes, and by the P waves before them. A beat belongs to each family as far as
it is near it, so that no feature jumps where two families meet.
"""

from dataclasses import dataclass

import numpy as np

from rhythmlab.models.calibration import sigmoid
from rhythmlab.spans import thinned
from rhythmlab.steps.detect.beat_features import LOGIT_SCALE, SIGNAL_FEATURES
from rhythmlab.steps.detect.clustering import memberships, squared_distances
from rhythmlab.steps.detect.shapes import OUTLINE_ATRIAL, OUTLINE_COMPLEX
from rhythmlab.steps.detect.spool import Rows
from rhythmlab.types import Array, Indices

_FROM_SIGNAL = ("ventricular", "ectopic", "paced", "qrs", "p_confidence", "width")
_TRAITS = ("early", "pause", "rr", *_FROM_SIGNAL)
_ATRIAL_TRAITS = ("early", "pause", "rr", "ectopic", "p_confidence")
FAMILY_FEATURES = (
    *(f"family_{name}" for name in ("share", "misfit", "from_sinus", *_TRAITS)),
    *(f"p_family_{name}" for name in ("share", "misfit", "from_sinus", *_ATRIAL_TRAITS)),
    *("p_like_late", "p_like_early", "rr_to_sinus", "width_to_sinus", "sinus_share", "n_beats"),
)
N_COORDINATES = 6
_SAMPLED_BEATS, _FAMILIES, _ROUNDS = 4096, 32, 4
_ODD_SHARE = 0.1
"""Half of the families start among the beats that are least like their neighbours, so that rare ones get their own."""
_LEAST_WIDTH, _LEAD_NOISE_FLOOR = 0.05, 0.15
_ABRUPT = 0.15
"""The logarithm of the ratio of two intervals in a row, from which a beat is late or early."""


def _norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows)) + np.float32(1e-4)


@dataclass(frozen=True)
class _Code:
    """Turns a part of the outlines, shaped (beat, lead, sample), into points."""

    part: slice
    lead_weights: Array

    @classmethod
    def fitted(cls, outlines: Array, part: slice) -> "_Code":
        """The usual beat gets a size of about 1, and a lead whose beats repeat cleanly counts more."""
        own = outlines[..., part]
        sizes = np.median(_norms(own), axis=0)
        changes = np.median(_norms(own - np.roll(own, 2, axis=0)), axis=0) / sizes
        weights = (sizes > 1e-3) / (changes + _LEAD_NOISE_FLOOR) + 1e-6
        return cls(part, (weights / _norms(weights) / sizes)[:, None].astype(np.float32))

    def __call__(self, outlines: Array) -> Array:
        """Size counts less than shape, as it follows breathing and posture."""
        points = (outlines[..., self.part] * self.lead_weights).reshape(len(outlines), -1)
        return points / np.sqrt(0.2 + 0.8 * _norms(points))[:, None]


@dataclass(frozen=True)
class _Grouping:
    centres: Array
    width: float
    """The squared distance by which two beats of one family differ."""
    totals: Array
    """Per family: its share of the beats, its share of the sinus beats, and its share times each mean trait."""

    @classmethod
    def of(cls, points: Array, traits: Array, sinus: Array, oddness: Array) -> "_Grouping":
        if len(points) <= 2 * _FAMILIES:
            members = np.eye(len(points), dtype=np.float32)
        else:
            odd = np.flatnonzero(oddness >= np.quantile(oddness, 1 - _ODD_SHARE))
            seeds = np.concatenate([thinned(rows, _FAMILIES // 2) for rows in (np.arange(len(points)), odd)])
            members = memberships(points, points[seeds], _ROUNDS)
        shares = (members > 0).mean(axis=1, keepdims=True)
        totals = shares * (members @ np.column_stack([np.ones(len(points)), sinus / sinus.mean(), traits]))
        change = np.minimum(*(_norms(points - np.roll(points, lag, axis=0)) for lag in (1, 2)))
        return cls(members @ points, float(np.median(change)) ** 2 + _LEAST_WIDTH, totals.astype(np.float32))

    def describe(self, points: Array) -> list[Array]:
        """Per beat: its family's share, how far it lies from that family and from sinus beats, and the mean traits."""
        distances = squared_distances(points, self.centres)
        least = distances.min(axis=0)
        distances -= least
        distances *= np.float32(-1 / self.width)
        share, sinus, *traits = self.totals.T @ np.exp(np.maximum(distances, -30, out=distances), out=distances)
        from_sinus = least - self.width * np.log(np.minimum(sinus, 1) + 1e-12)
        logarithms = [np.log(each + np.float32(0.01)) / 2 + 1 for each in (share, least, from_sinus)]
        return [*logarithms, *(each / share for each in traits)]


def _log_intervals(rr_s: Array, beats: Indices) -> Array:
    """Of the interval before each beat's own, its own, and the next. An unknown one counts as no change."""
    own = np.nan_to_num(rr_s[beats], nan=0.8)
    near = np.stack([rr_s[(beats + step).clip(0, len(rr_s) - 1)] for step in (-1, 0, 1)])
    return np.log(np.where(np.isfinite(near), near, own).clip(0.15, 4) / 0.8).astype(np.float32)


def _column(features: Array, name: str) -> Array:
    return features[:, SIGNAL_FEATURES.index(name)].astype(np.float32)


@dataclass(frozen=True)
class Families:
    codes: tuple[_Code, _Code]
    groupings: tuple[_Grouping, _Grouping]
    """By the complexes, and by the P waves."""
    p_waves: Array
    """The mean P wave of the beats that end a pause, which are mostly sinus beats, and that of the early ones."""
    sinus: tuple[float, float, float]
    """The sinus beats' mean interval, width and share."""
    n_beats: int
    axes: Array
    """The directions in which the families' complexes differ most."""

    @classmethod
    def of(cls, rr_s: Array, rows: Indices, features: Rows, outlines: Rows) -> "Families":
        """``rows`` are those of the beats in the two tables. A long recording is sampled evenly."""
        beats = thinned(np.arange(len(rows)), _SAMPLED_BEATS)
        own, shapes = features[rows[beats]], outlines[rows[beats]].astype(np.float32)
        before, interval, after = _log_intervals(rr_s, beats)
        traits = {name: _column(own, name) for name in _FROM_SIGNAL}
        traits |= {"early": 4 * (interval - before), "pause": 4 * (after - interval), "rr": 2 * interval}
        narrow = sigmoid(-LOGIT_SCALE * traits["ventricular"]) ** 2 * sigmoid(LOGIT_SCALE * traits["qrs"] - 1) + 1e-6
        sinus = narrow * sigmoid(-LOGIT_SCALE * traits["ectopic"]) * (0.1 + traits["p_confidence"]) + 1e-6

        of_complex, of_atria = _Code.fitted(shapes, OUTLINE_COMPLEX), _Code.fitted(shapes, OUTLINE_ATRIAL)
        complexes, atria = of_complex(shapes), of_atria(shapes)
        by_complex, by_atria = (
            _Grouping.of(points, np.column_stack([traits[name] for name in names]), sinus, _column(own, odd))
            for points, names, odd in ((complexes, _TRAITS, "distance"), (atria, _ATRIAL_TRAITS, "atrial"))
        )
        abruptness = np.stack([interval - before, before - interval]) - _ABRUPT
        p_weights = narrow * (sigmoid(20 * abruptness) + 1e-3)
        p_waves = p_weights @ atria
        means = [float(np.average(each, weights=sinus)) for each in (interval, traits["width"])]
        spread = by_complex.centres - by_complex.centres.mean(axis=0)
        axes = np.linalg.svd(np.vstack([spread, np.zeros((N_COORDINATES, spread.shape[1]), np.float32)]), False)[2]
        return cls(
            (of_complex, of_atria),
            (by_complex, by_atria),
            p_waves / _norms(p_waves)[:, None],
            (means[0], means[1], float(sinus.mean())),
            len(rows),
            axes[:N_COORDINATES],
        )

    def describe(self, rr_s: Array, features: Array, outlines: Array) -> tuple[Array, Array]:
        """The ``FAMILY_FEATURES`` of some beats in a row, and where each complex lies along the ``axes``."""
        shapes = outlines.astype(np.float32)
        complexes, atria = (code(shapes) for code in self.codes)
        sinus_interval, sinus_width, sinus_share = self.sinus
        columns = [
            *self.groupings[0].describe(complexes),
            *self.groupings[1].describe(atria),
            *(2 * self.p_waves @ atria.T / _norms(atria)),
            np.arcsinh(5 * np.nan_to_num(np.log(rr_s.clip(0.15, 4) / 0.8) - sinus_interval)),
            _column(features, "width") - sinus_width,
            np.full(len(rr_s), 2 * sinus_share),
            np.full(len(rr_s), np.log(min(self.n_beats, 500) / 50) / 2),
        ]
        return np.array(columns, np.float32).clip(-4, 4).T, complexes @ self.axes.T
