"""From a column of times to a sampling rate, with gaps kept as gaps."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_FS_HZ, MIN_FS_HZ, Channel, blank, check_limits
from rhythmlab.types import Array, Indices, Signal

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|время|時間|时间|elapsed|^(t|ts|date|datum)$", re.IGNORECASE
)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name))


def is_clock(values: Array) -> bool:
    """No ECG only ever rises."""
    head = values[:2000].astype(float)
    steps = np.diff(head[np.isfinite(head)])
    return len(steps) > 10 and bool((steps >= 0).all() and (steps > 0).mean() > 0.9)


def _grid(times: Array) -> tuple[float, Indices]:
    """The step between samples, and each sample's place when gaps are left open."""
    steps = np.diff(times)
    # Loggers may stamp a whole packet of samples with one time.
    in_packets = (steps == 0).mean() > 0.2
    ticks = steps[steps > 0] if in_packets else steps
    tick = np.median(ticks)
    gaps = steps > 1.5 * tick + 2 * np.percentile(np.abs(ticks - tick), 90)
    counted = ~gaps & (in_packets | (steps > 0))
    step = steps[counted].mean()
    advance = counted.astype(float)
    if in_packets:
        # The last packet's samples have no later stamp to be measured against.
        step = steps[counted].sum() / counted[: np.flatnonzero(steps)[-1] + 1].sum()
    advance[gaps] = np.maximum(1, np.round((steps[gaps] - in_packets * tick) / step) + in_packets)
    check_limits(fs_hz=MAX_FS_HZ, n_samples=advance.sum())
    return float(step), np.append(0, np.cumsum(advance)).astype(np.int64)


def _rate(times: Array, unit: str) -> tuple[float | None, Indices, tuple[str, ...]]:
    """No rate for a column that only counts the samples."""
    if len(times) < 3 or times[0] == times[-1]:
        raise RhythmlabError(
            "its time column does not advance. Export the times in full, or remove them and pass --fs."
        )
    if (backwards := np.flatnonzero(np.diff(times) < 0)).size:
        raise RhythmlabError(
            f"its time column goes backwards at data row {backwards[0] + 2}. Sort the rows, or split the file there."
        )
    step, places = _grid(times)
    if not unit and step == 1:
        return None, places, ()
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
    if abs(fs_hz - round(fs_hz)) * len(times) / fs_hz < 1 and fs_hz >= 1:
        fs_hz = float(round(fs_hz))
    drift_s = np.ptp((times - times[0]) * seconds - places / fs_hz)
    notes = [f"The time column has gaps: {(places[-1] + 1 - len(times)) / fs_hz:.2f} s are missing."] * int(
        places[-1] >= len(times)
    )
    notes += [f"The time column is uneven: times may be off by up to {drift_s:.2f} s."] * int(drift_s > 0.15)
    return fs_hz, places, tuple(notes)


def _placed(values: Array, places: Indices, start: int, stop: int) -> Signal:
    first, last = np.searchsorted(places, (start, stop))
    stretch = blank(stop - start).astype(np.result_type(values, np.float32))
    stretch[places[first:last] - start] = values[first:last]
    return stretch


def on_clock(
    signals: Sequence[tuple[str, str, Array]], clocks: Sequence[tuple[Array, str]], stated_hz: float | None
) -> list[Channel]:
    """Channels from (name, unit, values), timed by the first usable of the (times, unit) columns."""
    faults = []
    for times, unit in clocks:
        rows = np.flatnonzero(np.isfinite(times))
        if len(rows) > 2 and (np.diff(times[rows]) < 0).mean() > 0.9:
            rows = rows[::-1]
        try:
            if len(rows) < 0.9 * len(times):
                raise RhythmlabError(
                    "many rows of its time column are empty. Fill them, or remove the column and pass --fs."
                )
            fs_hz, places, notes = _rate(times[rows].astype(float), unit)
        except RhythmlabError as fault:
            faults.append(fault)
            continue
        if fs_hz is None and times is not clocks[-1][0]:
            continue
        if fs_hz and stated_hz and abs(fs_hz / stated_hz - 1) > 0.01:
            notes += (
                f"The header's rate ({stated_hz:g} Hz) disagrees with the time column ({fs_hz:g} Hz), which is used.",
            )
        length = int(places[-1]) + 1
        return [
            Channel(name, each, fs_hz or stated_hz, length, partial(_placed, values[rows], places), notes)
            for name, each, values in signals
        ]
    if faults:
        raise faults[0]
    return [Channel.holding(values, name, unit, stated_hz) for name, unit, values in signals]
