"""The grid of a page: its direction everywhere, its spacing, and the page without it."""

from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.types import Array

_MAX_TILT_DEG = 22
_PEAK = 1.0
"""The log of the power, over its surroundings, from which a harmonic counts as present."""


def evenly_lit(channel: Array, reach_px: int) -> Array:
    """1 on bare paper and 0 on black, whatever the shadow."""
    step = max(1, reach_px // 8)
    paper = cv2.dilate(cv2.blur(channel, (2, 2)), np.ones((step, step), np.uint8))[step // 2 :: step, step // 2 :: step]
    paper = cv2.medianBlur(cv2.morphologyEx(paper, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)), 5)
    paper = cv2.resize(cv2.blur(paper.astype(np.float32), (3, 3)), channel.shape[::-1])
    return np.minimum(channel / np.maximum(paper, 20), np.float32(1))


def line_strength(rgb: Array) -> Array:
    """Thin dark or coloured lines, capped so that the trace and text weigh no more than the grid."""
    darkness = 1 - evenly_lit(
        np.minimum(np.minimum(rgb[..., 0], rgb[..., 1]), rgb[..., 2]), max(16, max(rgb.shape) // 60)
    )
    darkness = np.minimum(darkness, max(0.03, np.percentile(darkness[::3, ::3], 96)), dtype=np.float32)
    return darkness - cv2.blur(darkness, (41, 41))


def _tile_slopes(lines: Array) -> tuple[Array, Array]:
    """Tile centres, and for each tile and family of lines the slope and how clearly it shows."""
    side = int(min(*lines.shape, max(160, max(lines.shape) // 8))) // 2 * 2
    slopes = np.tan(np.radians(np.arange(-_MAX_TILT_DEG, _MAX_TILT_DEG, 0.1, dtype=np.float32)))[:, None]
    size = cv2.getOptimalDFTSize(2 * side)
    along = np.arange(size // 40, size * 0.42, dtype=np.float32)[None].repeat(len(slopes), axis=0)
    taper = cv2.createHanningWindow((side, side), cv2.CV_32F)
    # JPEG's blocks make a grid of their own, square to the picture.
    not_jpeg = np.where(np.abs((along[0] / size * 8 + 0.5) % 1 - 0.5) > 12 / side, 1, 0.15)
    centres, found = [], []
    for top in np.linspace(0, lines.shape[0] - side, min(6, round(lines.shape[0] / side))).astype(int):
        for left in np.linspace(0, lines.shape[1] - side, min(8, round(lines.shape[1] / side))).astype(int):
            tile = np.pad(lines[top : top + side, left : left + side] * taper, (0, size - side))
            power = np.fft.fftshift(cv2.magnitude(*cv2.split(cv2.dft(tile, flags=cv2.DFT_COMPLEX_OUTPUT))) ** 2)
            across = size // 2 - along * slopes
            rays = [
                cv2.remap(power, x, y, cv2.INTER_LINEAR) @ not_jpeg
                for x, y in ((across, size // 2 + along), (size // 2 + along, across))
            ]
            found.append(
                [
                    (slopes[ray.argmax(), 0], np.log(ray.max() / (np.median(ray) + 1e-9) + 1e-9), ray.max())
                    for ray in rays
                ]
            )
            centres.append((left + side / 2, top + side / 2))
    return np.array(centres), np.array(found, float)


def _vanishing_point(along: Array, across: Array, slope: Array, clarity: Array, power: Array) -> tuple[float, float]:
    """Fits slope = tilt + fan * (where the line crosses the centre), ignoring tiles that disagree."""
    weight = np.clip(clarity - 1, 0, 3) * (power > 0.02 * np.percentile(power, 75))
    if not weight.any():
        return 0.0, 0.0
    order = np.argsort(slope)
    tilt, fan = slope[order][np.searchsorted(np.cumsum(weight[order]), weight.sum() / 2)], 0.0
    design = np.column_stack([np.ones(len(slope)), across - slope * along])
    for tolerance in (0.1, 0.05, 0.03, 0.02, 0.01, 0.01):
        trust = weight / (1 + ((slope - design @ (tilt, fan)) / tolerance) ** 2) ** 2
        normal = design.T * trust @ design + np.diag([1e-9, 2e-4 * trust.sum()])
        tilt, fan = np.linalg.solve(normal, design.T * trust @ slope)
    return float(tilt), float(np.clip(fan, -0.6, 0.6))


def squaring(lines: Array) -> Array:
    """The homography that makes the grid's lines level and plumb, keeping the scale at the centre."""
    centres, found = _tile_slopes(lines)
    size, centre = max(lines.shape), np.array(lines.shape[::-1]) / 2
    x, y = ((centres - centre) / size).T
    (tilt_h, fan_h), (tilt_v, fan_v) = (
        _vanishing_point(x, y, *found[:, 0].T),
        _vanishing_point(y, x, *found[:, 1].T),
    )
    level, plumb = (
        np.array([1, tilt_h, -fan_h / size]) / np.hypot(1, tilt_h),
        np.array([tilt_v, 1, -fan_v / size]) / np.hypot(1, tilt_v),
    )
    fitted = np.linalg.inv(
        np.array([[1, 0, centre[0]], [0, 1, centre[1]], [0, 0, 1]]) @ np.column_stack([level, plumb, (0, 0, 1)])
    )
    # Small tiles can mislead, so the fit must beat a plain turn, and leaving the picture alone.
    turned = np.array([[1, tilt_h, 0], [-tilt_h, 1, 0], [0, 0, np.hypot(1, tilt_h)]])
    return max((fitted, turned, np.eye(3)), key=lambda homography: _alignment(lines, homography))


def _alignment(lines: Array, homography: Array) -> float:
    """Lines that run true add up along rows and columns."""
    squared = cv2.warpPerspective(lines, *framed(homography, lines.shape))
    squared /= np.linalg.norm(squared) + 1e-9
    return float(
        sum((np.diff(cv2.blur(squared.sum(axis)[None], (2, 1))) ** 2).sum() / lines.shape[axis] for axis in (0, 1))
    )


def framed(homography: Array, shape: tuple[int, ...]) -> tuple[Array, tuple[int, int]]:
    """The homography, shifted so that the whole picture lands on a canvas, and that canvas's size."""
    corners = cv2.perspectiveTransform(
        np.array([[[0, 0], [shape[1], 0], [0, shape[0]], [shape[1], shape[0]]]], float), homography
    )[0]
    low, size = corners.min(axis=0), np.ceil(np.ptp(corners, axis=0)).astype(int)
    return np.array([[1, 0, -low[0]], [0, 1, -low[1]], [0, 0, 1]]) @ homography, (int(size[0]), int(size[1]))


@dataclass(frozen=True)
class Spacing:
    """The distance at which the grid repeats."""

    x_px: float
    y_px: float
    subdivided: bool
    """Finer lines split it in five, so it is surely the 5 mm square."""


def _peakiness(lines: Array, over_floor: bool = True) -> Array:
    """The log spectrum across the columns, over its own floor, at 8192 points per cycle a pixel."""
    bands = np.stack([band.mean(axis=0) for band in np.array_split(lines, max(1, min(12, len(lines) // 60)))])
    # Short pieces, because bent paper has no single spacing.
    length = min(bands.shape[1], max(400, bands.shape[1] // 3))
    starts = np.linspace(0, bands.shape[1] - length, 7).astype(int)
    pieces = np.concatenate([bands[:, start : start + length] for start in starts]) * np.hanning(length)
    power = (np.abs(np.fft.rfft(pieces, 8192)) ** 2).mean(axis=0)
    # A picture with no noise has no floor, and its faintest aliases would count as peaks.
    spectrum = np.log(power + 1e-4 * power.max() + 1e-6)
    reach = max(130, 6 * 8192 // length)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(spectrum, reach, "reflect"), 2 * reach + 1)[:, ::8]
    return spectrum - over_floor * np.percentile(windows, 30, axis=1)


def _harmonics(peakiness: Array, periods_px: Array) -> Array:
    frequency = np.arange(1, 11) / np.atleast_1d(periods_px)[:, None]
    return np.where(frequency < 0.48, np.interp(frequency * 8192, np.arange(len(peakiness)), peakiness), np.nan)


def _comb(peakiness: Array, periods_px: Array) -> Array:
    return np.nansum(np.minimum(_harmonics(peakiness, periods_px), 5) - _PEAK, axis=1)


def _contrast(peakiness: Array, period_px: float, factor: int) -> float:
    """How much every ``factor``-th harmonic stands above the rest: far, if the true period is that much shorter."""
    first = np.ma.masked_invalid(_harmonics(peakiness, np.array(period_px))[0, :6])
    # In a coarse picture, the fine lines alias onto the higher harmonics.
    first = first[:factor] if period_px < 32 else first
    chosen = np.arange(1, len(first) + 1) % factor == 0
    return float(np.ma.filled(first[chosen].mean() - first[~chosen].mean(), np.nan))


def grid_spacing(squared_lines: Array) -> Spacing | None:
    """None where there is no grid."""
    across_x, across_y = _peakiness(squared_lines), _peakiness(squared_lines.T)
    periods_px = np.exp(np.arange(np.log(3.5), np.log(min(220, squared_lines.shape[1] / 4)), 0.001))
    score_x, score_y = _comb(across_x, periods_px), _comb(across_y, periods_px)
    # Squares stay nearly square in a photo. Heartbeats and rows of text repeat in one direction only.
    best_y = cv2.dilate(score_y[None], np.ones((1, 241), np.uint8))[0]
    best = int(np.argmax(np.where(best_y < 0.5, -np.inf, score_x + np.minimum(best_y, score_x))))
    near = np.abs(np.log(periods_px / periods_px[best]))
    x_px, y_px = periods_px[best], periods_px[np.argmax(np.where(near <= 0.12, score_y - 8 * near, -np.inf))]
    if score_x[best] < 2.5 or best_y[best] < 0.5:
        return None

    # Sharp lines have many harmonics, so a half or a double of the spacing can score as well as the true one.
    for factor in (2, 3, 2):
        if _contrast(across_x, x_px, factor) > 2.5:
            x_px, y_px = x_px / factor, y_px / factor
    for factor in (2, 3):
        if (
            _contrast(across_x, factor * x_px, factor) < 1
            and np.nanmin(_harmonics(across_x, factor * x_px)[0, :6]) > _PEAK
        ):
            x_px, y_px = factor * x_px, factor * y_px
            break
    # Lines that fall alternately on and between pixels repeat every other square.
    # The second harmonic, or that of the fine lines, gives that away.
    power = _harmonics(_peakiness(squared_lines, over_floor=False), x_px)[0]
    if x_px < 32 and (power[1] > power[0] + 2 or power[9] > power[4] + 2):
        x_px, y_px = x_px / 2, y_px / 2
    own = _harmonics(across_x, x_px)[0]
    subdivided = bool(x_px > 12 and own[4] > (own[3] + own[5]) / 2 + 0.3)
    # If these are the fine lines, bold ones add four peaks below them.
    bold = _harmonics(across_x, 5 * x_px)[0, :4]
    if not subdivided and x_px < min(30, min(squared_lines.shape) / 10) and np.sort(bold)[1] > _PEAK:
        return Spacing(float(5 * x_px), float(5 * y_px), True)
    return Spacing(float(x_px), float(y_px), subdivided)


def evening(squared_lines: Array, square_px: float) -> Array:
    """The homography that makes squares equally wide at both ends of a strip.

    A narrow strip's long lines converge too little to show its perspective.
    """
    height, width = squared_lines.shape
    periods_px = square_px * np.exp(np.arange(-0.2, 0.2, 0.001))
    left, right = (_comb(_peakiness(half), periods_px) for half in np.array_split(squared_lines, 2, axis=1))
    ratio = np.sqrt(periods_px[right.argmax()] / periods_px[left.argmax()])
    if width < 2 * height or min(left.max(), right.max()) < 2.5 or abs(ratio - 1) < 0.004:
        return np.eye(3)
    return np.array([[1, 0, 0], [0, 1, 0], [4 / width * (ratio - 1) / (ratio + 1), 0, 1]]) @ np.array(
        [[1, 0, -width / 2], [0, 1, -height / 2], [0, 0, 1]]
    )


def ink_of(rgb: Array, square_px: int) -> Array:
    """The page without light or grid: 0 on paper, and more where it is darker.

    The grid at a point is what shows one large square away on most diagonals. That holds for any
    colour, for dots, and for bent paper.
    """
    # The channel in which the grid is faintest: red for a red grid.
    patch = rgb[rgb.shape[0] // 4 : -rgb.shape[0] // 4, rgb.shape[1] // 4 : -rgb.shape[1] // 4][::2, ::2].astype(
        np.int16
    )
    roughness = np.abs(np.diff(patch, axis=1)).mean(axis=(0, 1)) / (patch.mean(axis=(0, 1)) + 1)
    light = evenly_lit(np.ascontiguousarray(rgb[..., roughness.argmin()]), square_px)
    padded = cv2.copyMakeBorder(light, *[square_px] * 4, cv2.BORDER_CONSTANT, value=-1)
    height, width = light.shape
    far = 2 * square_px
    a, b, c, d = (padded[y : y + height, x : x + width] for y in (0, far) for x in (0, far))
    second_lightest = np.maximum(
        np.minimum(np.maximum(a, b), np.maximum(c, d)), np.maximum(np.minimum(a, b), np.minimum(c, d))
    )
    grid = np.where(second_lightest < 0, np.float32(1), second_lightest)
    return np.clip((grid - light) / np.maximum(grid, np.float32(0.55)), 0, 1)
