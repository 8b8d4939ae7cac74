"""Tables with a packet in each row: a stamp, and then several samples of one signal."""

from dataclasses import replace
from functools import partial

import numpy as np

from rhythmlab.formats.clocks.clock import Clock
from rhythmlab.formats.columns import Column, Field
from rhythmlab.types import Array

_LEAST_SAMPLES, _PROBE_ROWS = 3, 500
_SMOOTHER = 0.7


def _flattened(columns: list[Column], start: int, stop: int) -> Array:
    first, last = start // len(columns), -(-stop // len(columns))
    samples = np.column_stack([column.read(first, last) for column in columns]).ravel()
    return samples[start - first * len(columns) :][: stop - start]


def _runs_along_rows(signals: list[Field]) -> bool:
    """The signal goes on more smoothly along each row, and from its end to the next row, than down the columns."""
    if len(signals) < _LEAST_SAMPLES or len({field.name.rstrip("0123456789] ") for field in signals}) > 1:
        return False
    cells = np.column_stack([field.values.read(0, _PROBE_ROWS) for field in signals])
    moves = (np.diff(cells, axis=1), cells[1:, 0] - cells[:-1, -1], np.diff(cells, axis=0))
    along, onward, down = (np.abs(each[np.isfinite(each)]) for each in moves)
    return len(onward) > 1 and bool(max(along.mean(), onward.mean()) < _SMOOTHER * down.mean())


def unpacked(signals: list[Field], clocks: list[Clock]) -> tuple[list[Field], list[Clock], int]:
    """With a row for each sample, and how many those are for each row of the table."""
    if not _runs_along_rows(signals):
        return signals, clocks, 1

    def flat(columns: list[Column]) -> Column:
        return Column(len(columns) * columns[0].length, partial(_flattened, columns))

    signal = Field("", signals[0].unit, flat([field.values for field in signals]), is_named=False)
    return [signal], [replace(clock, times=flat([clock.times] * len(signals))) for clock in clocks], len(signals)
