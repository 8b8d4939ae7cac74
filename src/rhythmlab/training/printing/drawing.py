"""A sheet in a view, as a picture and as its true masks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from rhythmlab.training.printing.ruling import Ruling, rule
from rhythmlab.training.printing.sheet import Sheet, Word
from rhythmlab.training.printing.view import View
from rhythmlab.training.printing.wear import Wear, clouds, worn
from rhythmlab.types import Array

_CHANCES = {"aliased": 0.1, "snapped_grid": 0.5, "text_in_pen_colour": 0.5}
_FINER = 3
"""Lines are drawn this much finer, and then shrunk."""
_PEN_COLOURS = (*[(0, 0, 0)] * 5, (40, 40, 40), (90, 85, 95), (0, 0, 255), (20, 40, 130), (210, 20, 40), (0, 110, 60))
_WORD_MARGIN = 0.2
"""Left and right of a word's mask, in capital heights."""


@dataclass(frozen=True)
class Pen:
    width_mm: float = 0.28
    rgb: tuple[int, int, int] = (15, 15, 15)
    strength: float = 1
    steep: float = 1
    """The strength of fast strokes, which a thermal head prints fainter."""
    broken: float = 0
    separator_mm: float = 0.3
    aliased: bool = False
    pulse_width: float = 1
    """As a multiple of the trace's."""

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Pen":
        return cls(
            width_mm=float(np.exp(rng.uniform(np.log(0.12), np.log(0.6)))),
            rgb=_PEN_COLOURS[rng.integers(len(_PEN_COLOURS))],
            strength=rng.choice([1, 1, 1, 1, rng.uniform(0.45, 1)]),
            steep=rng.choice([1, 1, rng.uniform(0.3, 0.9)]),
            broken=rng.choice([0, 0, 0, rng.uniform(0.3, 1)]),
            separator_mm=rng.choice([0.15, 0.3, 0.3, rng.uniform(0.4, 1)]),
            aliased=bool(rng.random() < _CHANCES["aliased"]),
        )


@dataclass(frozen=True)
class Style:
    ruling: Ruling = field(default_factory=Ruling)
    pen: Pen = field(default_factory=Pen)
    wear: Wear = field(default_factory=Wear)


@dataclass(frozen=True)
class Print:
    rgb: Array
    masks: dict[str, Array]
    """From 0 to 1, by the names of ``masks.Masks``. Lines have one width, whatever the pen's."""


def _may_show(points_mm: Array, low_mm: Array, high_mm: Array) -> bool:
    return all(own.max() > low and own.min() < high for own, low, high in zip(points_mm.T, low_mm, high_mm))


def _strokes(lines_mm: Sequence[Array], view: View, width_px: float, finer: int = _FINER) -> Array:
    width, height = view.size_px
    low_mm, high_mm = view.bounds_mm
    lines_mm = [line for line in lines_mm if _may_show(line, low_mm, high_mm)]
    if not lines_mm:
        return np.zeros((height, width), np.float32)
    canvas = np.zeros((finer * height, finer * width), np.uint8)
    points = [np.rint(16 * ((view.to_px(line) + 0.5) * finer - 0.5)).astype(np.int32) for line in lines_mm]
    # OpenCV's lines come out about a pixel wider than asked.
    cv2.polylines(canvas, points, False, 255, max(1, round(width_px * finer - 0.7)), cv2.LINE_8, 4)
    return cv2.resize(canvas, view.size_px, interpolation=cv2.INTER_AREA) / np.float32(255)


def word_box_mm(word: Word) -> Array:
    """Its corners, clockwise from the top left."""
    margin_mm, top_mm = _WORD_MARGIN * word.lettering.cap_mm, word.y_mm - word.lettering.cap_mm
    left_mm, right_mm = word.x_mm - margin_mm, word.end_mm + margin_mm
    return np.array([[left_mm, top_mm], [right_mm, top_mm], [right_mm, word.y_mm], [left_mm, word.y_mm]])


def _text(words: Sequence[Word], view: View) -> tuple[Array, Array]:
    """The letters' ink, and the boxes around the words."""
    ink, boxes = np.zeros((2, *view.size_px[::-1]), np.uint8)
    for word in (word for word in words if _may_show(word_box_mm(word), *view.bounds_mm)):
        corners_px = view.to_px(word_box_mm(word))
        reach_px = 0.6 * word.lettering.cap_mm * view.px_per_mm
        low = np.maximum(corners_px.min(axis=0) - reach_px, 0).astype(int)
        high = np.minimum(corners_px.max(axis=0) + reach_px, view.size_px).astype(int)
        if (high <= low).any():
            continue
        cv2.fillConvexPoly(boxes, np.rint(16 * corners_px).astype(np.int32), 255, cv2.LINE_8, 4)
        letters, to_mm = word.lettering.ink(word.text)
        anchors = np.array([[0, 0], [letters.shape[1], 0], [0, letters.shape[0]]], np.float32)
        anchors_px = view.to_px(anchors @ to_mm[:, :2].T + to_mm[:, 2] + (word.x_mm, word.y_mm)) - low
        letters = cv2.GaussianBlur(letters, (0, 0), 0.3 / (to_mm[1, 1] * view.px_per_mm))
        affine = cv2.getAffineTransform(anchors, anchors_px.astype(np.float32))
        place = ink[low[1] : high[1], low[0] : high[0]]
        np.maximum(place, cv2.warpAffine(letters, affine, place.shape[::-1]), out=place)
    return ink / np.float32(255), boxes / np.float32(255)


def _pen_ink(sheet: Sheet, view: View, pen: Pen, rng: np.random.Generator) -> Array:
    width_px = max(0.6, pen.width_mm * view.px_per_mm)
    ink = _strokes(sheet.traces + sheet.pulses, view, width_px, 1 if pen.aliased else _FINER)
    if pen.pulse_width > 1:
        ink = np.maximum(ink, _strokes(sheet.pulses, view, pen.pulse_width * width_px))
    if pen.steep < 1:
        level = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((1, 2 * round(width_px / 2) + 3), np.uint8))
        ink = np.maximum(level, np.float32(pen.steep) * ink)
    if pen.broken:
        ink *= np.clip(1 + pen.broken * (0.6 - 2 * clouds(ink.shape, rng.uniform(1.5, 6), rng) ** 2), 0, 1)
    return ink * np.float32(pen.strength)


def _inside(x_mm: Array, y_mm: Array, box_mm: Sequence[float]) -> Array:
    return (x_mm >= box_mm[0]) & (y_mm >= box_mm[1]) & (x_mm <= box_mm[2]) & (y_mm <= box_mm[3])


def draw(sheet: Sheet, view: View, style: Style, rng: np.random.Generator) -> Print:
    pen, scale = style.pen, view.px_per_mm
    x_mm, y_mm = view.every_pixel_mm()
    ruled = _inside(x_mm, y_mm, sheet.grid_box_mm)
    snapped = style.wear == Wear(jpeg_quality=style.wear.jpeg_quality) and bool(rng.random() < _CHANCES["snapped_grid"])
    grid, bold, fine = (each * ruled for each in rule(x_mm, y_mm, scale, style.ruling, snapped, rng))
    letters, boxes = _text(sheet.words, view)
    black = np.maximum(letters, _strokes(sheet.separators + sheet.rules, view, max(0.7, pen.separator_mm * scale)))
    layers = [
        (grid, style.ruling.rgb),
        (black, pen.rgb if rng.random() < _CHANCES["text_in_pen_colour"] else (0, 0, 0)),
        (_pen_ink(sheet, view, pen, rng), pen.rgb),
        (_strokes(sheet.scribbles, view, rng.uniform(0.25, 0.7) * scale), _PEN_COLOURS[rng.integers(4, 10)]),
    ]
    if (table := ~_inside(x_mm, y_mm, (-0.3, -0.3, sheet.size_mm[0] + 0.3, sheet.size_mm[1] + 0.3))).any():
        red, green, blue = rng.choice([255, rng.uniform(20, 230)]) * rng.uniform(0.8, 1, 3)
        layers.append((table * (0.7 + 0.3 * clouds(table.shape, rng.uniform(2, 40), rng)), (red, green, blue)))
    channels = [np.full(grid.shape, 255, np.float32) for _ in "rgb"]
    for ink, colour in layers:
        for channel, level in zip(channels, colour):
            channel *= 1 - ink * np.float32(1 - level / 255)
    masks = {
        "trace": _strokes(sheet.traces, view, 1.2),
        "pulse": _strokes(sheet.pulses, view, 2.5, 1),
        "separator": _strokes(sheet.separators, view, 2.5, 1),
        "text": boxes,
        "bold": bold,
        "fine": fine,
    }
    return Print(worn(cv2.merge(channels), style.wear, rng), masks)
