"""From a column of times to a sampling rate, with gaps kept as gaps."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_FS_HZ, MIN_FS_HZ, Channel
from rhythmlab.formats.clocks.timeline import Timeline
from rhythmlab.formats.columns import Column

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|время|時間|时间|elapsed|^(t|ts|date|datum)$", re.IGNORECASE
)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name))


def is_clock(values: Column) -> bool:
    """No ECG only ever rises."""
    head = values.read(0, 2000).astype(float)
    steps = np.diff(head[np.isfinite(head)])
    return len(steps) > 10 and bool((steps >= 0).all() and (steps > 0).mean() > 0.9)


def _rate(timeline: Timeline, unit: str) -> tuple[float | None, tuple[str, ...]]:
    """No rate for a column that only counts the samples."""
    step = timeline.step
    if not unit and step == 1:
        return None, ()
    # The range of rates spans less than a factor of 1000, so at most one unit fits.
    fitting = [
        each for each in ("s", "ms", "us", "ns") if MIN_FS_HZ <= 1 / (step * SECONDS_PER_UNIT[each]) <= MAX_FS_HZ
    ]
    if not unit and not fitting:
        raise RhythmlabError(
            f"its time column advances by {step:g} a row, which fits no ECG rate. Name its unit, as in 'time [ms]'."
        )
    seconds = SECONDS_PER_UNIT[unit or fitting[0]]
    fs_hz = 1 / (step * seconds)
    if abs(fs_hz - round(fs_hz)) * timeline.rows / fs_hz < 1 and fs_hz >= 1:
        fs_hz = float(round(fs_hz))
    drift_s, missing = timeline.drift(1 / (fs_hz * seconds)) * seconds, timeline.length - timeline.rows
    notes = [f"The time column has gaps: {missing / fs_hz:.2f} s are missing."] * (missing > 0)
    notes += [f"The time column is uneven: times may be off by up to {drift_s:.2f} s."] * int(drift_s > 0.15)
    return fs_hz, tuple(notes)


def on_clock(
    signals: Sequence[tuple[str, str, Column]], clocks: Sequence[tuple[Column, str]], stated_hz: float | None
) -> list[Channel]:
    """Channels from (name, unit, values), timed by the first usable of the (times, unit) columns."""
    faults = []
    for times, unit in clocks:
        try:
            timeline = Timeline(times)
            fs_hz, notes = _rate(timeline, unit)
        except RhythmlabError as fault:
            faults.append(fault)
            continue
        if fs_hz is None and times is not clocks[-1][0]:
            continue
        if fs_hz and stated_hz and abs(fs_hz / stated_hz - 1) > 0.01:
            notes += (
                f"The header's rate ({stated_hz:g} Hz) disagrees with the time column ({fs_hz:g} Hz), which is used.",
            )
        return [
            Channel(name, each, fs_hz or stated_hz, timeline.length, partial(timeline.placed, values), notes)
            for name, each, values in signals
        ]
    if faults:
        raise faults[0]
    return [Channel(name, unit, stated_hz, values.length, values.read) for name, unit, values in signals]
