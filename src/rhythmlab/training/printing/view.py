"""How a sheet lies in a picture: scale, tilt, perspective, and paper that is not flat."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from rhythmlab.types import Array

_COARSE_PX = 8
_SPARE_MM = 3


@dataclass(frozen=True)
class View:
    homography: Array
    size_px: tuple[int, int]
    px_per_mm: float
    ripples: Array
    """A row each: the wave vector in radians a millimetre, the phase, and the x and y amplitudes in millimetres."""

    @classmethod
    def of(
        cls,
        size_mm: tuple[float, float],
        px_per_mm: float,
        rotation_deg: float = 0,
        perspective: tuple[float, float] = (0, 0),
        ripple_mm: float = 0,
        rng: np.random.Generator | None = None,
    ) -> "View":
        """The whole sheet. ``perspective`` is how much smaller its right and its bottom edge appear."""
        rng = rng or np.random.default_rng(0)
        centred = np.array([[1, 0, -size_mm[0] / 2], [0, 1, -size_mm[1] / 2], [0, 0, 1]])
        turned = cv2.getRotationMatrix2D((0, 0), rotation_deg, px_per_mm)
        homography = np.vstack([turned, (*np.divide(perspective, max(size_mm)), 1)]) @ centred
        corners_mm = np.array([[[0, 0], [1, 0], [0, 1], [1, 1]]]) * np.array(size_mm, float)
        corners_px = cv2.perspectiveTransform(corners_mm, homography)[0]
        ripples = np.column_stack([rng.normal(0, 0.035, (3, 2)), rng.uniform(0, 7, 3), rng.normal(0, 0.6, (3, 2))])
        view = cls(homography, (0, 0), px_per_mm, ripples * (1, 1, 1, ripple_mm, ripple_mm))
        return view.window(corners_px.min(axis=0), np.ptp(corners_px, axis=0))

    def window(self, corner_px: Array, size_px: Array | tuple[int, int]) -> "View":
        shift = np.array([[1, 0, -corner_px[0]], [0, 1, -corner_px[1]], [0, 0, 1]])
        return replace(self, homography=shift @ self.homography, size_px=(round(size_px[0]), round(size_px[1])))

    def _rippled_by_mm(self, points_mm: Array) -> Array:
        return np.sin(points_mm @ self.ripples[:, :2].T + self.ripples[:, 2]) @ self.ripples[:, 3:]

    def to_px(self, points_mm: Array) -> Array:
        return cv2.perspectiveTransform((points_mm + self._rippled_by_mm(points_mm))[None], self.homography)[0]

    def to_mm(self, points_px: Array) -> Array:
        flat_mm = points_mm = cv2.perspectiveTransform(points_px[None].astype(float), np.linalg.inv(self.homography))[0]
        for _ in range(4):
            points_mm = flat_mm - self._rippled_by_mm(points_mm)
        return points_mm

    @cached_property
    def bounds_mm(self) -> tuple[Array, Array]:
        """Of what the picture shows, with some to spare."""
        corners_mm = self.to_mm(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * self.size_px)
        return corners_mm.min(axis=0) - _SPARE_MM, corners_mm.max(axis=0) + _SPARE_MM

    def every_pixel_mm(self) -> tuple[Array, Array]:
        width, height = self.size_px
        # With a cell to spare on each side, as resizing repeats the edge.
        x_px, y_px = ((np.arange(-1, size // _COARSE_PX + 2) + 0.5) * _COARSE_PX - 0.5 for size in self.size_px)
        coarse = self.to_mm(np.stack(np.meshgrid(x_px, y_px), -1).reshape(-1, 2)).reshape(len(y_px), len(x_px), 2)
        x_mm, y_mm = (
            cv2.resize(coarse[..., axis].astype(np.float32), None, fx=_COARSE_PX, fy=_COARSE_PX) for axis in (0, 1)
        )
        inner = np.s_[_COARSE_PX : _COARSE_PX + height, _COARSE_PX : _COARSE_PX + width]
        return x_mm[inner], y_mm[inner]
