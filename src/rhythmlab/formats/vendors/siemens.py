"""The physiological logs of Siemens MRI scanners, as CMRR's sequences write them. A row is one channel's sample."""

import re
from array import array
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits
from rhythmlab.formats.clocks.grid import Grid, closed_gaps
from rhythmlab.formats.columns import Column
from rhythmlab.formats.tables.cells import open_text
from rhythmlab.types import Array

_TICS_PER_S = 400
_TICS_PER_DAY = 86_400 * _TICS_PER_S
"""They count from midnight."""
_ROW = re.compile(r"\W*(\d{1,10})\W+([A-Z]{3,4}\d?)[^\w-]+(-?\d{1,9})(?![.,]?\d)")
_NAMES = {"PULS": "Pulse", "EXT": "Marker", "EXT2": "Marker 2"}


def _rows(path: Path) -> dict[str, Array]:
    """Each channel's tics and values."""
    numbers: dict[str, array[int]] = defaultdict(lambda: array("q"))
    bad_line = 0
    with open_text(path) as file:
        for line_number, line in enumerate(file, 1):
            if row := _ROW.match(line):
                # Only the last row may be cut off.
                if bad_line:
                    raise RhythmlabError(f"line {bad_line} is not a tic, a channel and a value. Mend or delete it.")
                numbers[row[2]].extend((int(row[1]), int(row[3])))
            elif numbers and re.match(r"\W*\d", line):
                bad_line = bad_line or line_number
    return {name: np.array(own).reshape(-1, 2) for name, own in numbers.items()}


def _channel(name: str, tics: Array, values: Array, span: tuple[int, int]) -> Channel:
    """``tics`` rise. All channels are laid over the same ``span``, so that they stay in step."""
    step = int(np.median(np.diff(tics))) if len(tics) > 1 else 1
    places, rows = np.unique(np.round((np.array([span[0], *tics, span[1]]) - span[0]) / step), return_index=True)
    samples = np.concatenate([[np.nan], values, [np.nan]])[rows]
    samples[0] = values[0] if tics[0] - span[0] < step / 2 else np.nan
    fs_hz = _TICS_PER_S / step
    gaps, notes = closed_gaps(np.diff(places) - 1, len(samples), fs_hz)
    after = np.flatnonzero(gaps)
    if missing_s := gaps[1:-1].sum() / fs_hz:
        notes += (f"The log has gaps: {missing_s:.2f} s are missing.",)
    column = Grid.cut(len(samples), after + 1, gaps[after]).placed(Column.holding(samples))
    return Channel(_NAMES.get(name, name), "", fs_hz, column.length, column.read, notes)


def read_siemens_log(path: Path) -> list[Channel]:
    if not (rows := _rows(path)):
        raise RhythmlabError("this scanner log holds no samples. Use the one whose name ends in _ECG.log.")
    check_limits(n_channels=len(rows))
    first_tic, timed = int(next(iter(rows.values()))[0, 0]), {}
    for name, own in rows.items():
        # The log may run through midnight.
        elapsed = (own[:, 0] - first_tic + _TICS_PER_DAY // 2) % _TICS_PER_DAY - _TICS_PER_DAY // 2
        tics, kept = np.unique(elapsed, return_index=True)
        timed[name] = tics, own[kept, 1]
    span = min(int(tics[0]) for tics, _ in timed.values()), max(int(tics[-1]) for tics, _ in timed.values())
    start_clock_s = (first_tic + span[0]) % _TICS_PER_DAY / _TICS_PER_S or None
    return [replace(_channel(name, *own, span), start_clock_s=start_clock_s) for name, own in timed.items()]
