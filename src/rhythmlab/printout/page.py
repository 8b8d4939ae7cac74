"""From a picture to a squared page of ink at a known scale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.printout import grid
from rhythmlab.printout.tracing import PX_PER_MM
from rhythmlab.types import Array

MIN_PX_PER_MM = 2.5
_MAX_PAGE_PIXELS = 16_000_000
_MIN_SIDE_PX = 32


@dataclass(frozen=True)
class Page:
    ink: Array
    to_picture: Array
    px_per_mm: float
    """Of the picture, at its centre."""
    doubtful: bool = False
    """The scale is the less likely of two."""

    def in_picture(self, x_px: Array, y_px: Array) -> Array:
        points = self.to_picture @ np.stack([x_px, y_px, np.ones(len(x_px))])
        return (points[:2] / points[2]).T

    def turned(self, quarters: int) -> "Page":
        """Anticlockwise."""
        ink, to_picture = self.ink, self.to_picture
        for _ in range(quarters):
            ink, to_picture = np.rot90(ink), to_picture @ np.array([[0, -1, ink.shape[1] - 1], [1, 0, 0], [0, 0, 1]])
        return replace(self, ink=np.ascontiguousarray(ink), to_picture=to_picture)


def too_coarse(px_per_mm: float) -> RhythmlabError:
    return RhythmlabError(
        f"too few pixels per millimetre ({px_per_mm:.1f}; {MIN_PX_PER_MM} are needed). "
        "Scan at 100 dpi or more, or take a closer photo."
    )


def _page(rgb: Array, homography: Array, x_px_per_mm: float, y_px_per_mm: float) -> Page | None:
    scaled, size = grid.framed(np.diag([PX_PER_MM / x_px_per_mm, PX_PER_MM / y_px_per_mm, 1]) @ homography, rgb.shape)
    if size[0] * size[1] > _MAX_PAGE_PIXELS or min(size) < 5 * PX_PER_MM:
        return None
    if x_px_per_mm > 1.3 * PX_PER_MM:
        rgb = cv2.GaussianBlur(rgb, (0, 0), 0.35 * x_px_per_mm / PX_PER_MM)
    ink = grid.ink_of(
        cv2.warpPerspective(rgb, scaled, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE),
        5 * PX_PER_MM,
    )
    covered = cv2.warpPerspective(np.ones(rgb.shape[:2], np.uint8), scaled, size, flags=cv2.INTER_NEAREST)
    # A grainy photocopy leaves specks as dark as the pen, but smaller.
    grain = float(np.percentile(ink[::3, ::3], 85))
    ink = np.maximum(cv2.GaussianBlur(ink * covered, (0, 0), min(1.7, 0.5 + 6 * grain)) - np.float32(grain), 0)
    return Page(ink, np.linalg.inv(scaled), x_px_per_mm)


def readings(rgb: Array, px_per_mm: float | None) -> Iterator[Page]:
    """The page at each scale that its grid allows, the likeliest first.

    A grid with one kind of line may have 5 mm or 1 mm squares. Only the trace can tell.
    """
    if min(rgb.shape[:2]) < _MIN_SIDE_PX:
        raise RhythmlabError(
            f"too few pixels: the picture is {rgb.shape[1]} by {rgb.shape[0]}. Scan at 100 dpi or more."
        )
    lines = grid.line_strength(rgb)
    homography, size = grid.framed(grid.squaring(lines), rgb.shape)
    spacing = grid.grid_spacing(squared := cv2.warpPerspective(lines, homography, size))
    if spacing and (correction := grid.evening(squared, spacing.x_px))[2, 0]:
        homography, size = grid.framed(correction @ homography, rgb.shape)
        spacing = grid.grid_spacing(cv2.warpPerspective(lines, homography, size))
    if px_per_mm:
        if spacing is None:
            homography = np.eye(3)  # Without a grid, the directions found are those of the trace.
        scales = [(px_per_mm, px_per_mm)]
    elif spacing is None:
        raise RhythmlabError(
            "no ECG grid was found, so the scale is unknown. If this is an ECG without a grid, pass --px-per-mm."
        )
    else:
        scales = [(spacing.x_px / mm, spacing.y_px / mm) for mm in ((5,) if spacing.subdivided else (5, 1))]
    for rank, (x_px_per_mm, y_px_per_mm) in enumerate(scales):
        if x_px_per_mm >= MIN_PX_PER_MM and (page := _page(rgb, homography, x_px_per_mm, y_px_per_mm)):
            yield replace(page, doubtful=rank > 0)
    if scales[0][0] < MIN_PX_PER_MM:
        raise too_coarse(scales[0][0])
