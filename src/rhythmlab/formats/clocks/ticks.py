"""What a stretch of time stamps shows: the step from sample to sample, and where time went missing.

Samples are taken evenly, and stamps only approximate that. A stamp may be rounded, come late, or serve a whole packet.
So a stamp's lateness is measured against an even count of the rows. Jitter and rounding leave it within a band, and a
backlog is caught up. Only lost samples raise it for good.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rhythmlab.types import Array, Indices

_SAME_PACKET_STEPS = 0.25
"""Rows that are stamped closer together than this came in one delivery."""
_SPAN_ROWS = 256
_EVEN_SPANS, _LEAST_KEPT_SHARE = 0.02, 0.65
_LEAST_GAP_TICKS = 0.6
"""Less than this share of a tick is rounding. A loss is a whole sample or a whole packet."""
_JITTER_MARGIN = 1.25
_NEIGHBOURS = 16
"""Ticks on each side, of which the least late shows the true time."""
_CATCH_UP = 4
"""A backlog is worked off within this many times its length."""
_LEAST_PACKETS, _LEAST_TICKS_TO_SPARE_ONE = 5, 4


def _minima(values: Array, starts: Indices, stops: Indices) -> Array:
    bounds = np.column_stack([starts, stops]).ravel()
    if not len(bounds):
        return values[:0]
    return np.minimum.reduceat(np.append(values, np.inf), bounds)[::2]


def _ticking_rows(times: Array, least_change: float) -> Indices:
    stamped = np.flatnonzero(np.isfinite(times))
    return stamped[np.abs(np.diff(times[stamped], prepend=-np.inf)) > least_change]


def rough_step(stretches: list[Array]) -> float | None:
    """From spans of many rows, which average out rounding and bursts. None if the stamps hardly ever change."""
    spans, singles = [], []
    for times in stretches:
        # A stretch may begin in the middle of a packet.
        rows = _ticking_rows(times, 0)[1:]
        if len(rows) > 1:
            lag = int(np.clip(_SPAN_ROWS * len(rows) / len(times), 1, max(1, len(rows) // 8)))
            spans.append((times[rows[lag:]] - times[rows[:-lag]]) / (rows[lag:] - rows[:-lag]))
            singles.append(np.diff(times[rows]) / np.diff(rows))
    if not spans:
        return None
    low, usual, high = np.quantile(np.concatenate(spans), (0.1, 0.5, 0.9)).tolist()
    single = float(np.median(np.concatenate(singles)))
    # Frequent losses lengthen every span, by chance amounts. The usual single tick is then nearer the truth.
    has_losses = high - low > _EVEN_SPANS * usual and _LEAST_KEPT_SHARE * usual < single < usual
    return single if has_losses else usual or None


@dataclass(frozen=True)
class Ticks:
    """The rows at which the stamp changes. Times are in the stamps' unit."""

    rows: Indices
    times: Array
    anchors: Indices
    """The row that each stamp dates: the first of its packet, or the last."""
    step: float

    @classmethod
    def of(cls, times: Array, step: float) -> "Ticks":
        rows = _ticking_rows(times, _SAME_PACKET_STEPS * step)
        anchors = rows
        if _LEAST_PACKETS <= len(rows) < len(times):
            sizes, elapsed = np.diff(rows), np.diff(times[rows])[:-1] / step
            errors = (np.abs(elapsed - each).clip(max=sizes.max()).mean() for each in (sizes[:-1], sizes[1:]))
            if next(errors) > next(errors):
                anchors = np.append(rows[1:], max(len(times), rows[-1] + np.median(sizes))).astype(np.int64) - 1
        at_anchors = times[anchors.clip(max=len(times) - 1)]
        return cls(rows, np.fmax(times[rows], at_anchors), anchors, step)

    @cached_property
    def delays(self) -> Array:
        """How much later than due each tick follows the one before."""
        delays = np.diff(self.times, prepend=self.times[:1]) - self.step * np.diff(
            self.anchors, prepend=self.anchors[:1]
        )
        if len(delays) > 1 and self.rows[1] > 1:
            # The first packet may be a part of one, so its stamp can be early by what it lacks.
            lacking = self.step * max(0, np.median(np.diff(self.rows[:_NEIGHBOURS])) - self.rows[1])
            delays[1] -= np.clip(delays[1], 0, lacking)
        return delays

    @cached_property
    def jitter(self) -> float:
        """From ticks that come early, as losses only make them late."""
        return max(0.0, -float(np.quantile(self.delays, 0.01, method="higher"))) if len(self.rows) else 0.0

    @cached_property
    def grain(self) -> Array:
        """The usual time from tick to tick around each one. Rounding to so many digits coarsens as times grow."""
        elapsed = np.pad(np.abs(np.diff(self.times)), (3, 2), constant_values=np.inf)
        before, after = np.minimum(elapsed[:-4], elapsed[1:-3]), np.minimum(elapsed[3:-1], elapsed[4:])
        return np.maximum(np.nan_to_num(before, posinf=0), np.nan_to_num(after, posinf=0)).clip(self.step)

    def slope_sums(self) -> Array:
        """For the least-squares step, as numerator and denominator. Each steady run has an intercept of its own."""
        breaks = np.abs(self.delays) > self.step / 2 + 2 * self.jitter
        breaks[self.losses(self.delays)[0]] = True
        run = np.cumsum(breaks)
        skips_first = len(self.rows) >= _LEAST_TICKS_TO_SPARE_ONE and self.rows[1] > 1
        whole = slice(int(skips_first), None)
        run, rows, lateness = run[whole], self.anchors[whole], np.cumsum(self.delays)[whole]
        counts = np.bincount(run).clip(1)
        rows, lateness = (each - (np.bincount(run, each) / counts)[run] for each in (rows, lateness))
        return np.array([rows @ lateness + self.step * (rows @ rows), rows @ rows])

    def losses(self, delays: Array) -> tuple[Indices, Array]:
        """The ticks before which time is missing, and how much. ``delays`` are this stretch's, without restarts."""
        lateness = np.cumsum(delays)
        slow_jitter = [np.quantile(lateness[:-lag] - lateness[lag:], 0.9) for lag in (8, 64) if len(delays) > 8 * lag]
        least = np.maximum(
            _LEAST_GAP_TICKS * self.grain, self.step / 2 + _JITTER_MARGIN * max([self.jitter, *slow_jitter])
        )
        at = np.flatnonzero(delays > least / 2)
        caught_up = np.searchsorted(self.rows, self.rows[at] + _CATCH_UP * delays[at] / self.step)
        starts, stops = (at - _NEIGHBOURS).clip(0), np.maximum(at + _NEIGHBOURS, caught_up).clip(max=len(delays))
        after = _minima(lateness, at, stops)
        lasting = (after - lateness[at - 1] > least[at] / 2) & (after - _minima(lateness, starts, at) > least[at])
        at, starts, stops = at[lasting], starts[lasting], stops[lasting]
        # Each is measured between its neighbours, so that none counts twice.
        before = _minima(lateness, np.maximum(starts, np.append(0, at)[:-1]), at)
        after = _minima(lateness, at, np.minimum(stops, np.append(at, len(delays))[1:]))
        return at, after - before
