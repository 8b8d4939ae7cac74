"""Follows the grid's lines from one window over the whole picture, through perspective and bent paper."""

import cv2
import numpy as np

from rhythmlab.printout.spacing import Spacing
from rhythmlab.types import Array

_PRIOR_BY_DEGREE = (1.0, 0.012, 0.06, 0.02, 0.008)
"""The usual size of a polynomial's terms, in halves of the picture's length."""
_DEGREES = np.add.outer(*[np.arange(len(_PRIOR_BY_DEGREE))] * 2)
_USED = len(_PRIOR_BY_DEGREE) > _DEGREES
_CELL_ERROR, _TRUSTED_ERROR = 0.1, 0.12
"""In squares: of one cell's measurement, and up to which the fit can tell one line from the next."""
_ROUNDS, _FINE_ROUNDS = 10, 3
_CELL_MM = 5


def _powers(positions: Array) -> Array:
    return np.vander(positions, len(_PRIOR_BY_DEGREE), increasing=True)


class _Follower:
    """Positions count in squares of the grid, so the lines lie at whole numbers."""

    def __init__(self, spacing: Spacing) -> None:
        self.spacing, (height, width) = spacing, spacing.mask.shape
        period_px = 6 if spacing.every_mm == _CELL_MM else 4
        shrunk_by = max(1.0, spacing.period_px / period_px)
        self.size = (round(width / shrunk_by), round(height / shrunk_by))
        # Thin lines have harmonics that shrinking would fold onto the one that is measured.
        smooth = cv2.blur(spacing.mask, (2 * round(shrunk_by / 2) + 1,) * 2)
        smooth = cv2.GaussianBlur(smooth, (0, 0), 0.4 * shrunk_by)
        lines = cv2.resize(smooth, self.size, interpolation=cv2.INTER_AREA).astype(np.float32)
        self.period = spacing.period_px / shrunk_by
        self.lines = lines - cv2.GaussianBlur(lines, (0, 0), self.period)
        cell_px = spacing.period_px * _CELL_MM / spacing.every_mm
        self.cells = (max(2, round(width / cell_px)), max(2, round(height / cell_px)))
        self.half_px = max(height, width) / 2
        self.at_pixels, at_cells = self._powers_at(self.size), self._powers_at(self.cells)
        self.design = np.einsum("yi,xj->yxij", at_cells[1], at_cells[0])[..., _USED].reshape(-1, _USED.sum())

    def _powers_at(self, size: tuple[int, int]) -> list[Array]:
        lengths_px = self.spacing.mask.shape[::-1]
        return [
            _powers(((np.arange(n) + 0.5) * length_px / n - 0.5 - centre_px) / self.half_px)
            for n, length_px, centre_px in zip(size, lengths_px, self.spacing.centre_px)
        ]

    def _field(self, terms: Array) -> Array:
        square = np.zeros(_USED.shape)
        square[_USED] = terms
        return (self.at_pixels[1] @ square @ self.at_pixels[0].T).astype(np.float32)

    def _offsets(self, field: Array) -> tuple[Array, Array]:
        """Per cell, how far the lines lie from where ``field`` has them, and how clear they are."""
        phase = np.float32(2 * np.pi) * (field - np.rint(field))
        real, imaginary = (
            cv2.resize(
                cv2.GaussianBlur(self.lines * part, (0, 0), 0.7 * self.period), self.cells, interpolation=cv2.INTER_AREA
            )
            for part in (np.cos(phase), -np.sin(phase))
        )
        strength = np.hypot(real, imaginary)
        clarity = np.minimum(1, strength / max(2.0, 0.7 * np.percentile(strength, 90))) ** 2
        return np.arctan2(imaginary, real) / (2 * np.pi), clarity

    def _polynomial(self, wave: Array) -> Array:
        """A Bayesian fit that takes in each cell once it can predict that cell's lines."""
        start = np.zeros(_USED.shape)
        start[0, 1], start[1, 0] = wave * self.half_px
        spread = np.take(_PRIOR_BY_DEGREE, _DEGREES[_USED]) * self.half_px / self.spacing.period_px
        prior, spread[0] = start[_USED], 0.05
        offsets, clarity = (each.ravel() for each in self._offsets(self._field(prior)))
        covariance = np.diag(spread**2)
        error = np.sqrt(((self.design @ covariance) * self.design).sum(axis=1))
        near = error <= max(_TRUSTED_ERROR, np.sort(error)[3])
        prior[0] = np.angle((clarity * np.exp(2j * np.pi * offsets))[near].sum()) / (2 * np.pi)
        terms = prior
        for _ in range(_ROUNDS):
            offsets, clarity = (each.ravel() for each in self._offsets(self._field(terms)))
            near |= ((self.design @ covariance) * self.design).sum(axis=1) < _TRUSTED_ERROR**2
            weighted = self.design.T * (near * clarity * np.cos(np.pi * offsets) ** 4 / _CELL_ERROR**2)
            covariance = np.linalg.inv(weighted @ self.design + np.diag(spread**-2))
            terms = prior + covariance @ weighted @ (self.design @ (terms - prior) + offsets)
        return self._field(terms)

    def follow(self, wave: Array) -> Array:
        field = self._polynomial(wave)
        for _ in range(_FINE_ROUNDS):
            offsets, clarity = self._offsets(field)
            weights = clarity * np.cos(np.pi * offsets) ** 2
            total, weight = (
                cv2.GaussianBlur(each.astype(np.float32), (0, 0), 1.6) for each in (weights * offsets, weights)
            )
            field += cv2.resize(total / (weight + np.float32(0.1)), self.size)
        return field


def paper_coordinates(spacing: Spacing) -> Array:
    """A shrunk picture whose two channels are each pixel's x and y on the paper, in millimetres."""
    follower = _Follower(spacing)
    return spacing.every_mm * np.stack([follower.follow(wave) for wave in spacing.waves], axis=-1)
