"""The user's own picture, with the trace and the waves drawn on it."""

import base64
from typing import Any

import cv2
import numpy as np

_WAVE_RGB = {"P": (0, 150, 90), "QRS": (240, 120, 0), "T": (130, 80, 220)}
_TRACE_RGB = (0, 90, 255)
_WIDTH_PX = 2000


def drawn_over(analysis: Any) -> Any:
    """``analysis`` is a PaperAnalysis."""
    rgb = analysis.picture.rgb
    zoom = _WIDTH_PX / max(rgb.shape)
    canvas = cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    scale = zoom / analysis.picture.shrunk_by
    mm_px = analysis.summary["px_per_mm"] * scale

    def line(target: Any, strip: Any, start_s: float, end_s: float, colour: tuple[int, ...], width_px: float) -> Any:
        points = (strip.point_at(np.arange(start_s, end_s, 0.5 / strip.row.recording.fs_hz)) + 0.5) * scale - 0.5
        cv2.polylines(target, [(16 * points).astype(np.int32)], False, colour, max(1, round(width_px)), cv2.LINE_AA, 4)
        return points

    shaded = canvas.copy()
    for strip, waves in zip(analysis.strips, analysis.blocks("waves")):
        for kind, onset_s, offset_s in zip(waves["wave"], waves["onset_s"], waves["offset_s"]):
            line(shaded, strip, strip.start_s + onset_s, strip.start_s + offset_s, _WAVE_RGB[kind], 1.6 * mm_px)
    canvas = cv2.addWeighted(canvas, 0.55, shaded, 0.45, 0)
    for number, strip in enumerate(analysis.strips):
        x, y = line(canvas, strip, strip.start_s, strip.end_s, _TRACE_RGB, 1)[0]
        cv2.putText(
            canvas,
            str(number),
            (int(x + mm_px), int(y + 6 * mm_px)),
            cv2.FONT_HERSHEY_SIMPLEX,
            0.8,
            _TRACE_RGB,
            2,
            cv2.LINE_AA,
        )
    return canvas


def overlay(analysis: Any) -> str:
    """As base64 JPEG, without the original's metadata."""
    return base64.b64encode(
        cv2.imencode(".jpg", drawn_over(analysis)[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 85])[1]
    ).decode()
