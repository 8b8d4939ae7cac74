"""The spacing and the direction of the grid, in one window of its masks."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from rhythmlab.printout.masks import Masks
from rhythmlab.types import Array

_SCALES_PX_PER_MM = np.exp(np.arange(np.log(1.0), np.log(40), 0.01))
_ANGLES = np.radians(np.arange(-55, 55, 0.5))
_STRETCH_STEPS, _SHEAR_STEPS = 22, 20
"""How far the two families of lines may differ: by 22 % in spacing, and by 10° from a right angle."""
_WINDOW_MM, _WINDOW_PX = 50, (192, 640)
_READINGS = (("bold", 5, 1.0), ("fine", 1, 0.6), ("bold", 1, 0.35), ("fine", 5, 0.35))
"""A mask, the millimetres between its lines, and the trust in that. Where all lines look alike, the network may err."""
_LOOK_SPREAD = 0.8
"""In the logarithm of the scale that the trace's look suggests."""
_FINEST_FOR_LOOK = 2.35
"""A grid that is wider still is the moiré of one that the picture is too coarse for."""
_PICTURE_TRUST = 1.5
"""In the picture itself, which counts only where it shows both spacings: JPEG's blocks make a grid of one."""
_COARSE_PX_PER_MM = 3.6
"""Below this the network loses the grid, and the picture shows its 5 mm lines only."""
_WIDEST_PAGE_MM = 400
_FINE_TO_BOLD = 4
_FINE_IS_CLEAR = 0.6
"""Of the 5 mm lines' score. From here on all lines look alike, and the 1 mm lines are the ones to follow."""
_LEAST_SCORE = 0.008


@dataclass(frozen=True)
class Spacing:
    mask: Array
    every_mm: int
    waves: Array
    """For the upright and the level lines, the x and y frequencies in cycles a pixel."""

    @property
    def period_px(self) -> float:
        return float(1 / np.linalg.norm(self.waves[0]))


def _window(masks: Masks) -> tuple[slice, slice]:
    """Where the grid is clearest, near the middle of the picture."""
    side_px, shrunk_by = int(np.clip(_WINDOW_MM * masks.px_per_mm, *_WINDOW_PX)), 8
    lines = cv2.resize(
        cv2.max(masks.bold, masks.fine), None, fx=1 / shrunk_by, fy=1 / shrunk_by, interpolation=cv2.INTER_AREA
    )
    clarity = cv2.blur(lines.astype(np.float32), (side_px // shrunk_by,) * 2, borderType=cv2.BORDER_CONSTANT)
    central = np.outer(*(1 - 0.5 * np.linspace(-1, 1, size) ** 2 for size in clarity.shape))
    centre = shrunk_by * np.array(np.unravel_index((clarity * central).argmax(), clarity.shape))
    top, left = np.clip(centre - side_px // 2, 0, np.maximum(0, np.subtract(masks.bold.shape, side_px)))
    return np.s_[top : top + side_px, left : left + side_px]


def _faint_lines(darkness: Array, bare: Array) -> Array:
    """The paper itself at full contrast, for a grid that is too faint for the network."""
    darkness, bare = darkness.astype(np.float32), bare.astype(np.float32)
    lines = bare * (darkness - cv2.blur(darkness * bare, (25, 25)) / (cv2.blur(bare, (25, 25)) + 1e-3))
    return 255 * np.clip(lines / (3 * lines.std() + 1), 0, 1)


def _spectrum(window: Array) -> Array:
    taper = np.outer(*(np.hanning(size + 2)[1:-1] for size in window.shape)).astype(np.float32)
    centred = (window - np.average(window, weights=taper)).astype(np.float32) * taper / (255 * taper.sum())
    size = cv2.getOptimalDFTSize(2 * max(window.shape))
    return np.fft.fftshift(np.abs(np.fft.fft2(centred, (size, size)))).astype(np.float32)


def _waves(every_mm: int, family: int) -> Array:
    """Shaped (angle, scale, xy)."""
    angles = _ANGLES + family * np.pi / 2
    return np.column_stack([np.cos(angles), np.sin(angles)])[:, None] / (every_mm * _SCALES_PX_PER_MM[:, None])


def _comb(spectrum: Array, waves: Array) -> Array:
    """The first three harmonics against the points between them, so that no multiple of the true spacing wins."""

    def at(multiple: float) -> Array:
        bins = (len(spectrum) // 2 + len(spectrum) * multiple * waves).astype(np.float32)
        return cv2.remap(spectrum, bins, None, cv2.INTER_LINEAR)

    comb = sum(at(harmonic) - at(harmonic - 0.5) for harmonic in (1, 2, 3)) / 3
    # Lines are equally wide at any spacing, so wider spacings have less power.
    return np.maximum(comb, 0) / np.sqrt(20 * np.linalg.norm(waves, axis=-1))


def _both_combs(spectrum: Array, every_mm: int) -> Array:
    """Shaped (upright or level, angle, scale)."""
    return np.array([_comb(spectrum, _waves(every_mm, family)) for family in (0, 1)], np.float32)


def _evidence(masks: Masks) -> tuple[Array, Array]:
    """For every candidate: the score of each of ``_READINGS``, and that of all signs together."""
    window = _window(masks)
    # Regular complexes leave a trace in the masks, and would pass for lines.
    bare = masks.bare(masks.px_per_mm)[window]
    spectra = {name: _spectrum(getattr(masks, name)[window] * bare) for name in ("bold", "fine")}
    readings = np.array([trust * _both_combs(spectra[name], mm) for name, mm, trust in _READINGS])
    picture = _spectrum(_faint_lines(masks.darkness[window], bare))
    wide, narrow = _both_combs(picture, 5), _both_combs(picture, 1)
    # Where every other 5 mm line is heavier, the network may mark only those.
    every_other = np.minimum(_both_combs(spectra["bold"], 10), _FINE_TO_BOLD * np.maximum(readings[1], narrow))
    fits_a_page = max(masks.trace.shape) / _SCALES_PX_PER_MM < _WIDEST_PAGE_MM
    too_coarse = fits_a_page & (_SCALES_PX_PER_MM < _COARSE_PX_PER_MM) & (masks.px_per_mm < 2 * _COARSE_PX_PER_MM)
    in_picture = np.where(too_coarse, 2 * wide, np.minimum(wide, narrow))
    return readings, readings.sum(axis=0) + every_other + _PICTURE_TRUST * in_picture


def _partner(level: Array, angle: int, scale: int) -> tuple[Any, ...]:
    """The candidate for the level lines. Faint ones leave the squares square."""
    shear, stretch = (np.arange(len(_ANGLES)) - angle)[:, None], np.arange(len(_SCALES_PX_PER_MM)) - scale
    unlike = np.maximum((shear / _SHEAR_STEPS) ** 2, (stretch / _STRETCH_STEPS) ** 2)
    score = np.where(unlike <= 1, (level + _LEAST_SCORE) * (1 - 0.5 * unlike), 0)
    return np.unravel_index(score.argmax(), score.shape)


def find_spacing(masks: Masks) -> Spacing | None:
    """Each candidate is scored once. None where there is no grid."""
    readings, (upright, level) = _evidence(masks)
    best_level = cv2.dilate(level, np.ones((2 * _SHEAR_STEPS + 1, 2 * _STRETCH_STEPS + 1), np.uint8))
    score = (upright + np.minimum(best_level, 2 * upright)) / 2
    score *= (np.abs(_ANGLES) <= np.pi / 4)[:, None] & (_FINEST_FOR_LOOK * masks.px_per_mm > _SCALES_PX_PER_MM)
    likely = np.exp(-0.5 * (np.log(_SCALES_PX_PER_MM / masks.px_per_mm) / _LOOK_SPREAD) ** 2)
    angle, scale = map(int, np.unravel_index((score * likely).argmax(), score.shape))
    if score[angle, scale] < _LEAST_SCORE:
        return None
    own = readings[:, 0, angle, scale]
    name, every_mm, _ = _READINGS[int(own[1] > _FINE_IS_CLEAR * own[0]) if own[0] > _LEAST_SCORE else own.argmax()]
    waves = [_waves(every_mm, 0)[angle, scale], _waves(every_mm, 1)[_partner(level, angle, scale)]]
    return Spacing(getattr(masks, name), every_mm, np.array(waves))
