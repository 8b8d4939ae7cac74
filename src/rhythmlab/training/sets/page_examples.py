"""Pieces of rendered pages, with what the page networks should make of them."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from rhythmlab.printout import words
from rhythmlab.printout.masks import FULL_SIZE, HALF_SIZE, SCALES_PX_PER_MM, darkness_of
from rhythmlab.printout.vocabulary import LEAD_NAMES, TERMS, TWELVE_LEADS, UPRIGHT
from rhythmlab.training.printing.drawing import Style, draw, word_box_mm
from rhythmlab.training.printing.lettering import Lettering
from rhythmlab.training.printing.pages import KINDS, LAYOUTS, random_style, random_view, twelve_lead_rows
from rhythmlab.training.printing.sheet import SEPARATORS, Form, Sheet, compose, separator_lines, written
from rhythmlab.types import Array

_COARSE_PX_PER_MM, _FINE_PX_PER_MM = 4, 7
_CHANCES = {
    "tremor": 0.3,
    "hum": 0.06,
    "asystole": 0.03,
    "paced": 0.07,
    "printed_grid": 0.2,
    "pulse_on_grid": 0.6,
    "stroke_on_grid": 0.3,
    "bold_pulse": 0.25,
    "other_scales": 0.12,
    "out_of_focus": 0.3,
    "trace_through_words": 0.4,
    "separator_before_name": 0.25,
}
PRINTED_HZ = 500
MASK_NAMES = (*FULL_SIZE, *HALF_SIZE[:-2])
LINE_PX = 192
_KIND_SHARES = (0.25, 0.4, 0.35)
_LINES_A_SHEET = 5


def _twelve_leads(signals_mv: Array, rng: np.random.Generator) -> Array:
    """Mixtures stand in for the leads that a database lacks. Some pages get noise or pacing spikes."""
    if len(signals_mv) < len(TWELVE_LEADS):
        signals_mv = rng.normal(0, 0.9 / np.sqrt(len(signals_mv)), (12, len(signals_mv))) @ signals_mv
    signals_mv = signals_mv * np.exp(rng.normal(0.25, 0.4))
    time_s = np.arange(signals_mv.shape[1]) / PRINTED_HZ
    if rng.random() < _CHANCES["tremor"]:
        tremor = cv2.GaussianBlur(rng.standard_normal(signals_mv.shape), (9, 1), rng.uniform(0.7, 2.5))
        signals_mv = signals_mv + rng.uniform(0, 0.07) * tremor
    if rng.random() < _CHANCES["hum"]:
        signals_mv = signals_mv + rng.uniform(0, 0.05, (12, 1)) * np.sin(2 * np.pi * rng.choice([50, 60]) * time_s)
    if rng.random() < _CHANCES["paced"]:
        spikes = np.arange(rng.integers(PRINTED_HZ // 2), len(time_s), rng.integers(PRINTED_HZ // 2, PRINTED_HZ))
        signals_mv[:, spikes] += rng.normal(0, 0.9, (12, 1))
    if rng.random() < _CHANCES["asystole"]:
        signals_mv = 0.03 * signals_mv  # Asystole, which must not pass for a ruled line.
    return signals_mv


def _point_of_interest(sheet: Sheet, rng: np.random.Generator) -> Array:
    """Most of a page is bare grid, from which there is least to learn.

    A point is drawn by the length of the line, so the steep strokes, which are the easiest to lose, come often.
    """
    names = [word_box_mm(word) for word in sheet.words if word.term]
    kinds = [sheet.traces, sheet.pulses, names, sheet.separators, sheet.scribbles, []]
    lines = kinds[rng.choice(len(kinds), p=[0.52, 0.14, 0.17, 0.04, 0.04, 0.09])]
    if not lines:
        return rng.uniform((0, 0), sheet.size_mm)
    line = lines[rng.integers(len(lines))]
    lengths_mm = np.linalg.norm(np.diff(line, axis=0), axis=1) + 1e-6
    return line[rng.choice(len(lengths_mm), p=lengths_mm / lengths_mm.sum())]


def _as_a_cart_prints(style: Style, sheet: Sheet, point_mm: Array, rng: np.random.Generator) -> Style:
    """A cart that prints its own grid does so in its pen's colour, and sets the pulse on the lines."""
    ruling, pen = style.ruling, style.pen
    if rng.random() < _CHANCES["printed_grid"]:
        ruling = replace(ruling, rgb=pen.rgb, bold=1, heavier_every_mm=int(rng.choice([0, 25, 25])))
    if rng.random() < _CHANCES["stroke_on_grid"]:
        ruling = replace(ruling, phase_mm=(rng.normal(0, 0.3) - point_mm[0], ruling.phase_mm[1]))
    elif sheet.pulses and rng.random() < _CHANCES["pulse_on_grid"]:
        foot_mm = min((pulse[1] for pulse in sheet.pulses), key=lambda each: abs(each[1] - point_mm[1]))
        ruling = replace(ruling, phase_mm=tuple(5 * rng.integers(5, size=2) - foot_mm))
    if rng.random() < _CHANCES["bold_pulse"]:
        pen = replace(pen, pulse_width=rng.uniform(1.3, 2.5))
    return replace(style, ruling=ruling, pen=pen)


def mask_example(
    signals_mv: Array, fonts: tuple[str, ...], size_px: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """A tile's darkness and then its masks, as channels of bytes; and its scale as the network should give it."""
    form, layout = Form.random(rng, fonts), str(rng.choice(list(LAYOUTS)))
    form = replace(form, row_mm=form.row_mm * (0.6 if layout == "12x1" else 1))
    if rng.random() < _CHANCES["other_scales"]:
        form = replace(form, speed_mm_s=rng.choice([25, 50]), gain_mm_mv=rng.choice([5, 10, 20]))
    sheet = compose(twelve_lead_rows(_twelve_leads(signals_mv, rng), layout), PRINTED_HZ, form, rng)
    kind = str(rng.choice(KINDS, p=_KIND_SHARES))
    px_per_mm = float(np.exp(rng.triangular(np.log(1.7), np.log(6), np.log(20))))
    view, style = random_view(kind, sheet.size_mm, px_per_mm, rng), random_style(kind, rng)
    if px_per_mm > _FINE_PX_PER_MM and kind != "export" and rng.random() < _CHANCES["out_of_focus"]:
        style = replace(style, wear=replace(style.wear, blur_px=px_per_mm * rng.uniform(0.08, 0.16)))
    if px_per_mm < _COARSE_PX_PER_MM:  # Shrinking a picture averages its blur and grain away.
        style = replace(style, wear=replace(style.wear, blur_px=0.6 * style.wear.blur_px, grain=0.6 * style.wear.grain))
    point_mm = _point_of_interest(sheet, rng)
    centre_px, style = view.to_px(point_mm[None])[0], _as_a_cart_prints(style, sheet, point_mm, rng)
    printed = draw(sheet, view.window(centre_px - size_px * rng.uniform(0.3, 0.7, 2), (size_px, size_px)), style, rng)
    masks = np.stack([printed.masks[name] for name in MASK_NAMES], axis=-1)
    tile = np.concatenate([darkness_of(printed.rgb), np.rint(255 * masks).astype(np.uint8)], axis=-1)
    lowest, highest = SCALES_PX_PER_MM
    return tile, float(np.log(px_per_mm / lowest) / np.log(highest / lowest))


def _line_terms(rng: np.random.Generator) -> list[str]:
    kinds: list[Sequence[str]] = [TWELVE_LEADS[:3], TWELVE_LEADS, LEAD_NAMES, TERMS[len(LEAD_NAMES) :], [""]]
    return [str(rng.choice(kinds[kind])) for kind in rng.choice(len(kinds), 8, p=[0.12, 0.3, 0.13, 0.17, 0.28])]


def _sheet_of_words(signals_mv: Array, fonts: tuple[str, ...], cap_mm: float, rng: np.random.Generator) -> Sheet:
    """Lines of text, some with a trace through them or a separator before a name."""
    size_mm = (cap_mm * (LINE_PX / words.CAP_PX + 4), 3 * cap_mm * (_LINES_A_SHEET + 0.5))
    sheet, leads = Sheet(size_mm, (0, 0, *size_mm)), _twelve_leads(signals_mv, rng)
    along_mm = np.arange(leads.shape[1]) / PRINTED_HZ * 25 - rng.uniform(0, 150)
    for number, y_mm in enumerate(3 * cap_mm * (np.arange(_LINES_A_SHEET) + 1)):
        lettering = replace(Lettering.random(rng, fonts), cap_mm=cap_mm)
        line = written(_line_terms(rng), cap_mm * rng.uniform(1, 4), y_mm, lettering, rng)
        sheet.words += [word for word in line if word.x_mm < size_mm[0]]
        if rng.random() < _CHANCES["trace_through_words"]:
            sheet.traces.append(np.column_stack([along_mm, y_mm + rng.uniform(-3, 4) - 10 * leads[number]]))
        for word in line:
            if word.term in LEAD_NAMES and rng.random() < _CHANCES["separator_before_name"]:
                kind, x_mm = str(rng.choice(SEPARATORS[1:])), word.x_mm - rng.uniform(0, 2)
                sheet.separators += separator_lines(kind, x_mm, y_mm + rng.uniform(-5, 1), 4 * cap_mm)
    return sheet


def word_examples(signals_mv: Array, fonts: tuple[str, ...], rng: np.random.Generator) -> list[tuple[Array, Array]]:
    """Lines as the word network sees them, each with a label per column: a term, ``UPRIGHT`` for other text, or -1."""
    cap_mm, kind = rng.uniform(1.7, 4.2), str(rng.choice(KINDS, p=_KIND_SHARES))
    sheet = _sheet_of_words(signals_mv, fonts, cap_mm, rng)
    cap_px = np.exp(rng.uniform(np.log(6.5), np.log(24)))
    view, style = (
        random_view("scan" if kind == "photo" else kind, sheet.size_mm, cap_px / cap_mm, rng),
        random_style(kind, rng),
    )
    style = replace(style, wear=replace(style.wear, blur_px=style.wear.blur_px * min(1, cap_px / 12)))
    darkness = cv2.cvtColor(darkness_of(draw(sheet, view, style, rng).rgb), cv2.COLOR_RGB2GRAY)
    examples = []
    for y_mm in sorted({word.y_mm for word in sheet.words}):
        # The box that the text mask gives is a little off.
        step_mm = cap_mm / words.CAP_PX * np.exp(rng.normal(0, 0.12))
        x_mm = step_mm * np.arange(LINE_PX)
        rows_mm = y_mm - cap_mm * rng.normal(0.5, 0.1) + step_mm * (np.arange(words.HEIGHT_PX) - words.HEIGHT_PX / 2)
        points_px = view.to_px(np.stack(np.meshgrid(x_mm, rows_mm), -1).reshape(-1, 2))
        labels = np.full(LINE_PX, -1, np.int8)
        for word in (word for word in sheet.words if word.y_mm == y_mm):
            whole = word.term and word.end_mm < min(x_mm[-1], sheet.size_mm[0])
            labels[(x_mm >= word.x_mm - step_mm) & (x_mm <= word.end_mm + step_mm)] = (
                TERMS.index(word.term) if whole else UPRIGHT
            )
        examples.append((words.cut_line(darkness, points_px.reshape(words.HEIGHT_PX, LINE_PX, 2)), labels))
    return examples
