"""Whole pages of a recording, as an export, a scan or a photo."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.printout.vocabulary import TWELVE_LEADS
from rhythmlab.training.printing.drawing import Pen, Style, draw
from rhythmlab.training.printing.lettering import fonts
from rhythmlab.training.printing.ruling import Ruling
from rhythmlab.training.printing.sheet import Form, Row, Sheet, compose
from rhythmlab.training.printing.view import View
from rhythmlab.training.printing.wear import Wear
from rhythmlab.types import Array

_CHANCES = {"export_as_jpeg": 0.4}
_TALLEST_MM = 230
_FAINTEST_GRID = 0.2
KINDS = ("export", "scan", "photo")
LAYOUTS: dict[str, tuple[int, tuple[str, ...]]] = {
    "3x4": (4, ()),
    "3x4+1": (4, ("II",)),
    "3x4+3": (4, ("V1", "II", "V5")),
    "4x3": (3, ()),
    "6x2": (2, ()),
    "6x2+1": (2, ("II",)),
    "12x1": (1, ()),
}
"""Columns and rhythm strips."""


def twelve_lead_rows(signals_mv: Array, layout: str) -> list[Row]:
    """``signals_mv`` has the twelve leads in their usual order."""
    columns, strips = LAYOUTS[layout]
    rows = 12 // columns
    pieces = [np.array_split(signal - np.median(signal), columns) for signal in signals_mv]
    table: list[Row] = [
        [(TWELVE_LEADS[column * rows + row], pieces[column * rows + row][column]) for column in range(columns)]
        for row in range(rows)
    ]
    return table + [[(name, np.concatenate(pieces[TWELVE_LEADS.index(name)]))] for name in strips]


def random_style(kind: str, rng: np.random.Generator) -> Style:
    if kind == "export":
        wear = Wear(jpeg_quality=int(rng.integers(40, 96)) if rng.random() < _CHANCES["export_as_jpeg"] else None)
    else:
        wear = Wear.scan(rng) if kind == "scan" else Wear.photo(rng)
    return Style(Ruling.random(rng), Pen.random(rng), wear)


def random_view(kind: str, size_mm: tuple[float, float], px_per_mm: float, rng: np.random.Generator) -> View:
    if kind == "export":
        return View.of(size_mm, px_per_mm)
    if kind == "scan":
        return View.of(size_mm, px_per_mm, rng.normal(0, 1.5), ripple_mm=rng.uniform(0, 0.1), rng=rng)
    perspective = (rng.uniform(-0.15, 0.15), rng.uniform(-0.2, 0.2))
    return View.of(size_mm, px_per_mm, rng.normal(0, 7), perspective, rng.uniform(0, 0.8), rng)


@dataclass(frozen=True)
class Printed:
    rgb: Array
    sheet: Sheet
    view: View
    speed_mm_s: float

    def seconds(self, x_px: Array, y_px: Array) -> Array:
        """How far along the rows these pixels are."""
        x_mm = self.view.to_mm(np.column_stack([x_px, y_px]))[:, 0] if len(x_px) else np.zeros(0)
        return (x_mm - self.sheet.start_mm) / self.speed_mm_s


def random_page(rows: Sequence[Row], fs_hz: float, kind: str, dpi: float, rng: np.random.Generator) -> Printed:
    """In any of the training styles whose paper has 5 mm lines, at the usual speed and gain."""
    form = Form.random(rng, fonts())
    form = replace(form, row_mm=min(form.row_mm, _TALLEST_MM / len(rows)))
    sheet = compose(rows, fs_hz, form, rng)
    style = next(each for each in iter(lambda: random_style(kind, rng), None) if each.ruling.bold > _FAINTEST_GRID)
    view = random_view(kind, sheet.size_mm, dpi / 25.4, rng)
    return Printed(draw(sheet, view, style, rng).rgb, sheet, view, form.speed_mm_s)


def plain_page(rows: Sequence[Row], fs_hz: float, dpi: float, rng: np.random.Generator) -> Printed:
    """A dark pen on a whole grid, with no writing across it; tilted by up to 5°, with shadow and JPEG loss."""
    form = Form(row_mm=36, pulse=str(rng.choice(["left", "none"], p=[0.6, 0.4])))
    sheet, grey = compose(rows, fs_hz, form, rng), int(rng.integers(50))
    style = Style(
        Ruling(Ruling.random(rng).rgb, fine=rng.choice([0, 0.3, 0.45, 0.6])),
        Pen(rng.uniform(0.2, 0.5), (grey, grey, grey)),
        Wear(
            shadow=rng.uniform(0, 0.5),
            blur_px=rng.uniform(0, 0.8),
            grain=rng.uniform(0, 6),
            jpeg_quality=int(rng.integers(45, 95)),
        ),
    )
    view = View.of(sheet.size_mm, dpi / 25.4, rng.uniform(-5, 5), (rng.uniform(-0.03, 0.03), 0))
    return Printed(draw(sheet, view, style, rng).rgb, sheet, view, form.speed_mm_s)


def shown_signals_mv(rows: Sequence[Row]) -> dict[str, Array]:
    """Each lead on the page's time axis, with NaN where the page does not show it."""
    length = max(sum(len(signal) for _, signal in row) for row in rows)
    shown: dict[str, Array] = {}
    for row in rows:
        for (name, signal_mv), stop in zip(row, np.cumsum([len(signal) for _, signal in row])):
            shown.setdefault(name, np.full(length, np.nan))[stop - len(signal_mv) : stop] = signal_mv
    return shown
