"""Traces to leads: named signals in millivolts, which remember where they were printed."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rhythmlab.printout.calibration import Calibration
from rhythmlab.printout.grid import Grid
from rhythmlab.printout.layout import LEGIBLE, Layout, names_in_cell
from rhythmlab.printout.likeness import difference
from rhythmlab.printout.naming import UNNAMED, name_strip, name_table
from rhythmlab.printout.tracing import MISSING, SURE, Trace
from rhythmlab.printout.vocabulary import LEAD_NAMES
from rhythmlab.printout.words import Word
from rhythmlab.types import Array

FS_HZ = 500.0
PLACE = np.dtype([("page", "i2"), ("paper_mm", "f4", 2), ("picture_px", "f4", 2), ("sure", "?")])
_SAME_TRACE = 0.3
_ROW_END_MM = 3
"""A row of a running lead that ends within this of the others ends where they do."""


@dataclass(frozen=True)
class Strip:
    """One lead, as far as the page shows it in one piece."""

    lead: str
    name_was_read: bool
    row: int
    first: int
    """Its first sample, on the time axis that all strips share."""
    signal_mv: Array
    places: Array
    """Where each sample is printed."""

    @property
    def samples(self) -> slice:
        return slice(self.first, self.first + len(self.signal_mv))

    def on_axis(self, samples: slice) -> Array:
        """Its signal at these samples of the shared axis, with NaN beyond its ends."""
        own = np.arange(samples.start, samples.stop) - self.first
        return np.where((own >= 0) & (own < len(self.signal_mv)), self.signal_mv.take(own, mode="clip"), np.nan)


@dataclass(frozen=True)
class Cutter:
    grid: Grid
    calibration: Calibration
    page: int
    blur_mm: float
    """How far a lead's neighbour smears into it."""

    def strip(self, trace: Trace, row: int, origin_mm: float, span_mm: tuple[float, float]) -> Strip:
        step_mm = self.calibration.speed_mm_s / FS_HZ
        first, stop = (max(0, round((x_mm - origin_mm) / step_mm)) for x_mm in span_mm)
        x_mm = origin_mm + step_mm * np.arange(first, max(stop, first + 2))
        y_mm = np.interp(x_mm.clip(span_mm[0] + self.blur_mm, span_mm[1] - self.blur_mm), trace.x_mm, trace.y_mm)
        quality = np.interp(x_mm, trace.x_mm, trace.quality).round()
        quality[(x_mm < trace.x_mm[0] - _ROW_END_MM) | (x_mm > trace.x_mm[-1] + _ROW_END_MM)] = MISSING
        places = np.zeros(len(x_mm), PLACE)
        places["page"], places["paper_mm"], places["sure"] = self.page, np.column_stack([x_mm, y_mm]), quality == SURE
        places["picture_px"] = self.grid.to_px(places["paper_mm"])
        signal_mv = np.where(quality == MISSING, np.nan, np.median(y_mm) - y_mm) / self.calibration.gain_mm_mv
        return Strip("", False, row, first, signal_mv.astype(np.float32), places)

    def named(self, strip: Strip, name: str, was_read: bool) -> Strip:
        factor = self.calibration.gain_mm_mv / self.calibration.chest_gain_mm_mv if name.startswith("V") else 1
        if name == "-aVR":
            name, factor = "aVR", -1
        return replace(strip, lead=name, name_was_read=was_read, signal_mv=strip.signal_mv * np.float32(factor))


def run_on(strips: list[Strip]) -> Strip:
    """One after the other. Each begins at the level at which the last ended."""
    signals_mv = [strips[0].signal_mv]
    for strip in strips[1:]:
        end_mv, start_mv = signals_mv[-1][-1], strip.signal_mv[0]
        signals_mv.append(strip.signal_mv + np.nan_to_num(end_mv - start_mv))
    signal_mv = np.concatenate(signals_mv)
    places = np.concatenate([strip.places for strip in strips])
    return replace(strips[0], signal_mv=signal_mv - np.nanmedian(signal_mv), places=places)


def _running_lead(cutter: Cutter, traces: list[Trace], layout: Layout, names: list[list[Word]]) -> Strip:
    full_rows_mm = np.array([trace.x_mm[[0, -1]] for trace in traces[:-1]])
    usual_mm = np.array([layout.bounds_mm[0], np.median(full_rows_mm[:, 1])])
    rows = []
    for number, trace in enumerate(traces):
        left_mm, right_mm = np.where(
            np.abs(trace.x_mm[[0, -1]] - usual_mm) < _ROW_END_MM, usual_mm, trace.x_mm[[0, -1]]
        )
        # Only the first row may start late, and only the last end early. Elsewhere, time is missing.
        left_mm = min(left_mm, usual_mm[0]) if number else left_mm
        right_mm = max(right_mm, usual_mm[1]) if number < len(traces) - 1 else right_mm
        rows.append(cutter.strip(trace, 0, left_mm, (left_mm, right_mm)))
    printed = np.max([names_in_cell(row, 0, np.inf) for row in names], axis=0)
    return cutter.named(run_on(rows), *_lone_name(printed))


def _lone_name(printed: Array) -> tuple[str, bool]:
    return (LEAD_NAMES[printed.argmax()], True) if printed.max() > LEGIBLE else (UNNAMED, False)


def _repeated_lead(strip: Strip, table: list[Strip]) -> str | None:
    differences = [difference(cell.signal_mv, strip.on_axis(cell.samples), FS_HZ) for cell in table]
    nearest, second = np.argsort(differences)[:2]
    return table[nearest].lead if differences[nearest] < min(_SAME_TRACE, 0.6 * differences[second]) else None


def cut_leads(cutter: Cutter, traces: list[Trace], layout: Layout, names: list[list[Word]]) -> list[Strip]:
    """In reading order."""
    if layout.running:
        return [_running_lead(cutter, traces, layout, names)]
    origin_mm, whole_mm = layout.bounds_mm[0], (layout.bounds_mm[0], layout.bounds_mm[-1])
    if len(traces) == 1:
        return [
            cutter.named(
                cutter.strip(traces[0], 0, origin_mm, whole_mm), *_lone_name(names_in_cell(names[0], *whole_mm))
            )
        ]
    cells = [(row, span_mm) for span_mm in pairwise(layout.bounds_mm) for row in layout.table_rows]
    table_names = name_table([names_in_cell(names[row], *span_mm) for row, span_mm in cells])
    table = [
        cutter.named(cutter.strip(traces[row], row, origin_mm, span_mm), *name)
        for (row, span_mm), name in zip(cells, table_names)
    ]
    rows, strips = [row for row in range(len(traces)) if row not in layout.table_rows], []
    for number, row in enumerate(rows):
        strip = cutter.strip(traces[row], row, origin_mm, whole_mm)
        printed = names_in_cell(names[row], *whole_mm)
        strips.append(cutter.named(strip, *name_strip(printed, _repeated_lead(strip, table), number, len(rows))))
    ordered = sorted(table + strips, key=lambda strip: (strip.row, strip.first))
    return [replace(strip, lead=strip.lead or f"strip {number}") for number, strip in enumerate(ordered)]
