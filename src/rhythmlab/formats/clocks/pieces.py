"""Files that hold their leads in pieces, each with a start time of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, mv_per_unit
from rhythmlab.formats.clocks.grid import Grid, break_samples, closed_gaps, join_warning
from rhythmlab.formats.columns import Column
from rhythmlab.types import Array, Signal


@dataclass(frozen=True)
class Piece:
    lead: str
    fs_hz: float
    start_s: float
    values: Signal
    unit: str
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.fs_hz


def _places(pieces: Sequence[Piece], fs_hz: float) -> tuple[Array, tuple[str, ...]]:
    """In samples from the earliest piece, and what the user should know about them."""
    starts_s, lengths = np.array([each.start_s for each in pieces]), np.array([len(each.values) for each in pieces])
    order = np.argsort(starts_s, kind="stable")
    places = np.round((starts_s[order] - starts_s.min()) * fs_hz)
    gaps = (places[1:] - np.maximum.accumulate(places + lengths[order])[:-1]).clip(0)
    kept, warnings = closed_gaps(gaps, int(lengths.sum()), fs_hz)
    places[1:] -= np.cumsum(gaps - kept)
    return places[np.argsort(order)].astype(np.int64), warnings


def _channel(placed: list[tuple[int, Piece]], n_samples: int, warnings: tuple[str, ...]) -> Channel:
    """Where pieces overlap, the one that starts first, or else the longer, holds."""
    first, places, parts, end = placed[0][1], [], [], 0
    for place, piece in sorted(placed, key=lambda each: (each[0], -len(each[1].values))):
        places.append(max(place, end))
        to_first_unit = (mv_per_unit(piece.unit) or 1) / (mv_per_unit(first.unit) or 1)
        parts.append(piece.values[places[-1] - place :] * to_first_unit)
        end = places[-1] + len(parts[-1])
    lengths = np.array([*map(len, parts), 0])
    grid = Grid(np.cumsum(lengths) - lengths, np.array([*places, n_samples]), lengths)
    read = grid.placed(Column.holding(np.concatenate(parts))).read
    own = dict.fromkeys(warning for _, piece in placed for warning in piece.warnings)
    return Channel(first.lead, first.unit, first.fs_hz, n_samples, read, (*own, *warnings))


def _at_one_rate(series: list[list[Piece]], fs_hz: float) -> list[Channel]:
    check_limits(fs_hz=fs_hz)
    placed: dict[tuple[str, int], list[tuple[int, Piece]]] = {}
    n_samples, warnings = -break_samples(fs_hz), join_warning(len(series) - 1)
    for pieces in series:
        places, leaps = _places(pieces, fs_hz)
        offset, warnings = n_samples + break_samples(fs_hz), warnings + leaps
        # Two pieces of one name over the same time are two leads.
        twins: dict[tuple[str, int, int], int] = {}
        for place, piece in zip((offset + places).tolist(), pieces):
            key = piece.lead, place, len(piece.values)
            twins[key] = twins.get(key, 0) + 1
            placed.setdefault((piece.lead, twins[key]), []).append((place, piece))
            n_samples = max(n_samples, place + len(piece.values))
    check_limits(len(placed), fs_hz, n_samples)
    return [_channel(pieces, n_samples, warnings) for pieces in placed.values()]


def assembled(*series: Sequence[Piece]) -> list[Channel]:
    """Within a series, pieces keep their times. From one series to the next, an unknown time passes."""
    rates_hz = dict.fromkeys(piece.fs_hz for pieces in series for piece in pieces)
    if any({piece.fs_hz for piece in pieces} != rates_hz.keys() for pieces in series):
        raise RhythmlabError("it holds several recordings at different rates. Save each in a file of its own.")
    by_rate = {fs_hz: [[each for each in pieces if each.fs_hz == fs_hz] for pieces in series] for fs_hz in rates_hz}
    return [channel for fs_hz, own in by_rate.items() for channel in _at_one_rate(own, fs_hz)]
