"""AliveCor's ATC files, from KardiaMobile and KardiaMobile 6L (ATC File Format Specification 1.7)."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import TWELVE_LEADS, Channel, check_limits, checksum_warning, cut_short
from rhythmlab.formats.clocks.time_of_day import stamp_time_of_day_s, starting_at
from rhythmlab.formats.leads.limb import with_limb_leads

_FIRST_BLOCK_AT, _MOST_BLOCKS = 12, 1000
_LEAD_OF_BLOCK = {f"ecg{letter}".encode(): name for letter, name in zip(" 23456789abc", TWELVE_LEADS)}
_SIGNED_16_BITS = 1
_DATE_BYTES = 32
_SETTINGS = struct.Struct("<BHH")


def _blocks(content: bytes) -> Iterator[tuple[bytes, bytes, bool]]:
    """Each block's name, its data, and whether its checksum is right."""
    start = _FIRST_BLOCK_AT
    for _ in range(_MOST_BLOCKS):
        if start >= len(content):
            return
        end = start + 8 + int.from_bytes(content[start + 4 : start + 8], "little")
        if end + 4 > len(content):
            raise cut_short("a block")
        block, checksum = content[start:end], int.from_bytes(content[end : end + 4], "little")
        # The specification speaks of a CRC, and the recorders write the sum of the bytes.
        yield block[:4], block[8:], checksum in (int(np.frombuffer(block, np.uint8).sum()) % 2**32, zlib.crc32(block))
        start = end + 4


def read_kardia(path: Path) -> list[Channel]:
    blocks = {name: (data, is_intact) for name, data, is_intact in _blocks(path.read_bytes())}
    settings, settings_are_intact = blocks.get(b"fmt ", (b"", False))
    if len(settings) < _SETTINGS.size or not blocks.keys() & _LEAD_OF_BLOCK.keys():
        raise RhythmlabError("this ATC file lacks its format or its ECG block. Copy or export it again.")
    sample_format, fs_hz, nv_per_count = _SETTINGS.unpack_from(settings)
    if sample_format != _SIGNED_16_BITS:
        raise RhythmlabError("its samples are not of 16 bits. Export the ECG again.")
    check_limits(fs_hz=fs_hz)
    channels = []
    for block, name in _LEAD_OF_BLOCK.items():
        data, is_intact = blocks.get(block, (b"", True))
        if data:
            values = np.frombuffer(data, "<i2", len(data) // 2) * float(nv_per_count or 1)
            notes = checksum_warning(is_intact and settings_are_intact)
            channels.append(Channel.holding(values, name, "nV" if nv_per_count else "", float(fs_hz), *notes))
    recorded_at = blocks.get(b"info", (b"", False))[0][:_DATE_BYTES].rstrip(b"\0").decode("ascii", "ignore")
    return starting_at(with_limb_leads(channels), stamp_time_of_day_s(recorded_at))
