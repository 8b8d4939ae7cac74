"""The paper's grid."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.training.printing.wear import clouds
from rhythmlab.types import Array

_COLOURS = (
    *((235, 90, 90), (240, 130, 150), (255, 60, 60), (250, 140, 190), (240, 150, 80), (170, 100, 80)),
    *((90, 180, 110), (90, 150, 220), (150, 150, 150), (90, 90, 90), (0, 0, 0)),
)
_FAINTEST = 0.012
"""A line that takes less than this share of the light does not count as visible."""
_FINEST_PX_PER_MM = 2.8


@dataclass(frozen=True)
class Ruling:
    rgb: tuple[int, int, int] = _COLOURS[0]
    bold: float = 1
    """The strength of the 5 mm lines."""
    fine: float = 0.4
    bold_mm: float = 0.2
    fine_mm: float = 0.12
    bold_dots_mm: float = 0
    """The distance between the dots of a dotted line."""
    fine_dots_mm: float = 0
    heavier_every_mm: int = 0
    fading: float = 0
    patchiness: float = 0
    level_lines: float = 1
    """Their strength against the upright ones. Scanners lose one direction first."""
    phase_mm: tuple[float, float] = (0, 0)

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Ruling":
        bold, fine = [(1, rng.uniform(0.2, 0.9)), (1, 0), (0, 0.8), (0, 0)][rng.choice(4, p=[0.76, 0.15, 0.04, 0.05])]
        strength = rng.choice([1, 1, rng.uniform(0.4, 1), rng.uniform(0.08, 0.4)])
        red, green, blue = np.clip(_COLOURS[rng.integers(len(_COLOURS))] + rng.normal(0, 12, 3), 0, 255)
        return cls(
            rgb=(int(red), int(green), int(blue)),
            bold=bold * strength,
            fine=fine * strength,
            bold_mm=rng.uniform(0.14, 0.42),
            fine_mm=rng.choice([rng.uniform(0.08, 0.2), rng.uniform(0.08, 0.36)]),
            bold_dots_mm=rng.choice([0, 0, 0, 0, 0, 0.5, 1]),
            fine_dots_mm=rng.choice([0, 0, 0, 0, 0, 0.5, 1, 1]),
            heavier_every_mm=int(rng.choice([0, 0, 0, 10, 25, 25])),
            fading=rng.choice([0, 0, rng.uniform(0, 1.3)]),
            patchiness=rng.choice([0, 0, 0, rng.uniform(0.3, 1.2)]),
            level_lines=rng.choice([1, 1, 1, rng.uniform(0.3, 1.5)]),
            phase_mm=(rng.uniform(0, 50), rng.uniform(0, 50)),
        )


def _stripes(position_mm: Array, every_mm: float, width_px: float, px_per_mm: float, snapped: bool) -> Array:
    cycles = position_mm / np.float32(every_mm)
    distance_px = np.abs(cycles - np.rint(cycles)) * np.float32(every_mm * px_per_mm)
    if snapped:
        return (distance_px < max(1, round(width_px)) / 2) * np.float32(min(1, width_px + 0.2))
    return np.clip(np.float32(width_px / 2 + 0.5) - distance_px, 0, np.float32(min(1, width_px)))


def rule(
    x_mm: Array, y_mm: Array, px_per_mm: float, ruling: Ruling, snapped: bool, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The grid's ink, and the true masks of its bold and its fine lines. ``snapped`` lines lie on whole pixels."""
    x_mm, y_mm = x_mm + np.float32(ruling.phase_mm[0]), y_mm + np.float32(ruling.phase_mm[1])

    def lines(every_mm: float, width_px: float, dots_mm: float = 0, as_ink: bool = True) -> Array:
        upright, level = (_stripes(mm, every_mm, width_px, px_per_mm, snapped and as_ink) for mm in (x_mm, y_mm))
        if dots_mm:
            upright *= _stripes(y_mm, dots_mm, width_px, px_per_mm, snapped)
            level *= _stripes(x_mm, dots_mm, width_px, px_per_mm, snapped)
        return np.maximum(upright, level * np.float32(ruling.level_lines if as_ink else 1))

    # Dots are printed larger than lines, or they would not show.
    bold_px = ruling.bold_mm * px_per_mm * (1.4 if ruling.bold_dots_mm else 1)
    fine_mm = min(ruling.fine_mm, ruling.bold_mm)
    fine_px = (min(1.8 * fine_mm, 0.35) if ruling.fine_dots_mm else fine_mm) * px_per_mm
    ink = np.float32(ruling.fine) * lines(1, fine_px, ruling.fine_dots_mm)
    ink = np.maximum(ink, np.float32(ruling.bold) * lines(5, bold_px, ruling.bold_dots_mm))
    if ruling.heavier_every_mm and ruling.bold:
        ink = np.maximum(0.75 * ink, np.float32(ruling.bold) * lines(ruling.heavier_every_mm, 1.5 * bold_px))
    if ruling.patchiness:
        streaks = clouds((1, ink.shape[1]), 2, rng)
        ink *= np.maximum(0, 1 + np.float32(ruling.patchiness) * (streaks + clouds(ink.shape, 4, rng) - 1))
    left = np.clip(1 - np.float32(ruling.fading) * clouds(ink.shape, 25 * px_per_mm, rng), 0, 1)
    contrast = left * np.float32(1 - min(ruling.rgb) / 255)
    bold = lines(5, 2.5, as_ink=False) * (contrast * ruling.bold > _FAINTEST)
    fine = lines(1, 1.2, as_ink=False) * (contrast * ruling.fine > _FAINTEST) * (px_per_mm > _FINEST_PX_PER_MM)
    return np.minimum(ink * left, 1), bold, fine
