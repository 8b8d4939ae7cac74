"""Follows the grid's lines from one window over the whole picture, through perspective, bends and folds.

Positions count in squares of the grid, so that the lines lie at whole numbers. How far they lie from where a
guess has them is a phase, known only within one square; its steps from cell to cell are known outright.
"""

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from rhythmlab.printout.spacing import Spacing
from rhythmlab.types import Array

_PERIOD_PX = 6
"""Of a square, in the shrunk mask."""
_SMALLEST_CELL_MM = 2.5
_DEGREE, _CELLS_A_DEGREE, _LEAST_FOLD = 4, 8, 0.12
_STEP_ROUNDS, _PHASE_ROUNDS = 3, 3
_STIFFNESS, _INERTIA = 0.5, 0.002
"""What bending the guess and stretching it cost, where missing a clear step costs 1."""


def _differences(n_rows: int, n_columns: int) -> list[sparse.csr_array]:
    """The operators for steps down and to the right."""
    down, right = (sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n) for n in (n_rows, n_columns))
    return [sparse.kron(down, sparse.eye_array(n_columns), "csr"), sparse.kron(sparse.eye_array(n_rows), right, "csr")]


def _wrapped(squares: Array) -> Array:
    return squares - np.rint(squares)


def _smoothed(cells: Array, clarity: Array) -> Array:
    """A polynomial, and whatever of the rest is large enough to be a fold and not the mask's error."""
    y, x = (np.linspace(-1, 1, n) for n in cells.shape)
    degrees = [min(_DEGREE, 1 + n // _CELLS_A_DEGREE) for n in cells.shape]
    design = np.polynomial.legendre.legvander2d(*np.meshgrid(y, x, indexing="ij"), degrees).reshape(cells.size, -1)
    weighted = design.T * (clarity.ravel() + 0.02)
    fitted = (design @ np.linalg.solve(weighted @ design, weighted @ cells.ravel())).reshape(cells.shape)
    rest = cv2.GaussianBlur(cells - fitted, (0, 0), 1)
    return fitted + rest - rest.clip(-_LEAST_FOLD, _LEAST_FOLD)


class _Follower:
    def __init__(self, spacing: Spacing) -> None:
        self.shape_px = height, width = spacing.mask.shape
        shrunk_by = max(1.0, spacing.period_px / _PERIOD_PX)
        self.size, self.period = (round(width / shrunk_by), round(height / shrunk_by)), spacing.period_px / shrunk_by
        # Thin lines have harmonics that shrinking would fold onto the one that is measured.
        smooth = cv2.blur(spacing.mask, (2 * round(shrunk_by / 2) + 1,) * 2)
        smooth = cv2.GaussianBlur(smooth, (0, 0), 0.4 * shrunk_by)
        lines = cv2.resize(smooth, self.size, interpolation=cv2.INTER_AREA).astype(np.float32)
        self.lines = lines - cv2.GaussianBlur(lines, (0, 0), self.period)
        cell_px = spacing.period_px * max(1, _SMALLEST_CELL_MM / spacing.every_mm)
        self.cells = n_columns, n_rows = max(3, round(width / cell_px)), max(3, round(height / cell_px))
        self.steps = _differences(n_rows, n_columns)
        down, right = self.steps
        bends = [each @ down for each in _differences(n_rows - 1, n_columns)]
        bends.append(_differences(n_rows, n_columns - 1)[1] @ right)
        self.bending = _STIFFNESS * sum(each.T @ each for each in bends)

    def _offsets(self, field: Array) -> tuple[Array, Array]:
        """Per cell, how far the lines lie from where ``field`` has them, and how clear they are."""
        phase = np.float32(2 * np.pi) * _wrapped(field)
        parts = (
            cv2.GaussianBlur(self.lines * part, (0, 0), 0.6 * self.period) for part in (np.cos(phase), -np.sin(phase))
        )
        real, imaginary = (cv2.resize(part, self.cells, interpolation=cv2.INTER_AREA) for part in parts)
        strength = np.hypot(real, imaginary)
        clarity = np.minimum(1, strength / max(2.0, 0.7 * np.percentile(strength, 90))) ** 2
        return np.arctan2(imaginary, real) / (2 * np.pi), clarity

    def _spread(self, cells: Array) -> Array:
        """To every pixel. Slopes go on to the picture's edge."""
        padded = np.pad(cells.astype(np.float32), 1, "reflect", reflect_type="odd")
        x, y = ((np.arange(n, dtype=np.float32) + 0.5) * cells / n + 0.5 for n, cells in zip(self.size, self.cells))
        return cv2.remap(padded, *np.meshgrid(x, y), cv2.INTER_LINEAR)

    def _unwrapped(self, so_far: Array, offsets: Array, clarity: Array) -> Array:
        """The smooth correction whose steps best match the measured ones."""
        normal, target = self.bending + 1e-7 * sparse.eye_array(so_far.size), np.zeros(so_far.size)
        for step in self.steps:
            measured = _wrapped(step @ offsets.ravel())
            both_clear = np.exp(abs(step) @ np.log(clarity.ravel() + 1e-9) / 2)
            weights = both_clear * np.cos(np.pi * measured) ** 2
            normal = normal + step.T @ sparse.diags_array(weights + _INERTIA) @ step
            target += step.T @ (weights * measured + (weights + _INERTIA / 2) * (step @ so_far.ravel()))
        return spsolve(normal.tocsc(), target).reshape(so_far.shape)

    def follow(self, wave: Array) -> Array:
        x_px, y_px = ((np.arange(n) + 0.5) * length / n for n, length in zip(self.size, self.shape_px[::-1]))
        flat, correction = (wave[0] * x_px + wave[1] * y_px[:, None]).astype(np.float32), np.zeros(self.cells[::-1])
        for _ in range(_STEP_ROUNDS):
            offsets, clarity = self._offsets(flat + self._spread(correction))
            correction = self._unwrapped(correction, offsets, clarity)
        offsets, clarity = self._offsets(field := flat + self._spread(_smoothed(correction, clarity)))
        field += np.float32(np.angle((clarity * np.exp(2j * np.pi * offsets)).sum()) / (2 * np.pi))
        for _ in range(_PHASE_ROUNDS):
            offsets, clarity = self._offsets(field)
            weights = clarity * np.cos(np.pi * offsets) ** 2
            total, weight = (cv2.GaussianBlur(each, (0, 0), 1.6) for each in (weights * offsets, weights))
            field += self._spread(total / (weight + 0.1))
        return field


def paper_coordinates(spacing: Spacing) -> Array:
    """A shrunk picture whose two channels are each pixel's x and y on the paper, in millimetres."""
    follower = _Follower(spacing)
    return spacing.every_mm * np.stack([follower.follow(wave) for wave in spacing.waves], axis=-1)
