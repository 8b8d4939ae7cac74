"""The user's own picture, with each lead's trace, name and waves drawn on it."""

import base64
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from rhythmlab.printout.leads import FS_HZ, Strip
from rhythmlab.printout.page import Page
from rhythmlab.printout.reading import Printout
from rhythmlab.reporting.palette import WAVE_COLOURS
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import SCALE_SOURCES
from rhythmlab.spans import runs
from rhythmlab.types import Array

TRACE_COLOUR, UNSURE_COLOUR = "#005aff", "#ff00a8"
_MOST_PAGES = 12
_NEW_ROW_MM = 20
_WAVE_MM, _UNSURE_MM, _NAME_MM = 1.4, 3.0, 3.2
_NAME_REACH_MM, _CLEARANCE_MM = ((2, -12), (46, 16), (1.5, 1.5)), 2.0
"""The first and the last place to try for a name, and the step between places."""
_NAME_AT_MM = (8, 8)
"""Right of a lead's start and below it, which is clear of most printed names."""


@dataclass(frozen=True)
class Overlay:
    jpegs_base64: list[tuple[str, str]]
    """Each page with the drawing and without it. Neither has the original's metadata."""
    pages_left_out: int
    scales: list[str]
    trace_colour: str = TRACE_COLOUR
    unsure_colour: str = UNSURE_COLOUR


def _bgr(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))[::-1]


def _on_preview(places: Array, page: Page) -> Array:
    return (places["picture_px"] + 0.5) * page.preview_zoom - 0.5


def _draw_line(canvas: Array, places: Array, page: Page, colour: str, width_px: float) -> None:
    """It breaks where a lead runs on in the next row."""
    places = places[places["page"] == page.number]
    new_rows = np.flatnonzero(np.diff(places["paper_mm"][:, 0]) < -_NEW_ROW_MM) + 1
    points = np.rint(16 * _on_preview(places, page)).astype(np.int32)
    pieces = [points[start:stop] for start, stop in pairwise([0, *new_rows, len(points)])]
    cv2.polylines(canvas, pieces, False, _bgr(colour), max(1, round(width_px)), cv2.LINE_AA, 4)


def _shade(canvas: Array, strip: Strip, found: Result, page: Page, mm_px: float) -> None:
    waves = found.wave_columns(slice(None))
    for kind, onset_s, offset_s in zip(waves["wave"], waves["onset_s"], waves["offset_s"]):
        own = strip.places[round(onset_s * FS_HZ) : round(offset_s * FS_HZ)]
        _draw_line(canvas, own, page, WAVE_COLOURS[kind], _WAVE_MM * mm_px)
    for start, stop in zip(*runs(~strip.places["sure"])):
        _draw_line(canvas, strip.places[start : stop + 1], page, UNSURE_COLOUR, _UNSURE_MM * mm_px)


def _clear_place(is_taken: Array, start_px: Array, size_px: Array, mm_px: float) -> tuple[int, int]:
    """The top left corner of a label: the nearest to its usual place at which it covers least of any trace."""
    steps_mm = np.stack(np.meshgrid(*map(np.arange, *_NAME_REACH_MM)), axis=-1).reshape(-1, 2)
    corners = (
        (start_px + mm_px * steps_mm - size_px / 2).clip(0, np.maximum(0, is_taken.shape[::-1] - size_px)).astype(int)
    )
    covered = [np.count_nonzero(is_taken[y : y + size_px[1], x : x + size_px[0]]) for x, y in corners]
    x, y = corners[np.lexsort((np.linalg.norm(steps_mm - _NAME_AT_MM, axis=1), covered))[0]]
    return int(x), int(y)


def _name(canvas: Array, is_taken: Array, strip: Strip, page: Page, mm_px: float) -> None:
    if not len(own := strip.places[strip.places["page"] == page.number]):
        return
    text = strip.lead if strip.name_was_read else f"{strip.lead}?"
    size = min(_NAME_MM * mm_px, 40) / 22
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, size, 2)
    start_px = np.median(_on_preview(own[: round(0.2 * FS_HZ)], page), axis=0)
    x, y = _clear_place(is_taken, start_px, np.array([width + 8, height + 8]), mm_px)
    for layer in (canvas, is_taken):
        cv2.rectangle(layer, (x, y), (x + width + 8, y + height + 8), _bgr(TRACE_COLOUR), cv2.FILLED)
    cv2.putText(canvas, text, (x + 4, y + height + 3), cv2.FONT_HERSHEY_SIMPLEX, size, (255, 255, 255), 2, cv2.LINE_AA)


def _bare(page: Page) -> Array:
    return cv2.imdecode(np.frombuffer(page.preview_jpeg, np.uint8), cv2.IMREAD_COLOR)


def _as_base64(canvas: Array, quality: int) -> str:
    return base64.b64encode(cv2.imencode(".jpg", canvas, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]).decode()


def drawn_over(printout: Printout, by_strip: list[Result], page: Page) -> Array:
    """In OpenCV's order of colours."""
    canvas = _bare(page)
    shaded, mm_px = canvas.copy(), page.px_per_mm * page.preview_zoom
    for strip, found in zip(printout.strips, by_strip):
        _shade(shaded, strip, found, page, mm_px)
    canvas = cv2.addWeighted(canvas, 0.6, shaded, 0.4, 0)
    is_taken = np.zeros(canvas.shape[:2], np.uint8)
    for strip in printout.strips:
        _draw_line(is_taken, strip.places, page, TRACE_COLOUR, _CLEARANCE_MM * mm_px)
        for start, stop in zip(*runs(np.isfinite(strip.signal_mv))):
            _draw_line(canvas, strip.places[start:stop], page, TRACE_COLOUR, mm_px / 5)
    for strip in printout.strips:
        _name(canvas, is_taken, strip, page, mm_px)
    return canvas


def overlay(printout: Printout, by_strip: list[Result], summary: dict[str, Any]) -> Overlay:
    pages = printout.pages
    jpegs = [
        (_as_base64(drawn_over(printout, by_strip, page), 85), _as_base64(_bare(page), 70))
        for page in pages[:_MOST_PAGES]
    ]
    scales = [
        f"{summary['px_per_mm']} pixels per mm, {SCALE_SOURCES[summary['scale_from']]}",
        f"{summary['paper_speed_mm_s']:g} mm/s, {SCALE_SOURCES[summary['paper_speed_from']]}",
        f"{summary['gain_mm_mv']:g} mm/mV, {SCALE_SOURCES[summary['gain_from']]}",
    ]
    return Overlay(jpegs, len(pages) - len(jpegs), scales)
