"""The usual page of a resting ECG: four columns of three leads, 2.5 s each, above a rhythm strip."""

from typing import Any

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS, standard_lead
from rhythmlab.formats.leads.standard import LONGEST_RESTING_ECG_S
from rhythmlab.reporting.events import Events
from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.recording.strips import annotations, fitting_gain
from rhythmlab.reporting.recording.svg import UNITS_PER_MM, UNITS_PER_S, trace_path
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.wording import SCALE_SOURCES
from rhythmlab.steps.resting.measurements import levels_mv
from rhythmlab.types import Array, Signal

PAGE_S = 10
_ROWS, _COLUMNS, _ROW_MM = 3, 4, 32
_COLUMN_S = PAGE_S / _COLUMNS
_TALLEST_MM = 35
_LEAST_LEADS = 8
"""So that six limb leads alone do not make a half-empty page."""


def _levelled(signal_mv: Signal) -> Signal:
    known_mv = signal_mv[np.isfinite(signal_mv)]
    return signal_mv - np.median(known_mv) if len(known_mv) else signal_mv


def _column(lead: ShownLead, number: int) -> tuple[float, Array, Signal]:
    """Its start, and its samples' times from there. A lead that is mostly missing there shows its fullest column."""
    starts_s = [_COLUMN_S * each for each in range(_COLUMNS)]
    stretches = [lead.stretch(start_s, start_s + _COLUMN_S) for start_s in starts_s]
    counts = [np.isfinite(signal_mv).sum() for _, signal_mv in stretches]
    if counts[number] < max(counts) / 2:
        number = int(np.argmax(counts))
    time_s, signal_mv = stretches[number]
    return starts_s[number], time_s - starts_s[number], _levelled(signal_mv)


def _origin(summary: dict[str, Any]) -> str:
    """A cart may have filtered the signal, and of a picture only the drawing is certain."""
    if "gain_from" not in summary:
        in_counts = (summary.get("resting") or {}).get("gain_from") == "counts"
        return "with the file’s counts taken as µV" if in_counts else "as stored in the file"
    speed, gain = f"{summary['paper_speed_mm_s']:g} mm/s", f"{summary['gain_mm_mv']:g} mm/mV"
    speed_from, gain_from = (SCALE_SOURCES[summary[key]] for key in ("paper_speed_from", "gain_from"))
    return f"redrawn as traced from a picture, taken to be at {speed} ({speed_from}) and {gain} ({gain_from})"


def twelve_leads(result: Result, events: dict[str, Events], leads: list[ShownLead]) -> dict[str, Any] | None:
    """None unless it is a resting ECG. A lead or a stretch that is missing stays blank."""
    # A patchwork, such as "II + aVF", is none of the twelve.
    by_name = {standard_lead(lead.name): lead for lead in reversed(leads) if " + " not in lead.name}
    present = {name: by_name[name.lower()] for name in TWELVE_LEADS if name.lower() in by_name}
    if not result.resting and (len(present) < _LEAST_LEADS or result.recording.duration_s > LONGEST_RESTING_ECG_S):
        return None
    columns = {name: _column(lead, TWELVE_LEADS.index(name) // _ROWS) for name, lead in present.items()}
    main = leads[0]
    rhythm_s, rhythm_mv = main.stretch(0, PAGE_S)
    rhythm_mv = _levelled(rhythm_mv)
    faults = result.resting.medians.faults if result.resting else {}
    sound_mv = (each[2] for name, each in columns.items() if name not in faults)
    tallest_mv = np.nanmax(np.abs(np.concatenate([[0], rhythm_mv, *sound_mv])))
    if result.resting and result.resting.medians.has_millivolts and main.calibrated:
        # One jolt must not shrink the whole sheet.
        medians_mv = result.resting.medians.sound_mv() - levels_mv(result.resting.medians)
        tallest_mv = min(tallest_mv, np.abs(np.nan_to_num(medians_mv)).max() or tallest_mv)
    # As on paper, a tall wave may reach the next row's baseline.
    gain = fitting_gain(tallest_mv, _TALLEST_MM)

    cells = []
    for number, name in enumerate(TWELVE_LEADS):
        column, row = divmod(number, _ROWS)
        left_s, baseline_mm = _COLUMN_S * column, _ROW_MM * (row + 0.6)
        cell = {"lead": name, "x": round(UNITS_PER_S * left_s), "y": round(UNITS_PER_MM * baseline_mm), "path": ""}
        if name in columns:
            start_s, time_s, signal_mv = columns[name]
            cell["path"] = trace_path(left_s + time_s, baseline_mm - gain * signal_mv, present[name].recording.fs_hz)
            cell["note"] = f"from {start_s:g} s" if start_s != left_s else ""
        if name in faults:
            cell["note"] = "unreadable"
        cells.append(cell)
    return {
        "width": UNITS_PER_S * PAGE_S,
        "row_height": UNITS_PER_MM * _ROW_MM,
        "cells": cells,
        "scale": main.scale_words(gain),
        "origin": _origin(result.summary),
        "pulse_height": round(UNITS_PER_MM * gain) if main.calibrated else 0,
        "rhythm_lead": next((name for name, lead in present.items() if lead is main), main.name),
        "rhythm_path": trace_path(rhythm_s, _ROW_MM * 0.6 - gain * rhythm_mv, main.recording.fs_hz),
        **annotations(result, events, 0, PAGE_S),
    }
