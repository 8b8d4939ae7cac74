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


@dataclass(frozen=True)
class Drawing:
    lines_px: list[Array]
    text: str
    letters_px: Array
    """Two opposite corners of each letter."""
    px_per_mm: float
    """If the page is printed at its own size."""


def _matrix(raw: Any, item: Any) -> Array:
    """For rows of (x, y, 1)."""
    own = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(item, own)
    return np.array([[own.a, own.b, 0], [own.c, own.d, 0], [own.e, own.f, 1]])


def _stroked_paths(raw: Any, items: Iterator[Any], outer: Array, depth: int = 0) -> Iterator[tuple[Any, Array]]:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    for item in items:
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_FORM and depth < _MOST_NESTING:
            inner = (raw.FPDFFormObj_GetObject(item, i) for i in range(raw.FPDFFormObj_CountObjects(item)))
            yield from _stroked_paths(raw, inner, _matrix(raw, item) @ outer, depth + 1)
        elif kind == raw.FPDF_PAGEOBJ_PATH and raw.FPDFPath_GetDrawMode(item, fill, stroke) and stroke.value:
            yield item, outer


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


def _lines(raw: Any, page: Any) -> list[Array]:
    """Some writers stroke each step of a trace by itself, so pieces that touch are joined."""
    items = (raw.FPDFPage_GetObject(page, i) for i in range(raw.FPDFPage_CountObjects(page)))
    lines: list[list[Array]] = []
    n_points = 0
    for path, outer in _stroked_paths(raw, items, np.eye(3)):
        if (n_points := n_points + raw.FPDFPath_CountSegments(path)) > _MOST_POINTS:
            return []
        for piece in filter(len, _pieces(raw, path, outer)):
            if lines and np.abs(lines[-1][-1][-1] - piece[0]).max() < _TOUCHING_PT and len(piece) > 1:
                lines[-1].append(piece[1:])
            else:
                lines.append([piece])
    joined = (np.concatenate(pieces) for pieces in lines if sum(map(len, pieces)) >= _LEAST_POINTS)
    return [line for line in joined if np.isfinite(line).all()]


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
    px_per_mm = width_px / page.get_width() * 72 / 25.4
    return Drawing([line @ to_px for line in _lines(raw, page)], text, boxes_pt @ to_px[:2] + to_px[2], px_per_mm)
