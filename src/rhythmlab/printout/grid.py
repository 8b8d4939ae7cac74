"""Masks to grid: where each point of the paper lies in the picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import cv2
import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.printout.masks import MARKED, Masks
from rhythmlab.printout.registration import line_offsets_mm
from rhythmlab.printout.spacing import find_spacing
from rhythmlab.printout.unwarping import paper_coordinates
from rhythmlab.types import Array

_ALIASING_SURPLUS = 1.3
FLAT_PX_PER_MM = 10
_STEP_MM = 2
_MARGIN_MM = 8
_LARGEST_MM2 = 200_000
_TILTS = np.radians(np.arange(-20, 20.01, 0.1))


def sampled(field: Array, positions: Array) -> Array:
    """Bilinear, at (x, y) in the field's own pixels, and linear beyond its edges."""
    low = np.clip(np.floor(positions), 0, np.array(field.shape[1::-1]) - 2).astype(int)
    (x, y), (right, down) = np.moveaxis(low, -1, 0), np.moveaxis(positions - low, -1, 0)[..., None]
    upper = field[y, x] + right * (field[y, x + 1] - field[y, x])
    lower = field[y + 1, x] + right * (field[y + 1, x + 1] - field[y + 1, x])
    return upper + down * (lower - upper)


def _inverse(field: Array, values: Array) -> Array:
    """The positions at which a nearly affine field has these values."""
    positions = np.stack(np.meshgrid(*(np.linspace(0, size - 1, 9) for size in field.shape[1::-1])), -1).reshape(-1, 2)
    affine = np.linalg.lstsq(np.column_stack([sampled(field, positions), np.ones(len(positions))]), positions)[0]
    found = values @ affine[:2] + affine[2]
    for _ in range(12):
        within = found.clip(0, np.array(field.shape[1::-1]) - 1)
        found = within + (values - sampled(field, within)) @ affine[:2]
    return found


@dataclass(frozen=True)
class Grid:
    lattice_px: Array
    """The picture's (x, y) at the middle of each 2 mm square of the paper."""
    scale_from: Literal["grid", "option", "look"]

    @property
    def px_per_mm(self) -> float:
        """Along time, in the middle of the page."""
        middle = self.lattice_px[len(self.lattice_px) // 2]
        return float(np.median(np.linalg.norm(np.diff(middle, axis=0), axis=1)) / _STEP_MM)

    def to_px(self, points_mm: Array) -> Array:
        return sampled(self.lattice_px, points_mm / _STEP_MM - 0.5)

    def to_mm(self, points_px: Array) -> Array:
        return (_inverse(self.lattice_px, points_px) + 0.5) * _STEP_MM

    def turned(self, quarters: int) -> "Grid":
        """Anticlockwise, as ``np.rot90`` turns what ``flattened`` gives."""
        return replace(self, lattice_px=np.ascontiguousarray(np.rot90(self.lattice_px, quarters)))

    def flattened(self, *masks: Array, cubic: bool = False) -> list[Array]:
        """The masks as on flat, level paper, at ``FLAT_PX_PER_MM``."""
        zoom = _STEP_MM * FLAT_PX_PER_MM
        map_px = cv2.resize(self.lattice_px.astype(np.float32), None, fx=zoom, fy=zoom)
        if (surplus := self.px_per_mm / FLAT_PX_PER_MM) > _ALIASING_SURPLUS:
            masks = tuple(cv2.GaussianBlur(mask, (0, 0), 0.35 * surplus) for mask in masks)
        return [cv2.remap(mask, map_px, None, cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR) for mask in masks]


def _marked_px(*masks: Array) -> Array:
    rows, columns = np.nonzero(np.maximum.reduce([mask[::3, ::3] for mask in masks]) > MARKED)
    return 3.0 * np.column_stack([columns, rows])


def _lattice_mm(content_mm: Array) -> Array:
    low_mm, high_mm = content_mm.min(axis=0) - _MARGIN_MM, content_mm.max(axis=0) + _MARGIN_MM
    low_mm = 10 * np.floor(low_mm / 10) + _STEP_MM / 2  # The paper's lines then lie at multiples of 5 mm.
    if np.prod(high_mm - low_mm) > _LARGEST_MM2:
        width_mm, height_mm = high_mm - low_mm
        raise RhythmlabError(
            f"at this scale the page would measure {width_mm:.0f} by {height_mm:.0f} mm. "
            "Crop the picture to one ECG, or pass the right --px-per-mm."
        )
    return np.stack(np.meshgrid(*(np.arange(low, high, _STEP_MM) for low, high in zip(low_mm, high_mm))), -1)


def _tilt(trace_px: Array, px_per_mm: float) -> float:
    """The angle at which the baselines are sharpest, whichever way the page lies."""

    def sharpness(angle: float) -> float:
        across = trace_px @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]] / px_per_mm
        return max(float((np.bincount((axis - axis.min()).astype(int)) ** 2).sum()) for axis in across.T)

    return float(max(_TILTS, key=lambda angle: sharpness(angle) * (1 - abs(angle))))


def plain_grid(
    masks: Masks,
    px_per_mm: float,
    scale_from: Literal["grid", "option", "look"],
    tilt: float = 0,
    lines_px: Sequence[Array] = (),
) -> Grid:
    """It covers what the masks show, and ``lines_px``."""
    to_px = px_per_mm * np.array([[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]])
    content_px = np.vstack([_marked_px(masks.trace, masks.pulse, masks.text), *lines_px])
    return Grid(_lattice_mm(content_px @ np.linalg.inv(to_px)) @ to_px, scale_from)


def _registered(grid: Grid, masks: Masks) -> Grid:
    darkness, bare = grid.flattened(masks.darkness, masks.bare(grid.px_per_mm))
    scales = FLAT_PX_PER_MM, grid.px_per_mm, _STEP_MM
    offsets_mm = np.dstack([line_offsets_mm(darkness, bare, *scales), line_offsets_mm(darkness.T, bare.T, *scales).T])
    nodes_mm = _STEP_MM * (np.moveaxis(np.indices(offsets_mm.shape[:2]), 0, -1)[..., ::-1] + 0.5)
    return replace(grid, lattice_px=grid.to_px(nodes_mm + offsets_mm))


def find_grid(masks: Masks, px_per_mm: float | None, least_px_per_mm: float) -> Grid:
    """``px_per_mm`` overrides the grid's scale. With neither, the scale is only what the trace looks like."""
    spacing = find_spacing(masks)
    if (px_per_mm or (spacing.period_px / spacing.every_mm if spacing else np.inf)) < least_px_per_mm:
        raise RhythmlabError(
            "too few pixels per millimetre; 2 are needed. Scan at 100 dpi or more, or take a closer photo."
        )
    if not spacing:
        scale = px_per_mm or masks.px_per_mm
        return plain_grid(masks, scale, "option" if px_per_mm else "look", _tilt(_marked_px(masks.trace), scale))
    field_mm = paper_coordinates(spacing).astype(float)
    shrunk_by = np.divide(masks.trace.shape[::-1], field_mm.shape[1::-1])
    content_mm = sampled(field_mm, (_marked_px(masks.trace, masks.pulse, masks.text) + 0.5) / shrunk_by - 0.5)
    lattice_px = (_inverse(field_mm, _lattice_mm(content_mm)) + 0.5) * shrunk_by - 0.5
    grid = _registered(Grid(lattice_px, "grid"), masks)
    if not px_per_mm:
        return grid
    zoom = grid.px_per_mm / px_per_mm
    size_mm = _STEP_MM * zoom * np.array(grid.lattice_px.shape[1::-1])
    return Grid(grid.to_px(_lattice_mm(np.array([(_MARGIN_MM, _MARGIN_MM), size_mm - _MARGIN_MM])) / zoom), "option")
