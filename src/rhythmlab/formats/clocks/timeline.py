"""Where each row of a time column belongs on an even grid."""

from collections.abc import Iterator

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import MAX_FS_HZ, blank, check_limits
from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Indices, Signal

_BLOCK_ROWS = 1 << 18


class Timeline:
    """The step between a time column's rows, and each row's place when gaps are left open.

    It keeps a few numbers per block of rows, and works out a block's places again when they are needed.
    """

    def __init__(self, times: Column) -> None:
        self._times, self._starts, self._direction = times, list(range(0, times.length, _BLOCK_ROWS)), 1
        self._starts = [start for start in self._starts if len(self._stamps(start)[0])]
        if len(steps := self._some_steps()) > 1 and (steps < 0).mean() > 0.9:
            self._starts, self._direction, steps = self._starts[::-1], -1, -steps[::-1]
        self._check()
        # Loggers may stamp a whole packet of samples with one time.
        self._in_packets = bool((steps == 0).mean() > 0.2)
        ticks = steps[steps > 0] if self._in_packets else steps
        self._tick = np.median(ticks)
        self._longest_step = 1.5 * self._tick + 2 * np.percentile(np.abs(ticks - self._tick), 90)
        self.step = self._mean_step()

        self._before: list[tuple[float | None, int]] = []
        """Per block, the time and the place of the row before it."""
        place = 0
        for previous, _, steps in self._blocks():
            self._before.append((previous, place))
            advance = self._advance(steps).sum()
            check_limits(fs_hz=MAX_FS_HZ, n_samples=place + advance)
            place += int(advance)
        self.length = place + 1

    def _stamps(self, start: int) -> tuple[Indices, Array]:
        """A block's rows that have a time, oldest first, and those times."""
        times = self._times.read(start, start + _BLOCK_ROWS)
        rows = np.flatnonzero(np.isfinite(times))[:: self._direction]
        return rows, times[rows].astype(float)

    def _blocks(self) -> Iterator[tuple[float | None, Array, Array]]:
        previous = None
        for start in self._starts:
            times = self._stamps(start)[1]
            yield previous, times, _steps(times, previous)
            previous = times[-1]

    def _some_steps(self) -> Array:
        """From all over the column."""
        each = max(4096, _BLOCK_ROWS // max(1, len(self._starts)))
        return np.concatenate([[], *(steps[:each].copy() for _, _, steps in self._blocks())])

    def _check(self) -> None:
        self.rows, advances, backwards_at = 0, False, None
        for _, times, steps in self._blocks():
            self.rows += len(times)
            advances |= bool(steps.any())
            if backwards_at is None and (steps < 0).any():
                backwards_at = self.rows - len(steps) + np.argmax(steps < 0) + 1
        if self.rows < 0.9 * self._times.length:
            raise RhythmlabError(
                "many rows of its time column are empty. Fill them, or remove the column and pass --fs."
            )
        if backwards_at:
            raise RhythmlabError(
                f"its time column goes backwards at data row {backwards_at}. Sort the rows, or split the file there."
            )
        if self.rows < 3 or not advances:
            raise RhythmlabError(
                "its time column does not advance. Export the times in full, or remove them and pass --fs."
            )

    def _counted(self, steps: Array) -> Array:
        return (steps <= self._longest_step) & (self._in_packets | (steps > 0))

    def _mean_step(self) -> float:
        elapsed, counted, measured = 0.0, 0, 0
        for _, _, steps in self._blocks():
            counts = self._counted(steps)
            if len(moving := np.flatnonzero(steps)):
                # The last packet's samples have no later stamp to be measured against.
                measured = counted + counts[: moving[-1] + 1].sum()
            elapsed, counted = elapsed + steps[counts].sum(), counted + counts.sum()
        return float(elapsed / measured)

    def _advance(self, steps: Array) -> Array:
        advance, gaps = self._counted(steps).astype(float), steps > self._longest_step
        skipped = np.round((steps[gaps] - self._in_packets * self._tick) / self.step)
        advance[gaps] = np.maximum(1, skipped + self._in_packets)
        return advance

    def _places(self, block: int) -> tuple[Indices, Array, Indices]:
        (rows, times), (previous, place) = self._stamps(self._starts[block]), self._before[block]
        places = place + np.cumsum(self._advance(_steps(times, previous))).astype(np.int64)
        return rows, times, np.append(0, places) if previous is None else places

    def drift(self, step: float) -> float:
        """How far the times stray from an even grid of this step."""
        blocks = map(self._places, range(len(self._starts)))
        offsets = (times - places * step for _, times, places in blocks)
        return float(np.ptp([(each.min(), each.max()) for each in offsets]))

    def placed(self, values: Column, start: int, stop: int) -> Signal:
        stretch = blank(stop - start).astype(np.result_type(values.read(0, 1), np.float32))
        first, last = np.searchsorted([place for _, place in self._before], (start, stop))
        for block in range(max(0, first - 1), last):
            rows, _, places = self._places(block)
            wanted = slice(*np.searchsorted(places, (start, stop)))
            top = self._starts[block]
            stretch[places[wanted] - start] = values.read(top, top + _BLOCK_ROWS)[rows[wanted]]
        return stretch


def _steps(times: Array, previous: float | None) -> Array:
    return np.diff(times) if previous is None else np.diff(times, prepend=previous)
