"""Prints signals as worn, unevenly lit ECG paper, for training and for measuring."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.printout.grid import framed
from rhythmlab.types import Array

_GRID_COLOURS = (
    (235, 90, 90),
    (240, 130, 150),
    (240, 150, 80),
    (90, 180, 110),
    (130, 130, 130),
    (70, 70, 70),
)
_MARGIN_MM, _PULSE_MM = 4, 10


@dataclass(frozen=True)
class Style:
    px_per_mm: float = 6
    pen_mm: float = 0.3
    pen_grey: int = 20
    grid_rgb: tuple[int, int, int] | None = _GRID_COLOURS[0]
    fine_grid: float = 0.4
    """How dark the 1 mm lines are, against the 5 mm lines."""
    row_mm: float = 36
    speed_mm_s: float = 25
    pulse: bool = True
    rotation_deg: float = 0
    perspective: float = 0
    shadow: float = 0
    blur_px: float = 0
    grain: float = 0
    jpeg_quality: int | None = None

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Style":
        return cls(
            px_per_mm=rng.uniform(100, 300) / 25.4,
            pen_mm=rng.uniform(0.2, 0.5),
            pen_grey=int(rng.integers(0, 50)),
            grid_rgb=_GRID_COLOURS[rng.integers(len(_GRID_COLOURS))],
            fine_grid=rng.choice([0, 0.3, 0.45, 0.6]),
            pulse=bool(rng.random() < 0.6),
            rotation_deg=rng.uniform(-5, 5),
            perspective=rng.uniform(-0.03, 0.03),
            shadow=rng.uniform(0, 0.5),
            blur_px=rng.uniform(0, 0.8),
            grain=rng.uniform(0, 6),
            jpeg_quality=int(rng.integers(45, 95)),
        )


@dataclass(frozen=True)
class Print:
    rgb: Array
    from_picture: Array
    """Maps a pixel to seconds along the rows, and millimetres down the page."""

    def seconds(self, x_px: Array, y_px: Array) -> Array:
        points = self.from_picture @ np.stack([x_px, y_px, np.ones(len(x_px))])
        return points[0] / points[2]


def _ruling(length_px: int, style: Style, phase_mm: float) -> Array:
    position_mm = np.arange(length_px, dtype=np.float32) / style.px_per_mm + phase_mm

    def lines(every_mm: int, width_mm: float) -> Array:
        distance_px = np.abs((position_mm + every_mm / 2) % every_mm - every_mm / 2) * style.px_per_mm
        return np.clip(width_mm * style.px_per_mm / 2 + 0.5 - distance_px, 0, min(1, width_mm * style.px_per_mm))

    return np.maximum(lines(5, 0.18), style.fine_grid * lines(1, 0.12)).astype(np.float32)


def _ink(
    rows: Sequence[Sequence[tuple[str, Array]]],
    fs_hz: float,
    style: Style,
    size: tuple[int, int],
    left_mm: float,
) -> Array:
    fine = 2 * style.px_per_mm
    canvas = np.zeros((2 * size[1], 2 * size[0]), np.uint8)

    def draw(x_mm: Array, y_mm: Array) -> None:
        points = np.round((np.column_stack([x_mm, y_mm]) * fine + 0.5) * 16).astype(np.int32)
        cv2.polylines(canvas, [points], False, 255, max(1, round(style.pen_mm * fine) - 1), cv2.LINE_AA, 4)

    for i, row in enumerate(rows):
        home_mm, x_mm = (i + 0.5) * style.row_mm, left_mm
        if style.pulse:
            draw(_MARGIN_MM + np.array([0, 1.5, 1.5, 6.5, 6.5, 8]), home_mm - np.array([0, 0, 10, 10, 0, 0]))
        for name, signal_mv in row:
            draw(x_mm + np.arange(len(signal_mv)) / fs_hz * style.speed_mm_s, home_mm - 10 * signal_mv)
            corner = (round((x_mm + 1.5) * fine), round((home_mm - 8) * fine))
            cv2.putText(canvas, name, corner, cv2.FONT_HERSHEY_SIMPLEX, fine / 8, 255, max(1, round(fine / 4)))
            x_mm += len(signal_mv) / fs_hz * style.speed_mm_s
    return cv2.resize(canvas, size, interpolation=cv2.INTER_AREA)


def _worn(rgb: Array, style: Style, rng: np.random.Generator) -> Array:
    light = cv2.resize(
        1 - style.shadow * rng.random((3, 4), np.float32), rgb.shape[1::-1], interpolation=cv2.INTER_CUBIC
    )
    rgb = cv2.GaussianBlur(rgb, (0, 0), style.blur_px) if style.blur_px > 0.3 else rgb
    grain = style.grain * rng.standard_normal(light.shape, np.float32)
    rgb = (rgb * light[..., None] + grain[..., None]).clip(0, 255).astype(np.uint8)
    if style.jpeg_quality:
        bgr = cv2.imdecode(
            cv2.imencode(".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, style.jpeg_quality])[1],
            cv2.IMREAD_COLOR,
        )
        return np.ascontiguousarray(bgr[..., ::-1])
    return rgb


def print_page(
    rows: Sequence[Sequence[tuple[str, Array]]], fs_hz: float, style: Style, rng: np.random.Generator
) -> Print:
    """Each row is a list of (lead name, signal in mV) that follow each other, at 10 mm/mV."""
    left_mm = _MARGIN_MM + _PULSE_MM * style.pulse
    width_mm = (
        left_mm + _MARGIN_MM + max(sum(len(signal) for _, signal in row) for row in rows) / fs_hz * style.speed_mm_s
    )
    size = (round(width_mm * style.px_per_mm), round(len(rows) * style.row_mm * style.px_per_mm))
    ruled = np.maximum(_ruling(size[1], style, rng.uniform(0, 5))[:, None], _ruling(size[0], style, rng.uniform(0, 5)))
    ink = _ink(rows, fs_hz, style, size, left_mm) / np.float32(255)
    rgb = cv2.merge(
        [(255 - ruled * (255 - level)) * (1 - ink) + ink * style.pen_grey for level in style.grid_rgb or (255,) * 3]
    )
    homography = np.vstack(
        [cv2.getRotationMatrix2D((0, 0), style.rotation_deg, 1), (style.perspective / size[0], 0, 1)]
    )
    if style.rotation_deg or style.perspective:
        homography, size = framed(homography, rgb.shape)
        rgb = cv2.warpPerspective(rgb, homography, size, borderValue=(245, 245, 245))
    per_px = 1 / style.px_per_mm
    to_paper = np.array([[per_px / style.speed_mm_s, 0, -left_mm / style.speed_mm_s], [0, per_px, 0], [0, 0, 1]])
    return Print(_worn(rgb, style, rng), to_paper @ np.linalg.inv(homography))
