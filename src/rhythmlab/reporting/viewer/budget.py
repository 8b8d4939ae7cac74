"""What fits into a report: first the resolution gives way, and then the stretches far from any finding."""

from collections.abc import Iterator

import numpy as np

from rhythmlab.reporting.events import Events
from rhythmlab.reporting.leads import ShownLead
from rhythmlab.reporting.result import Result
from rhythmlab.reporting.viewer.blocks import Block, Blocks, Place
from rhythmlab.spans import ranges, thinned
from rhythmlab.types import Array, Indices

SIGNAL_BYTES = 17_000_000
"""The rest of a page is limited to under 3 MB, so that a report stays under the 20 MB that mail servers take."""
_RESOLUTIONS = ((1000, 0.005), (250, 0.005), (250, 0.01), (125, 0.01))
"""The least rate in Hz and the step in mV, the finest first. At 10 mm/mV, 0.01 mV is a tenth of a millimetre."""
_PROBED_BLOCKS = 48
_SAFE_SHARE = 0.95
"""Of the room, because a size that is estimated from probes may be too low."""
_LEAST_ROUND = 16
_ABSENT_BYTES = 3
"""An empty string and its comma."""


def _resolutions(result: Result, leads: list[ShownLead], kinds: list[Events]) -> Iterator[Blocks]:
    fs_hz = result.recording.fs_hz
    for thinning, step_mv in dict.fromkeys((max(1, int(fs_hz / least_hz)), step) for least_hz, step in _RESOLUTIONS):
        yield Blocks(result, leads, kinds, thinning, step_mv)


def _encoded(blocks: Blocks, places: Array) -> dict[Place, Block]:
    kept: dict[Place, Block] = {}
    for lead in np.unique(places[:, 0]).tolist():
        kept |= blocks.encoded(lead, places[places[:, 0] == lead, 1])
    return kept


def _places(leads: range, numbers: Indices) -> Array:
    """Block after block, each with all those leads."""
    return np.column_stack([np.tile(np.array(leads, int), len(numbers)), numbers.repeat(len(leads))])


def _size(kept: dict[Place, Block]) -> int:
    return sum(block.n_bytes for block in kept.values())


def _by_interest(blocks: Blocks, wanted_s: Array) -> Indices:
    """The blocks that the spans touch, in the spans' order. Then the rest, the nearest to those first."""
    firsts, lasts = (wanted_s // blocks.block_s).astype(int).clip(0, len(blocks) - 1).T
    touched = ranges(firsts, lasts + 1)
    wanted, first_mention = np.unique(touched, return_index=True)
    rest = np.setdiff1d(np.arange(len(blocks)), wanted)
    bounds = np.concatenate([[-np.inf], wanted, [np.inf]])
    after = bounds.searchsorted(rest)
    distance = np.minimum(rest - bounds[after - 1], bounds[after] - rest)
    return np.concatenate([wanted[np.argsort(first_mention)], rest[np.argsort(distance, kind="stable")]])


def _as_many_as_fit(blocks: Blocks, places: Array, block_bytes: float, room_bytes: float) -> dict[Place, Block]:
    kept: dict[Place, Block] = {}
    while len(places):
        # By halves, so that little is encoded in vain.
        count = max(_LEAST_ROUND, int(room_bytes / block_bytes / 2))
        encoded = _encoded(blocks, places[:count])
        for lead, number in places[:count].tolist():
            room_bytes -= encoded[lead, number].n_bytes
            if room_bytes < 0:
                return kept
            kept[lead, number] = encoded[lead, number]
        places = places[count:]
    return kept


def kept_blocks(
    result: Result, leads: list[ShownLead], kinds: list[Events], wanted_s: Array
) -> tuple[Blocks, dict[Place, Block]]:
    """``wanted_s`` are spans to keep if not all can be, the most wanted first."""
    all_leads = range(len(leads))
    for blocks in _resolutions(result, leads, kinds):
        numbers = np.arange(len(blocks))
        room_bytes = SIGNAL_BYTES - _ABSENT_BYTES * len(blocks) * (len(leads) + 1)
        probed = thinned(numbers, _PROBED_BLOCKS)
        probes = _encoded(blocks, _places(all_leads, probed))
        all_bytes = _size(probes) * len(blocks) / len(probed)
        if all_bytes <= _SAFE_SHARE * room_bytes:
            kept = probes if len(probed) == len(blocks) else _encoded(blocks, _places(all_leads, numbers))
            if _size(kept) <= room_bytes:
                return blocks, kept

    numbers = _by_interest(blocks, wanted_s)
    main_bytes = sum(probes[0, number].n_bytes for number in probed.tolist()) * len(blocks) / len(probed)
    if main_bytes <= _SAFE_SHARE * room_bytes:
        places = np.vstack([_places(all_leads[:1], numbers), _places(all_leads[1:], numbers)])
    else:
        places = _places(all_leads, numbers)
    return blocks, _as_many_as_fit(blocks, places, _size(probes) / len(probes), room_bytes)
