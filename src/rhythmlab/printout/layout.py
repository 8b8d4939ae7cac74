"""How the rows of a page are cut into leads."""

from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from rhythmlab.printout.grid import FLAT_PX_PER_MM
from rhythmlab.printout.likeness import difference, in_step, unlike_in_shape
from rhythmlab.printout.masks import MARKED
from rhythmlab.printout.tracing import SURE, Trace
from rhythmlab.printout.vocabulary import LEAD_NAMES
from rhythmlab.printout.words import Word
from rhythmlab.types import Array

_SAME_SHAPE = 0.08
_NAME_ON_TRACE_MM = 4
LEGIBLE = 0.7
_TABLES = ((3, 4), (6, 2), (4, 3), (3, 5), (3, 2), (3, 3))
"""Rows and columns."""
_SOME_SIGN, _ANY_WORD = 0.05, 0.45
_NARROWEST_MM = 25
_USUAL_ROW_MM, _RAGGED_MM = 250, 1
_NAME_REACH_MM, _NAME_BEFORE_MM = 22, 14
_CELL_COST = 0.6
"""Against the signs that a lead begins, each of which counts up to 1."""
_STRIPS_ABOVE_COST = 1
_BAR_MM = 7
_PLAIN_SEAM = 0.6
_SAME_LEAD = 0.3
_MOST_RUNNING_ROWS = 10
_UNBROKEN_SHARE = 0.98
_PER_S = 25 * FLAT_PX_PER_MM
"""Columns a second at the usual speed, which is near enough for comparing rows."""


@dataclass(frozen=True)
class Layout:
    table_rows: range
    """The other rows are rhythm strips."""
    bounds_mm: Array
    """Of the table's columns."""
    barred: bool = False
    """Separators stand between the columns."""
    running: bool = False
    """One lead runs on from row to row."""

    @property
    def columns(self) -> int:
        return len(self.bounds_mm) - 1


def words_by_row(words: list[Word], traces: list[Trace]) -> list[list[Word]]:
    """The words that may name a lead. All of a page's names stand above their traces, or all below."""
    names = [word for word in words if word.leads.max() > _SOME_SIGN or word.right_mm - word.left_mm < _NAME_BEFORE_MM]
    if not names:
        return [[] for _ in traces]
    above_mm = np.array([[trace.home_mm - word.y_mm for trace in traces] for word in names])
    # A name that the trace runs through belongs to either side.
    sides = [np.where(side > -_NAME_ON_TRACE_MM, np.abs(side), np.inf) for side in (above_mm, -above_mm)]
    legibility = np.array([word.leads.max() for word in names])
    distance_mm = min(sides, key=lambda side: float(legibility @ np.minimum(side.min(axis=1), 2 * _NAME_REACH_MM)))
    row = np.where(distance_mm.min(axis=1) < _NAME_REACH_MM, distance_mm.argmin(axis=1), -1)
    return [[word for word, own in zip(names, row) if own == number] for number in range(len(traces))]


def legible_leads(words: list[Word]) -> set[int]:
    return {int(word.leads.argmax()) for word in words if word.leads.max() > LEGIBLE}


def _in_cell(words: list[Word], left_mm: float, right_mm: float) -> list[Word]:
    return [word for word in words if left_mm - _NAME_BEFORE_MM < word.left_mm < (left_mm + right_mm) / 2]


def names_in_cell(words: list[Word], left_mm: float, right_mm: float) -> Array:
    """The probability that each of ``LEAD_NAMES`` is printed there."""
    return np.max([np.zeros(len(LEAD_NAMES)), *(word.leads for word in _in_cell(words, left_mm, right_mm))], axis=0)


def _breaks(trace: Trace, separators: Array, x_mm: Array) -> Array:
    """Per column, from 0 to 1, how much it looks like a change of lead: a separator, a gap or a lasting step."""
    home, reach = round(trace.home_mm * FLAT_PX_PER_MM), 11 * FLAT_PX_PER_MM
    bars = separators[max(0, home - reach) : home + reach].sum(axis=0, dtype=float) / (255 * 2 * FLAT_PX_PER_MM)
    bars = cv2.blur(bars[None], (3, 1))[0, (x_mm * FLAT_PX_PER_MM).astype(int)]
    gaps = np.interp(x_mm, trace.x_mm, trace.quality < SURE)
    near = np.lib.stride_tricks.sliding_window_view(np.pad(trace.height_mm(x_mm), 12, "edge"), 25)
    before, after = near[:, :10], near[:, -10:]
    calm = np.exp(-2 * (np.ptp(before, axis=1) + np.ptp(after, axis=1)))
    steps = np.minimum(3 * np.abs(before[:, -1] - after[:, 0]), 2) * calm
    return np.maximum.reduce([bars / (1 + bars) * 1.3, 0.5 * gaps, 0.7 * np.minimum(steps, 1)])


def _edges_mm(traces: list[Trace]) -> Array:
    """Names and pulses hide or lengthen the rows' ends. A ragged edge is placed 10 s from a straight one."""
    ends_mm = np.array([trace.x_mm[[0, -1]] for trace in traces])
    edges_mm = np.median(ends_mm, axis=0)
    spreads_mm = np.median(np.abs(ends_mm - edges_mm), axis=0)
    ragged, short_mm = spreads_mm.argmax(), _USUAL_ROW_MM - np.ptp(edges_mm)
    if spreads_mm[ragged] > max(_RAGGED_MM, 2 * spreads_mm.min()) and abs(short_mm) < _NAME_BEFORE_MM:
        edges_mm[ragged] += short_mm if ragged else -short_mm
    return edges_mm


class _Page:
    def __init__(self, traces: list[Trace], names: list[list[Word]], separators: Array) -> None:
        self.names = names
        self.named = legible_leads([word for row in names for word in row])
        self.left_mm, self.right_mm = _edges_mm(traces)
        self.x_mm = np.arange(self.left_mm, self.right_mm, 1 / FLAT_PX_PER_MM)
        self.heights_mm = np.array([trace.height_mm(self.x_mm) for trace in traces])
        self.breaks = np.array([_breaks(trace, separators, self.x_mm) for trace in traces])

    def _index(self, x_mm: Array) -> Array:
        return np.rint((x_mm - self.left_mm) * FLAT_PX_PER_MM).astype(int).clip(0, len(self.x_mm) - 1)

    def bounds_mm(self, rows: range, columns: int) -> Array:
        """Columns are equally wide, but the picture may cut off the last one."""
        equal_mm = (self.right_mm - self.left_mm) / columns
        widths_mm = equal_mm + np.arange(-3, 0.5 * equal_mm / columns, 0.02)
        seams_mm = self.left_mm + np.outer(widths_mm, np.arange(1, columns))
        breaks = cv2.GaussianBlur(self.breaks[rows].mean(axis=0)[None], (0, 1), 2)[0]
        support = 2 * breaks[self._index(seams_mm)].mean(axis=1)
        support += 0.5 * np.exp(-0.5 * ((widths_mm - equal_mm) / 0.5) ** 2)
        starts_mm = np.array([word.left_mm for row in rows for word in self.names[row] if word.leads.max() > LEGIBLE])
        if len(starts_mm) > len(rows):
            support += np.abs(np.exp(2j * np.pi * starts_mm / widths_mm[:, None]).mean(axis=1)) ** 8
        seams = self._index(seams_mm[support.argmax()])
        slack = np.arange(-FLAT_PX_PER_MM * 2, FLAT_PX_PER_MM * 2 + 1)
        near = breaks[(seams[:, None] + slack).clip(0, len(breaks) - 1)] + 0.2 * (slack == 0) - 0.003 * np.abs(slack)
        seams_mm = self.x_mm[(seams + slack[near.argmax(axis=1)]).clip(0, len(breaks) - 1)]
        return np.array([self.left_mm, *seams_mm, self.right_mm])

    def signs(self, layout: Layout) -> Array:
        """At each seam of each row: whether a name stands there, the trace breaks, and its shape changes."""
        signs, edges = [], self._index(layout.bounds_mm)
        for row in layout.table_rows:
            cells = [self.heights_mm[row, start:stop] for start, stop in pairwise(edges)]
            for column in range(1, layout.columns):
                left_mm = layout.bounds_mm[column]
                words = _in_cell(self.names[row], left_mm, left_mm + 2 * _NAME_BEFORE_MM)
                named = max((max(word.leads.max(), _ANY_WORD) for word in words), default=0)
                broken = self.breaks[row, max(0, edges[column] - 5) : edges[column] + 6].max()
                signs.append((named, broken, min(1.0, 1.5 * unlike_in_shape(cells[column - 1], cells[column]))))
        return np.reshape(signs, (-1, 3))

    def support(self, layout: Layout) -> float:
        # On a page that names its leads, a seam without a name needs more to speak for it.
        cost = _CELL_COST * (2 if len(self.named) > 1 else 1)
        return float((self.signs(layout) @ (1.5, 1, 1) - cost).sum()) - _STRIPS_ABOVE_COST * layout.table_rows.start

    def runs_on(self, is_drawn: bool) -> bool:
        """Rows that name no two leads are one, unless they show the same beats in different shapes."""
        if len(self.heights_mm) < 2 or len(self.named) > 1:
            return False
        other_leads = [
            in_step(upper, lower, _PER_S)
            and (difference(upper, lower, _PER_S) > _SAME_LEAD)
            and (unlike_in_shape(upper, lower) > _SAME_SHAPE)
            for upper, lower in pairwise(self.heights_mm)
        ]
        may_be_one = is_drawn or self.named or len(self.heights_mm) <= _MOST_RUNNING_ROWS
        return bool(np.mean(other_leads) < 0.5 and may_be_one)


def find_layout(traces: list[Trace], names: list[list[Word]], separators: Array, is_drawn: bool = False) -> Layout:
    """``separators`` is flattened. Traces that a PDF has drawn show for sure where they break."""
    page, n_rows = _Page(traces, names, separators), len(traces)
    whole_rows = Layout(range(n_rows), np.array([page.left_mm, page.right_mm]))
    is_unbroken = is_drawn and all(trace.sure_share > _UNBROKEN_SHARE for trace in traces)
    if is_unbroken and page.runs_on(is_drawn):
        return replace(whole_rows, running=True)
    tables = [
        Layout(range(first, first + rows), page.bounds_mm(range(first, first + rows), columns))
        for rows, columns in _TABLES
        if rows <= n_rows < rows + (4 if rows * columns >= 12 else 2)
        and (page.right_mm - page.left_mm) / columns > _NARROWEST_MM
        for first in sorted({0, n_rows - rows})
    ]
    best = max([whole_rows, *tables], key=page.support)
    is_plain = best.columns > 1 and page.signs(best)[:, :2].max(axis=1).mean() > _PLAIN_SEAM
    if not is_plain and page.runs_on(is_drawn):
        return replace(whole_rows, running=True)
    seams = (best.bounds_mm[1:-1] * FLAT_PX_PER_MM).astype(int)
    bars_mm = [(separators[:, x - 5 : x + 6].max(axis=1) > MARKED).sum() / FLAT_PX_PER_MM for x in seams]
    return replace(best, barred=bool(bars_mm and np.median(bars_mm) > _BAR_MM * len(best.table_rows)))
