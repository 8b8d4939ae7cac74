"""The long lines and the text that a PDF's page draws, in the pixels of its picture."""

import ctypes
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from rhythmlab.types import Array

_LEAST_POINTS = 30
_MOST_POINTS = 3_000_000
_MOST_LETTERS = 20_000
_MOST_NESTING = 8
_TOUCHING_PT = 0.02
_PT_PER_MM = 72 / 25.4
_SHORTEST_RULE_PT, _MOST_RULE_POINTS = 15 * _PT_PER_MM, 5
_LEAST_RULES, _EVEN_SHARE, _EVEN_TOLERANCE = 15, 0.6, 0.15
_LEAST_LETTERS = 20
_PICTURED_SHARE = 0.03
"""Of the page. A logo is smaller, and a picture of a trace larger."""


@dataclass(frozen=True)
class Drawing:
    lines_px: list[Array]
    text: str
    letters_px: Array
    """Two opposite corners of each letter."""
    px_per_mm: float
    """If the page is printed at its own size."""
    rule_pitch_px: float | None = None
    """From one line of the grid to the next, if the page draws them."""
    has_pictures: bool = True

    @property
    def has_text(self) -> bool:
        return len(self.text.strip()) >= _LEAST_LETTERS

    @property
    def text_quarters(self) -> int | None:
        """The quarter turns, anticlockwise, after which most of its text runs from left to right."""
        if not self.has_text:
            return None
        right, down = np.diff(self.letters_px.mean(axis=1), axis=0).T
        quarters = np.round(np.arctan2(down, right) / (np.pi / 2)).astype(int) % 4
        return int(np.bincount(quarters[(right != 0) | (down != 0)], minlength=4).argmax())


def _matrix(raw: Any, item: Any) -> Array:
    """For rows of (x, y, 1)."""
    own = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(item, own)
    return np.array([[own.a, own.b, 0], [own.c, own.d, 0], [own.e, own.f, 1]])


def _window(raw: Any, item: Any, outer: Array, window: Array) -> Array:
    """The lowest and highest corner of what shows of an item, on the page. ``window`` is that of its parent."""
    clip, x, y = raw.FPDFPageObj_GetClipPath(item), ctypes.c_float(), ctypes.c_float()
    for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
        points = []
        for index in range(raw.FPDFClipPath_CountPathSegments(clip, path)):
            raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, index), x, y)
            points.append((x.value, y.value, 1.0))
        if points:
            corners = np.array(points) @ outer
            window = np.array([np.maximum(window[0], corners.min(axis=0)), np.minimum(window[1], corners.max(axis=0))])
    return window


def _stroked_paths(
    raw: Any, items: Iterator[Any], outer: Array, window: Array, depth: int = 0
) -> Iterator[tuple[Any, Array, Array]]:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    for item in items:
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_FORM and depth < _MOST_NESTING:
            inner = (raw.FPDFFormObj_GetObject(item, i) for i in range(raw.FPDFFormObj_CountObjects(item)))
            own = _matrix(raw, item) @ outer, _window(raw, item, outer, window)
            yield from _stroked_paths(raw, inner, *own, depth + 1)
        elif kind == raw.FPDF_PAGEOBJ_PATH and raw.FPDFPath_GetDrawMode(item, fill, stroke) and stroke.value:
            yield item, outer, window


def _visible(piece: Array, window: Array) -> Array:
    """Some apps draw the whole recording in each row, and show a part. A peak above the row is kept."""
    along = np.ptp(piece[:, :2], axis=0).argmax()
    low, high = window[:, along]
    return piece[(piece[:, along] >= low - _TOUCHING_PT) & (piece[:, along] <= high + _TOUCHING_PT)]


def _pieces(raw: Any, path: Any, outer: Array) -> list[Array]:
    """Each unbroken part of a path, on the page. Of a curve, the points that it passes through."""
    x, y, starts, controls = ctypes.c_float(), ctypes.c_float(), [], 0
    points: list[tuple[float, float, float]] = []
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        kind = raw.FPDFPathSegment_GetType(segment)
        controls = (controls + 1) % 3 if kind == raw.FPDF_SEGMENT_BEZIERTO else 0
        if kind == raw.FPDF_SEGMENT_MOVETO:
            starts.append(len(points))
        if not controls:
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            points.append((x.value, y.value, 1.0))
    return np.split(np.array(points) @ _matrix(raw, path) @ outer, starts[1:]) if points else []


def _strokes(raw: Any, page: Any) -> list[Array]:
    items = (raw.FPDFPage_GetObject(page, i) for i in range(raw.FPDFPage_CountObjects(page)))
    left, bottom, right, top = page.get_bbox()
    strokes: list[Array] = []
    n_points = 0
    for path, outer, window in _stroked_paths(raw, items, np.eye(3), np.array([[left, bottom, 1], [right, top, 1]])):
        if (n_points := n_points + raw.FPDFPath_CountSegments(path)) > _MOST_POINTS:
            return []
        pieces = [piece for piece in _pieces(raw, path, outer) if len(piece) and np.isfinite(piece).all()]
        if any(len(piece) >= _LEAST_POINTS for piece in pieces):
            window = _window(raw, path, outer, window)
            pieces = [_visible(piece, window) if len(piece) >= _LEAST_POINTS else piece for piece in pieces]
        strokes += filter(len, pieces)
    return strokes


def _lines(strokes: list[Array]) -> list[Array]:
    """Some writers stroke each step of a trace by itself, so strokes that touch are joined. Some stroke it twice."""
    lines: list[list[Array]] = []
    for stroke in strokes:
        if lines and np.abs(lines[-1][-1][-1] - stroke[0]).max() < _TOUCHING_PT and len(stroke) > 1:
            lines[-1].append(stroke[1:])
        else:
            lines.append([stroke])
    joined = (np.concatenate(pieces) for pieces in lines if sum(map(len, pieces)) >= _LEAST_POINTS)
    return list({line.tobytes(): line for line in joined}.values())


def _rule_pitch_pt(strokes: list[Array]) -> float | None:
    """Of the long, straight lines that lie evenly spaced, in whichever direction has more of them."""
    ends = [np.hstack([each[:-1], each[1:]]) for each in strokes if len(each) <= _MOST_RULE_POINTS]
    starts, stops = np.hsplit(np.vstack([np.zeros((0, 6)), *ends]), 2)
    sizes, even_steps = np.abs(stops - starts), []
    for across, along in ((0, 1), (1, 0)):
        is_rule = (sizes[:, across] < _TOUCHING_PT) & (sizes[:, along] > _SHORTEST_RULE_PT)
        steps = np.diff(np.sort(starts[is_rule, across]))
        if len(steps := steps[steps > 10 * _TOUCHING_PT]) >= _LEAST_RULES:
            is_even = np.abs(steps / np.median(steps) - 1) < _EVEN_TOLERANCE
            even_steps += [steps[is_even]] if is_even.mean() > _EVEN_SHARE else []
    return float(max(even_steps, key=len).mean()) if even_steps else None


def _has_pictures(raw: Any, page: Any) -> bool:
    bounds = (each.get_bounds() for each in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
    area = sum((right - left) * (top - bottom) for left, bottom, right, top in bounds)
    return bool(area > _PICTURED_SHARE * np.prod(page.get_size()))


def drawing_of(page: Any, width_px: int, height_px: int) -> Drawing:
    from pypdfium2 import raw

    corners_px, corners_pt = np.array([[0, 0], [width_px, 0], [0, height_px]]), np.ones((3, 3))
    x, y = ctypes.c_double(), ctypes.c_double()
    for corner_pt, (x_px, y_px) in zip(corners_pt, corners_px.tolist()):
        raw.FPDF_DeviceToPage(page, 0, 0, width_px, height_px, 0, x_px, y_px, x, y)
        corner_pt[:2] = x.value, y.value
    to_px = np.linalg.solve(corners_pt, corners_px - 0.5)
    with closing(page.get_textpage()) as layer:
        n_letters = min(layer.count_chars(), _MOST_LETTERS)
        text = "".join(chr(min(raw.FPDFText_GetUnicode(layer, i), 0xD7FF)) for i in range(n_letters))
        boxes_pt = np.array([layer.get_charbox(i) for i in range(n_letters)]).reshape(-1, 2, 2)
    px_per_pt, strokes = width_px / page.get_width(), _strokes(raw, page)
    pitch_pt = _rule_pitch_pt(strokes)
    return Drawing(
        lines_px=[line @ to_px for line in _lines(strokes)],
        text=text,
        letters_px=boxes_pt @ to_px[:2] + to_px[2],
        px_per_mm=px_per_pt * _PT_PER_MM,
        rule_pitch_px=pitch_pt and pitch_pt * px_per_pt,
        has_pictures=_has_pictures(raw, page),
    )
