"""Polar's ``.hrm``, and Movesense's JSON."""

import re
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.clocks.time_of_day import time_of_day_s
from rhythmlab.formats.intervals.values import Intervals, in_seconds
from rhythmlab.formats.tables.cells import number_of, open_text

_HRM_OF_INTERVALS = "238"
"""What a ``.hrm`` file gives as its recording interval if it has every beat."""


def _positive(values_ms: list[float]) -> np.ndarray:
    return np.array([value for value in values_ms if value > 0])


def in_hrm(path: Path) -> Intervals:
    with open_text(path) as file:
        lines = [line.strip() for line in file]
    settings = dict(line.split("=", 1) for line in lines if "=" in line)
    if settings.get("Interval") != _HRM_OF_INTERVALS or "[HRData]" not in lines:
        raise RhythmlabError("this .hrm file has heart rates, and no RR intervals. Record with the watch's R-R mode.")
    values_ms = []
    for number, line in enumerate(lines[(first := lines.index("[HRData]") + 1) :], first + 1):
        if line.startswith("["):
            break
        values_ms += [number_of(cell, number) for cell in line.split()[:1]]
    return Intervals(in_seconds(_positive(values_ms), 0.001), time_of_day_s(settings.get("StartTime", "")))


def in_movesense(path: Path) -> Intervals:
    """Its apps wrap the packets in different ways, and some write one packet a line."""
    with open_text(path) as file:
        packets = re.findall(r'"rrData"\s*:\s*\[([\d\s,.]*)\]', file.read())
    values_ms = [float(cell) for packet in packets for cell in re.findall(r"\d+\.?\d*", packet)]
    return Intervals(in_seconds(_positive(values_ms), 0.001))
