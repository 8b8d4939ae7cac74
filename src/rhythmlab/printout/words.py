"""Reads lead names, paper speed and gain, where the text mask shows words."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from rhythmlab.printout.grid import FLAT_PX_PER_MM, Grid
from rhythmlab.printout.masks import MARKED, Network, network_input
from rhythmlab.printout.vocabulary import LEAD_NAMES, OVERTURNED, TERMS, UPRIGHT
from rhythmlab.types import Array

HEIGHT_PX, CAP_PX, STRIDE_PX = 24, 12, 4
"""Of a line as the network sees it: its height, the height of a capital, and the columns per output."""
_BEFORE_PX, _AFTER_PX = 24, 48
_CAP_MM = (1.0, 8.0)
_MOST_WORDS = 600
_LEAD = re.compile(r"(?<![\w/])(-?aV[RLF]|V[1-9]R?|(?-i:I{1,3}))(?![\w/.])", re.IGNORECASE)
_SCALE = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)\s*mm\s*/\s*(s|mV)", re.IGNORECASE)


@dataclass(frozen=True)
class Word:
    left_mm: float
    right_mm: float
    y_mm: float
    terms: Array
    """The probability that it holds each of ``vocabulary.TERMS``."""
    upright: float = 0
    """From -1 for text that is upside down, to 1."""

    @property
    def leads(self) -> Array:
        return self.terms[: len(LEAD_NAMES)]


def cut_line(darkness: Array, points_px: Array) -> Array:
    """The picture at these (row, column, xy) points, as bytes."""
    step_px = float(np.linalg.norm(points_px[1, 0] - points_px[0, 0]))
    finer = max(1, round(step_px + 0.2))
    points = cv2.resize(points_px.astype(np.float32), None, fx=finer, fy=finer)
    line = cv2.remap(darkness, points, None, cv2.INTER_LINEAR)
    return cv2.resize(line, points_px.shape[1::-1], interpolation=cv2.INTER_AREA)


def _boxes_mm(text: Array) -> Array:
    """Left, right, middle and height of each word of a flattened text mask."""
    _, _, stats, centres = cv2.connectedComponentsWithStats((text > MARKED).astype(np.uint8), connectivity=4)
    left, _, width, height, area = stats[1:].T
    # A ragged box is as high as something between its mean and its most.
    boxes = np.column_stack([left, left + width, centres[1:, 1] + 0.5, (area / width + height) / 2]) / FLAT_PX_PER_MM
    return boxes[(boxes[:, 3] > _CAP_MM[0]) & (boxes[:, 3] < _CAP_MM[1]) & (width > 0.25 * height)][:_MOST_WORDS]


def _line(darkness: Array, grid: Grid, box_mm: Array) -> Array:
    left_mm, right_mm, y_mm, cap_mm = box_mm
    step_mm = cap_mm / CAP_PX
    width_px = STRIDE_PX * max(2, round((right_mm - left_mm) / step_mm / STRIDE_PX))
    along_mm = left_mm + step_mm * np.arange(-_BEFORE_PX, width_px + _AFTER_PX)
    across_mm = y_mm + step_mm * (np.arange(HEIGHT_PX) - HEIGHT_PX / 2)
    return cut_line(darkness, grid.to_px(np.stack(np.meshgrid(along_mm, across_mm), -1)))


def read_words(darkness: Array, text: Array, grid: Grid, network: Network) -> list[Word]:
    """``text`` is flattened. ``network`` takes one line of any length."""
    boxes_mm = _boxes_mm(text)
    if not (lines := [_line(darkness, grid, box) for box in boxes_mm]):
        return []
    probability = 0.5 + 0.5 * np.tanh(network(network_input(np.hstack(lines)))[0] / 2)
    ends = np.cumsum([line.shape[1] // STRIDE_PX for line in lines])
    words = []
    for (left_mm, right_mm, y_mm, _), own in zip(boxes_mm, np.split(probability, ends[:-1])):
        own = own[_BEFORE_PX // STRIDE_PX : -_AFTER_PX // STRIDE_PX]
        upright = float((own[:, UPRIGHT] - own[:, OVERTURNED]).mean())
        # A lead's name fills its box, or a good part of it. "I" is in many a longer word.
        reach = int(np.clip(len(own) // 2, 1, 4))
        terms = np.lib.stride_tricks.sliding_window_view(own[:, :UPRIGHT], reach, axis=0).mean(axis=-1).max(axis=0)
        words.append(Word(left_mm, right_mm, y_mm, terms, upright))
    return words


def terms_in(text: str) -> Iterable[tuple[str, int, int]]:
    """Each term of the vocabulary in a PDF's own text, with its first and last character."""
    known = {term.lower(): term for term in TERMS}
    for match in _LEAD.finditer(text):
        if term := known.get(match[1].lower()):
            yield term, match.start(), match.end() - 1
    for match in _SCALE.finditer(text):
        if term := known.get(f"{float(match[1].replace(',', '.')):g} mm/{match[2]}".lower()):
            yield term, match.start(), match.end() - 1
