"""Traces and words from what a PDF draws, which is more exact than its picture."""

import cv2
import numpy as np

from rhythmlab.formats.pdf_drawing import Drawing
from rhythmlab.printout.grid import FLAT_PX_PER_MM, Grid
from rhythmlab.printout.masks import FAINTLY_MARKED
from rhythmlab.printout.tracing import MISSING, SHORTEST_MM, SURE, UNSURE, Trace
from rhythmlab.printout.vocabulary import TERMS
from rhythmlab.printout.words import Word, terms_in
from rhythmlab.spans import runs
from rhythmlab.types import Array

_BACKWARD_MM = 0.05
_LEAST_ON_MASK = 0.5
_LEAST_POINTS_PER_MM, _ADVANCING_SHARE = 2, 0.8
_USUAL_PITCHES_MM, _TRUE_PITCH = (1, 5, 10), 0.002
_PAGE_SCALES = (0.55, 1.6)
_LEVEL_MM, _LOWEST_PULSE_MM, _NARROWEST_PULSE_MM = 0.005, 4, 1.5
_ROW_GAP_MM, _ROW_STEP_MM, _PULSE_REACH_MM, _FILLED_MM = 20, 12, 16, 2


def is_sampled(line_mm: Array) -> bool:
    """Whether it has a point for each sample of a signal, as no frame, grid or letter has. Either axis may be time."""
    along = np.ptp(line_mm, axis=0).argmax()
    length_mm, height_mm = np.ptp(line_mm[:, along]), np.ptp(line_mm[:, 1 - along])
    is_dense = length_mm > SHORTEST_MM and len(line_mm) > _LEAST_POINTS_PER_MM * length_mm
    return bool(is_dense and height_mm > _LEVEL_MM and (np.diff(line_mm[:, along]) != 0).mean() > _ADVANCING_SHARE)


def sampled_lines_px(drawing: Drawing | None) -> list[Array]:
    return [line for line in drawing.lines_px if is_sampled(line / drawing.px_per_mm)] if drawing else []


def drawn_px_per_mm(drawing: Drawing) -> float | None:
    """By the grid's lines, which also tell a page that was scaled to fit."""
    if not drawing.rule_pitch_px:
        return None
    pitch_mm = drawing.rule_pitch_px / drawing.px_per_mm
    if any(abs(pitch_mm / usual_mm - 1) < _TRUE_PITCH for usual_mm in _USUAL_PITCHES_MM):
        return drawing.px_per_mm
    squares_mm = (each for each in (1, 5) if _PAGE_SCALES[0] < pitch_mm / each < _PAGE_SCALES[1])
    return next((drawing.rule_pitch_px / each for each in squares_mm), None)


def unused_share(drawing: Drawing, traces: list[Trace]) -> float:
    """Of the points on the page's long lines."""
    wide = [line for line in drawing.lines_px if np.ptp(line, axis=0).max() > SHORTEST_MM * drawing.px_per_mm]
    return max(0.0, 1 - sum(len(trace.x_mm) for trace in traces) / max(1, sum(map(len, wide))))


def _on(mask: Array, line_mm: Array) -> Array:
    columns, rows = (line_mm * FLAT_PX_PER_MM).astype(int).clip(0, np.array(mask.shape[::-1]) - 1).T
    return mask[rows, columns] > FAINTLY_MARKED


def _without_pulse(line_mm: Array) -> Array:
    """Some machines draw it in one stroke with the trace. No heart draws so level a top."""
    x_mm, y_mm = line_mm.T
    starts, stops = runs((np.abs(np.diff(y_mm)) < _LEVEL_MM) & (y_mm[1:] < np.median(y_mm) - _LOWEST_PULSE_MM))
    tops_mm = np.column_stack([x_mm[starts], x_mm[stops]])
    tops_mm = tops_mm[np.diff(tops_mm)[:, 0] > _NARROWEST_PULSE_MM]
    first_mm = tops_mm[tops_mm[:, 1] < x_mm[0] + _PULSE_REACH_MM, 1].max(initial=-np.inf)
    last_mm = tops_mm[tops_mm[:, 0] > x_mm[-1] - _PULSE_REACH_MM, 0].min(initial=np.inf)
    return line_mm[(x_mm > first_mm + _BACKWARD_MM) & (x_mm < last_mm - _BACKWARD_MM)]


def _joined(pieces_mm: list[Array]) -> Trace:
    points: list[Array] = []
    quality = []
    for piece_mm in pieces_mm:
        if points and (gap_mm := piece_mm[0, 0] - points[-1][-1, 0]) > 0:
            points.append(np.array([points[-1][-1], piece_mm[0]]) + np.outer([1e-3, -1e-3], [gap_mm, 0]))
            quality.append(np.full(2, MISSING if gap_mm > _FILLED_MM else UNSURE))
        points.append(piece_mm)
        quality.append(np.full(len(piece_mm), SURE))
    # The last sample lasts as long as the others.
    points.append(points[-1][-1:] + np.array([np.diff(points[-1][:, 0]).min(), 0]))
    x_mm, y_mm = np.concatenate(points).T
    return Trace(np.maximum.accumulate(x_mm), y_mm, np.concatenate([*quality, [SURE]]))


def drawn_traces(drawing: Drawing, grid: Grid, trace: Array) -> list[Trace]:
    """The paths that run one way, and are sampled or lie on the flattened ``trace`` mask. Top to bottom."""
    near_trace, pieces_mm = cv2.dilate(trace, np.ones((5, 5), np.uint8)), []
    for line_px in drawing.lines_px:
        line_mm = grid.to_mm(line_px)
        line_mm = line_mm[::-1] if line_mm[0, 0] > line_mm[-1, 0] else line_mm
        runs_one_way = np.diff(line_mm[:, 0]).min() > -_BACKWARD_MM
        if runs_one_way and (is_sampled(line_mm) or _on(near_trace, line_mm).mean() > _LEAST_ON_MASK):
            pieces_mm.append(_without_pulse(line_mm))
    rows: list[list[Array]] = []
    for piece_mm in sorted((each for each in pieces_mm if len(each) > 1), key=lambda each: each[0, 0]):
        steps_mm = [
            abs(np.median(row[-1][:, 1]) - np.median(piece_mm[:, 1]))
            if -1 < piece_mm[0, 0] - row[-1][-1, 0] < _ROW_GAP_MM
            else np.inf
            for row in rows
        ]
        if min(steps_mm, default=np.inf) < _ROW_STEP_MM:
            rows[int(np.argmin(steps_mm))].append(piece_mm)
        else:
            rows.append([piece_mm])
    traces = [each for each in map(_joined, rows) if np.ptp(each.x_mm) > SHORTEST_MM / 4]
    return sorted(traces, key=lambda each: each.home_mm)


def drawn_words(drawing: Drawing, grid: Grid) -> list[Word]:
    words = []
    for term, first, last in terms_in(drawing.text):
        corners_mm = grid.to_mm(drawing.letters_px[[first, last]].reshape(-1, 2))
        (left_mm, top_mm), (right_mm, bottom_mm) = corners_mm.min(axis=0), corners_mm.max(axis=0)
        words.append(Word(left_mm, right_mm, (top_mm + bottom_mm) / 2, (np.array(TERMS) == term).astype(float)))
    return words
