"""Paper speed and gain, from the calibration pulses and the printed text."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from rhythmlab.printout.grid import FLAT_PX_PER_MM, Grid
from rhythmlab.printout.masks import FAINTLY_MARKED, MARKED
from rhythmlab.printout.tracing import Trace
from rhythmlab.printout.vocabulary import GAINS_MM_MV, SPEEDS_MM_S, TERMS
from rhythmlab.printout.words import Word
from rhythmlab.types import Array

USUAL_SPEED_MM_S, USUAL_GAIN_MM_MV = 25.0, 10.0
_PULSE_S = 0.2
_PULSE_HEIGHT_MM, _PULSE_WIDTH_MM = (3.5, 24), (1, 18)
_PULSE_REACH_MM = 25
_TOLERANCE = 0.1
_LEGIBLE, _LEGIBLE_IF_UNUSUAL = 0.7, 0.93


@dataclass(frozen=True)
class Pulse:
    height_mm: float
    width_mm: float
    foot_mm: tuple[float, float]
    """The middle of its lower edge."""
    upright: bool
    whole: bool
    """The picture's edge does not cut it."""

    def is_beside(self, trace: Trace) -> bool:
        x_mm, foot_mm = self.foot_mm
        beyond_an_end_mm = max(trace.x_mm[0] - x_mm, x_mm - trace.x_mm[-1])
        return bool(-1 < beyond_an_end_mm < _PULSE_REACH_MM and abs(foot_mm - trace.home_mm) < self.height_mm / 2 + 1)

    @property
    def shows_the_way_up(self) -> bool:
        """It has a standard height, and more than one leg."""
        is_standard = _standard([self.height_mm], list(GAINS_MM_MV.values())) is not None
        return is_standard and self.width_mm > _PULSE_WIDTH_MM[0]


@dataclass(frozen=True)
class Calibration:
    speed_mm_s: float
    speed_from: str
    """``option``, ``text``, ``pulse`` or ``assumed``."""
    gain_mm_mv: float
    chest_gain_mm_mv: float
    gain_from: str

    def in_units_of(self, unit_mm: float) -> "Calibration":
        speed, gain, chest_gain = (each / unit_mm for each in (self.speed_mm_s, self.gain_mm_mv, self.chest_gain_mm_mv))
        return replace(self, speed_mm_s=speed, gain_mm_mv=gain, chest_gain_mm_mv=chest_gain)


def _with_faint_parts(mask: Array) -> Array:
    """A pulse's top is often marked less surely than its legs, which alone do not show the way up."""
    _, labels = cv2.connectedComponents((mask > FAINTLY_MARKED).astype(np.uint8))
    return np.isin(labels, np.unique(labels[mask > MARKED])).astype(np.uint8)


def find_pulses(mask: Array, grid: Grid, picture_shape: tuple[int, ...]) -> list[Pulse]:
    """``mask`` is flattened."""
    line_px = 2.5 * FLAT_PX_PER_MM / grid.px_per_mm
    marked = cv2.morphologyEx(_with_faint_parts(mask), cv2.MORPH_CLOSE, np.ones((9, 3), np.uint8))
    pulses = []
    for left, top, width, height, _ in cv2.connectedComponentsWithStats(marked)[2][1:]:
        height_mm, width_mm = (height - line_px) / FLAT_PX_PER_MM, width / FLAT_PX_PER_MM
        if _PULSE_HEIGHT_MM[0] < height_mm < _PULSE_HEIGHT_MM[1] and _PULSE_WIDTH_MM[0] < width_mm < _PULSE_WIDTH_MM[1]:
            own = marked[top : top + height, left : left + width]
            legs = np.flatnonzero(own[height // 3 : -height // 3].mean(axis=0) > 0.5)
            between = own[:, legs[0] : legs[-1] + 1] if len(legs) else own
            corners_px = grid.to_px(np.array([[left, top], [left + width, top + height]]) / FLAT_PX_PER_MM)
            whole = bool((corners_px > 1).all() and (corners_px < np.array(picture_shape[1::-1]) - 2).all())
            upright = bool(between[: height // 4].sum() > between[-height // 4 :].sum())
            if between.shape[1] > 1.5 * line_px:
                foot_mm = ((left + width / 2) / FLAT_PX_PER_MM, (top + height) / FLAT_PX_PER_MM)
                pulses.append(Pulse(height_mm, (between.shape[1] - line_px) / FLAT_PX_PER_MM, foot_mm, upright, whole))
    return pulses


def _printed(words: list[Word], values: dict[str, float]) -> list[float]:
    """The most legible first."""
    best = {value: max((word.terms[TERMS.index(term)] for word in words), default=0) for term, value in values.items()}
    least = {
        value: _LEGIBLE if value in (USUAL_SPEED_MM_S, USUAL_GAIN_MM_MV) else _LEGIBLE_IF_UNUSUAL for value in best
    }
    return sorted((value for value in best if best[value] > least[value]), key=lambda value: -best[value])


def _standard(measured: list[float], standards: list[float]) -> float | None:
    matching = (each for each in standards if measured and abs(np.median(measured) / each - 1) < _TOLERANCE)
    return next(matching, None)


def calibrate(pulses: list[Pulse], words: list[Word], speed_mm_s: float | None, to_scale: bool) -> Calibration:
    """Pulses can be measured only on a page that is ``to_scale``."""
    pulses = [pulse for pulse in pulses if pulse.whole and to_scale]
    # Some machines print pulses of 100 ms, so a narrow one proves no slow paper.
    by_pulse = _standard([pulse.width_mm / _PULSE_S for pulse in pulses], [25.0, 50.0])
    speeds = {"option": speed_mm_s, "text": next(iter(_printed(words, SPEEDS_MM_S)), None), "pulse": by_pulse}
    speed_from, speed = next(((name, value) for name, value in speeds.items() if value), ("assumed", USUAL_SPEED_MM_S))
    printed = _printed(words, GAINS_MM_MV)
    if len(printed) > 1:  # Where two gains are printed, the chest leads have the lower.
        return Calibration(speed, speed_from, max(printed[:2]), min(printed[:2]), "text")
    by_pulse = _standard([pulse.height_mm for pulse in pulses], list(GAINS_MM_MV.values()))
    gains = {"pulse": by_pulse, "text": next(iter(printed), None)}
    gain_from, gain = next(((name, value) for name, value in gains.items() if value), ("assumed", USUAL_GAIN_MM_MV))
    return Calibration(speed, speed_from, gain, gain, gain_from)
