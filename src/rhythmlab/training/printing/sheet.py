"""What is on a page, in millimetres from its top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rhythmlab.printout.vocabulary import LEAD_NAMES
from rhythmlab.training.printing.lettering import Lettering, any_word, spelt, term_of
from rhythmlab.types import Array

_CHANCES = {"joined": 0.4, "header": 0.5, "states_scales": 0.7, "stamp": 0.3, "ruled_header": 0.4}
Row = Sequence[tuple[str, Array]]
"""Leads that follow each other, as (name, signal in mV)."""
SEPARATORS = ("none", "bar", "ticks", "tick", "line", "dashes")
_MARGIN_MM, _HEADER_MM, _FOOTER_MM = 5, 24, 9


@dataclass(frozen=True)
class Word:
    text: str
    x_mm: float
    y_mm: float
    """Of its baseline."""
    lettering: Lettering
    term: str = ""

    @cached_property
    def end_mm(self) -> float:
        return self.x_mm + self.lettering.width_mm(self.text)


@dataclass
class Sheet:
    """Lines are arrays of (x, y)."""

    size_mm: tuple[float, float]
    grid_box_mm: tuple[float, float, float, float]
    """Left, top, right and bottom."""
    start_mm: float = 0
    """Where time begins."""
    traces: list[Array] = field(default_factory=list)
    pulses: list[Array] = field(default_factory=list)
    separators: list[Array] = field(default_factory=list)
    rules: list[Array] = field(default_factory=list)
    scribbles: list[Array] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)


@dataclass(frozen=True)
class Form:
    """How a machine lays out its page."""

    speed_mm_s: float = 25
    gain_mm_mv: float = 10
    row_mm: float = 32
    pulse: str = "left"
    """Or ``right``, or ``none``."""
    pulse_s: float = 0.2
    pulse_foot_mm: float = 1.5
    pulse_gap_mm: float = 1
    separator: str = "none"
    joined: bool = False
    """The pen stays down from one lead to the next."""
    lettering: Lettering = field(default_factory=Lettering)
    named: bool = True
    name_at_mm: tuple[float, float] = (1.5, -7)
    """From the start of a lead's baseline."""
    header: bool = False
    states_scales: bool = False
    scribbles: int = 0

    @classmethod
    def random(cls, rng: np.random.Generator, fonts: tuple[str, ...]) -> "Form":
        return cls(
            row_mm=rng.uniform(22, 42),
            pulse=str(rng.choice(["left", "left", "left", "right", "none"])),
            pulse_s=rng.choice([0.2, 0.2, 0.2, 0.1, 0.08]),
            pulse_foot_mm=rng.choice([0.1, 0.5, 1, 2]),
            pulse_gap_mm=rng.choice([0, 0, 0.5, 1, 3]),
            separator=str(rng.choice(["none", *SEPARATORS])),
            joined=bool(rng.random() < _CHANCES["joined"]),
            lettering=Lettering.random(rng, fonts),
            name_at_mm=(rng.uniform(0, 3), rng.choice([-1, -1, 1]) * rng.uniform(1, 9) + 1),
            header=bool(rng.random() < _CHANCES["header"]),
            states_scales=bool(rng.random() < _CHANCES["states_scales"]),
            scribbles=int(rng.choice([0, 0, 1, 3])),
        )


def _upright(x_mm: float, top_mm: float, bottom_mm: float) -> Array:
    return np.array([[x_mm, top_mm], [x_mm, bottom_mm]])


def separator_lines(kind: str, x_mm: float, home_mm: float, row_mm: float, size: float = 1) -> list[Array]:
    whole_row = np.arange(-row_mm / 2, row_mm / 2, 1.6 * size)
    spans_mm = {
        "none": [],
        "bar": [(-4 * size, 4 * size)],
        "ticks": [(-4.5 * size, -1.5 * size), (1.5 * size, 4.5 * size)],
        "tick": [(-9 * size, -6.5 * size)],
        "line": [(-row_mm / 2, row_mm / 2)],
        "dashes": zip(whole_row, whole_row + 0.8 * size),
    }[kind]
    return [_upright(x_mm, home_mm + top, home_mm + bottom) for top, bottom in spans_mm]


def _pulse(form: Form, x_mm: float, home_mm: float) -> Array:
    foot, top = form.pulse_foot_mm, form.pulse_s * form.speed_mm_s
    along_mm = np.array([0, foot, foot, foot + top, foot + top, 2 * foot + top])
    return np.column_stack([x_mm + along_mm, home_mm - form.gain_mm_mv * np.array([0, 0, 1, 1, 0, 0])])


def written(
    terms: Sequence[str], x_mm: float, y_mm: float, lettering: Lettering, rng: np.random.Generator
) -> list[Word]:
    """A line of text. An empty term stands for any other word."""
    words = []
    for term in terms:
        words.append(Word(spelt(term, rng) if term else any_word(rng), x_mm, y_mm, lettering, term))
        x_mm = words[-1].end_mm + lettering.cap_mm * rng.choice([0.5, 0.7, 1.5, 4])
    return words


def _scribble(size_mm: tuple[float, float], rng: np.random.Generator) -> Array:
    """Loops like handwriting, or the ring of a stamp."""
    turn, centre_mm = np.linspace(0, 2 * np.pi, 400), rng.uniform((0, 0), size_mm)
    if rng.random() < _CHANCES["stamp"]:
        return centre_mm + rng.uniform(5, 18, 2) * np.column_stack([np.cos(turn), np.sin(turn)])
    rates = rng.uniform(1, 12, (4, 1))
    loops = [(rng.uniform(0.4, 1.6, (4, 1)) * np.sin(rates * turn + rng.uniform(0, 7, (4, 1)))).sum(0) for _ in "xy"]
    return centre_mm + np.column_stack(loops) + np.outer(turn, (rng.uniform(0, 6), rng.normal(0, 1)))


def _add_row(sheet: Sheet, row: Row, fs_hz: float, home_mm: float, form: Form, rng: np.random.Generator) -> None:
    x_mm, size = sheet.start_mm, rng.uniform(0.7, 1.3)
    pieces: list[Array] = []
    for name, signal_mv in row:
        if pieces:
            sheet.separators += separator_lines(form.separator, x_mm, home_mm, form.row_mm, size)
        if form.named and name:
            term = name if name in LEAD_NAMES else ""
            at_mm = np.add((x_mm, home_mm), form.name_at_mm)
            sheet.words.append(Word(name, at_mm[0], at_mm[1], form.lettering, term))
        along_mm = np.arange(len(signal_mv)) / fs_hz * form.speed_mm_s
        pieces.append(np.column_stack([x_mm + along_mm, home_mm - form.gain_mm_mv * signal_mv]))
        x_mm += len(signal_mv) / fs_hz * form.speed_mm_s
    sheet.traces += [np.concatenate(pieces)] if form.joined else pieces
    if form.pulse != "none":
        sheet.pulses.append(_pulse(form, _MARGIN_MM if form.pulse == "left" else x_mm + form.pulse_gap_mm, home_mm))


def compose(rows: Sequence[Row], fs_hz: float, form: Form, rng: np.random.Generator) -> Sheet:
    pulse_mm = (2 * form.pulse_foot_mm + form.pulse_s * form.speed_mm_s + form.pulse_gap_mm) * (form.pulse != "none")
    trace_mm = max(sum(len(signal) for _, signal in row) for row in rows) / fs_hz * form.speed_mm_s
    width_mm, top_mm = 2 * _MARGIN_MM + pulse_mm + trace_mm, _HEADER_MM * form.header
    bottom_mm = top_mm + len(rows) * form.row_mm + 2 * _MARGIN_MM
    size_mm = (width_mm, bottom_mm + _FOOTER_MM * form.states_scales)
    ruled_all_over = not form.header or rng.random() < _CHANCES["ruled_header"]
    box_mm = (0, 0, *size_mm) if ruled_all_over else (3, top_mm, width_mm - 3, bottom_mm)
    sheet = Sheet(size_mm, box_mm, _MARGIN_MM + pulse_mm * (form.pulse == "left"))
    for number, row in enumerate(rows):
        _add_row(sheet, row, fs_hz, top_mm + _MARGIN_MM + (number + 0.55) * form.row_mm, form, rng)
    small = replace(form.lettering, cap_mm=min(form.lettering.cap_mm, 2.8))
    if form.header:
        for y_mm in np.arange(5, top_mm - 2, 1.8 * small.cap_mm):
            sheet.words += written([""] * rng.integers(3, 14), rng.uniform(3, 60), y_mm, small, rng)
        left, top, right, bottom = box_mm
        frame = np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])
        sheet.rules += [frame, np.array([[3, top_mm - 1], [width_mm - 3, top_mm - 1]])][: rng.integers(3)]
    if form.states_scales:
        scales = [term_of(form.speed_mm_s), term_of(form.gain_mm_mv)]
        sheet.words += written([""] * rng.integers(3) + scales + ["", ""], 5, size_mm[1] - 3, small, rng)
    sheet.scribbles += [_scribble(size_mm, rng) for _ in range(form.scribbles)]
    return sheet
