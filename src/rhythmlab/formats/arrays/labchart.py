"""LabChart's MAT export: every channel of every block end to end in ``data``."""

from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, blank, check_limits, cut_short
from rhythmlab.formats.clocks.grid import break_samples, join_warning
from rhythmlab.formats.units import ratio, unit_of
from rhythmlab.types import Array, Signal

VARIABLES = {"data", "datastart", "dataend", "samplerate"}


def _at_rate(values: Signal, own_hz: float, fs_hz: float) -> Signal:
    if own_hz == fs_hz:
        return values
    times_s = np.arange(round(len(values) * fs_hz / own_hz)) / fs_hz
    return np.interp(times_s, np.arange(len(values)) / own_hz, values)


def labchart_channels(variables: dict[str, Any], titles: list[str], unit_texts: list[str]) -> list[Channel]:
    """Its tables are shaped (channel, block), count from 1, and hold -1 where a block lacks a channel."""
    data = np.ravel(variables["data"])
    n_channels = len(titles) or len(np.atleast_1d(variables["datastart"]))
    check_limits(n_channels)

    def table(name: str, default: float = 0) -> Array:
        values = np.asarray(variables.get(name, np.full(np.shape(variables["datastart"]), default)), float)
        if values.size % n_channels or values.size != np.size(variables["datastart"]):
            raise RhythmlabError(f"its LabChart table {name} does not match its channels. Export it again.")
        return values.reshape(n_channels, -1)

    starts, ends, rates_hz, unit_numbers = map(table, ("datastart", "dataend", "samplerate", "unittextmap"))
    offsets, scales = table("scaleoffset"), table("scaleunits", 1)
    is_there = (starts >= 1) & (ends >= starts) & (rates_hz > 0)
    if (ends - starts + 1)[is_there].sum() > len(data) or (ends[is_there] > len(data)).any():
        raise cut_short("its variable data")
    channels = []
    for i in np.flatnonzero(is_there.any(axis=1)).tolist():
        blocks = np.flatnonzero(is_there[i]).tolist()
        fs_hz = float(rates_hz[i, blocks].max())
        if fs_hz > 100 * rates_hz[i, blocks].min():
            raise RhythmlabError("its blocks have very different rates. Export each block alone.")
        units = [unit_of(dict(enumerate(unit_texts, 1)).get(int(unit_numbers[i, block]), "")) for block in blocks]
        parts = []
        for block, unit in zip(blocks, units):
            values = data[int(starts[i, block]) - 1 : int(ends[i, block])]
            values = (values + offsets[i, block]) * scales[i, block] * (ratio(unit, units[0]) or 1)
            parts += [blank(break_samples(min(fs_hz, 1e6))), _at_rate(values, rates_hz[i, block], fs_hz)]
        name = titles[i] if titles else f"channel {i + 1}"
        channels.append(
            Channel.holding(np.concatenate(parts[1:]), name, units[0], fs_hz, *join_warning(len(blocks) - 1))
        )
    return channels
