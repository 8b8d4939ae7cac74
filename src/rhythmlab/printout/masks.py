"""Picture to masks: a network marks the trace, the grid and the text."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.types import Array

FAINTLY_MARKED, MARKED = 60, 110
"""Levels of a mask."""
_EVEN_ODDS = 128
_DARKEST_PAPER = 100
FULL_SIZE = ("trace", "fine")
"""The network works at half size, and gives each of these as four outputs, one per pixel."""
HALF_SIZE = ("pulse", "separator", "text", "bold", "scale", "backwards")
N_OUTPUTS = 4 * len(FULL_SIZE) + len(HALF_SIZE)
SCALES_PX_PER_MM = (1.0, 32.0)
"""What 0 and 1 stand for in the output ``scale``, which is logarithmic."""
TILE_PX = 512
Network = Callable[[Array], Array]
_MARGIN_PX = 32
_PAPER_REACH_PX = 8
_THREADS = 2


@dataclass(frozen=True)
class Masks:
    """From 0 to 255."""

    trace: Array
    """The middle of the pen's stroke."""
    fine: Array
    """The 1 mm lines."""
    pulse: Array
    separator: Array
    text: Array
    """A box around each word, from its baseline to the height of a capital."""
    bold: Array
    """The 5 mm lines."""
    darkness: Array
    """The picture itself in grey, without its shadows."""
    px_per_mm: float
    """Judged from the look of the trace, so it is rough."""

    def bare(self, px_per_mm: float) -> Array:
        """1 where there is only paper, for half a millimetre around."""
        marks = np.maximum.reduce([self.trace, self.pulse, self.separator, self.text])
        return cv2.erode(
            (marks < FAINTLY_MARKED).astype(np.uint8), np.ones((2 * round(px_per_mm / 2) + 1,) * 2, np.uint8)
        )


def darkness_of(rgb: Array) -> Array:
    """Per colour, 0 on bare paper and 255 on black, whatever the light. Faint marks are lifted."""
    step = _PAPER_REACH_PX
    paper = cv2.dilate(cv2.blur(rgb, (2, 2)), np.ones((step, step), np.uint8))[step // 2 :: step, step // 2 :: step]
    paper = cv2.morphologyEx(np.ascontiguousarray(paper), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    paper = cv2.resize(cv2.blur(cv2.medianBlur(paper, 3), (3, 3)), rgb.shape[1::-1])
    lifted = np.rint(255 * (1 - np.arange(256) / 255) ** 0.7).astype(np.uint8)
    return cv2.LUT(cv2.divide(rgb, np.maximum(paper, 16), scale=255), lifted)


def network_input(darkness: Array) -> Array:
    return darkness * np.float32(1 / 64)


def _is_light_on_dark(rgb: Array) -> bool:
    """As on a monitor. Lines are the few pixels that differ much from their surroundings."""
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    if np.median(grey[::4, ::4]) > _DARKEST_PAPER:
        return False
    detail = grey[::2, ::2].astype(np.float32) - cv2.medianBlur(grey, 15)[::2, ::2]
    return bool((detail**3).mean() > 0)


def _outputs(darkness: Array, network: Network) -> Array:
    """As bytes, at half size."""
    height, width = darkness.shape[:2]
    core = TILE_PX - 2 * _MARGIN_PX
    margins = ((_MARGIN_PX, _MARGIN_PX + -height % core), (_MARGIN_PX, _MARGIN_PX + -width % core), (0, 0))
    padded = np.pad(darkness, margins, "reflect")
    outputs = np.zeros((N_OUTPUTS, padded.shape[0] // 2, padded.shape[1] // 2), np.uint8)
    inner = slice(_MARGIN_PX // 2, -_MARGIN_PX // 2)

    def mark(corner: tuple[int, int]) -> None:
        top, left = corner
        logits = network(network_input(padded[None, top : top + TILE_PX, left : left + TILE_PX]))[0, inner, inner]
        place = outputs[:, top // 2 : (top + core) // 2, left // 2 : (left + core) // 2]
        place[:] = np.moveaxis((128 + 127.5 * np.tanh(logits / 2)).astype(np.uint8), -1, 0)

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(mark, [(top, left) for top in range(0, height, core) for left in range(0, width, core)]))
    return outputs[:, : (height + 1) // 2, : (width + 1) // 2]


def mark_picture(rgb: Array, network: Network, on_its_side: bool = False) -> Masks:
    """The network does best on level rows, so it sees a picture that is ``on_its_side`` turned."""
    rgb = np.ascontiguousarray(np.rot90(rgb, on_its_side))
    darkness = darkness_of(255 - rgb if _is_light_on_dark(rgb) else rgb)
    outputs, (height, width) = _outputs(darkness, network), rgb.shape[:2]
    quarters = outputs[: 4 * len(FULL_SIZE)].reshape(len(FULL_SIZE), 2, 2, *outputs.shape[1:])
    full = quarters.transpose(0, 3, 1, 4, 2).reshape(len(FULL_SIZE), 2 * outputs.shape[1], -1)
    halves = dict(zip(HALF_SIZE, outputs[4 * len(FULL_SIZE) :]))
    on_trace = quarters[0].max(axis=(0, 1)) > _EVEN_ODDS
    scale = float(halves.pop("scale")[on_trace].sum() / 255 / max(1, on_trace.sum()))
    del halves["backwards"]  # Which way time runs is a side task, which the network learns too poorly to be asked.
    masks = dict(zip(FULL_SIZE, full)) | {name: cv2.resize(half, None, fx=2, fy=2) for name, half in halves.items()}
    masks["darkness"] = cv2.cvtColor(darkness, cv2.COLOR_RGB2GRAY)
    lowest, highest = SCALES_PX_PER_MM
    return Masks(
        **{name: np.ascontiguousarray(np.rot90(mask[:height, :width], -on_its_side)) for name, mask in masks.items()},
        px_per_mm=lowest * (highest / lowest) ** scale,
    )
