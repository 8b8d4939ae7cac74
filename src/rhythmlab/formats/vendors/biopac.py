"""Biopac's AcqKnowledge files, through bioread. Their headers are checked before it allocates what they claim."""

import io
import logging
import math
import os
import re
import zlib
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, cut_short
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.unpacking import check_unpacked
from rhythmlab.types import Array, Signal

_HEADER_READS, _BYTES_PER_FURTHER_READ = 2500, 500
_LONGEST_PATTERN = 1 << 22
"""Of interleaved samples, before the order of channels with different rates repeats."""


class _Rationed(io.BufferedReader):
    """A damaged count of markers would keep bioread going round for hours."""

    reads_left: float = math.inf

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0 or (size or 0) < 0:
            raise EOFError
        return super().read(min(size or 0, os.fstat(self.fileno()).st_size))


def _headers(file: _Rationed, size: int) -> Any:
    from bioread.reader import Reader

    # Its complaints would come on top of our one line.
    logging.getLogger("bioread").disabled = True
    file.reads_left = _HEADER_READS + size / _BYTES_PER_FURTHER_READ
    reader = Reader(file)
    # Markers and the journal come last, and a fault in them is no reason to refuse the channels.
    with suppress(Exception):
        reader._read_headers()
    file.reads_left = math.inf
    if reader.datafile is None:
        raise RhythmlabError("its AcqKnowledge header is cut short or damaged. Copy or save it again.")
    channels = reader.datafile.channels
    check_limits(n_channels=len(channels))
    if any(each.point_count < 0 or each.frequency_divider < 1 for each in channels):
        raise RhythmlabError("its AcqKnowledge header is damaged. Copy or save it again.")
    return reader


def _inflated(path: Path, header: Any, channel: Any) -> Array:
    with path.open("rb") as file:
        file.seek(header.compressed_data_offset)
        packed = file.read(header.compressed_data_len)
    try:
        content = zlib.decompressobj().decompress(packed, channel.data_length or 1)
    except zlib.error:
        content = b""
    if len(content) < channel.data_length:
        raise cut_short("a channel")
    return np.frombuffer(content, channel.dtype, channel.point_count)


def _compressed_counts(path: Path, reader: Any) -> list[Any]:
    """For each channel, a function that unpacks it when it is first needed."""
    channels, headers = reader.datafile.channels, reader.channel_compression_headers
    if len(headers) < len(channels):
        raise cut_short("a channel")
    if not all(0 <= each.compressed_data_offset <= path.stat().st_size - each.compressed_data_len for each in headers):
        raise cut_short("a channel")
    check_unpacked(sum(channel.data_length for channel in channels), path)
    return [cache(partial(_inflated, path, header, channel)) for channel, header in zip(channels, headers)]


def _interleaved_counts(path: Path, reader: Any) -> list[Any]:
    from bioread.data_reader import DataReader

    channels = reader.datafile.channels
    if reader.data_start_offset + reader.data_length > path.stat().st_size:
        raise cut_short("a channel")
    if math.lcm(*(each.frequency_divider for each in channels)) * len(channels) > _LONGEST_PATTERN:
        raise RhythmlabError("its channels' rates do not fit each other. Save it again, or export it as text.")
    DataReader(reader.acq_file, reader.datafile, reader.data_start_offset).read_data()
    return [partial(getattr, channel, "raw_data") for channel in channels]


def _scaled(counts: Any, channel: Any, start: int, stop: int) -> Signal:
    return counts()[start:stop] * float(channel.raw_scale_factor) + channel.raw_offset


def _start_clock_s(datafile: Any) -> float | None:
    """From the marker that opens the recording: the local time in its label, or else its stamp, which is in UTC."""
    opening = [marker for marker in datafile.event_markers or () if marker.sample_index == 0]
    labelled = (re.search(r"\d\d?:\d\d:\d\d.*", marker.text or "") for marker in opening)
    stamped = (marker.date_created_utc for marker in opening)
    times = [*(match[0] for match in labelled if match), *(f"{stamp:%H:%M:%S.%f}" for stamp in stamped if stamp)]
    return time_of_day_s(times[0]) if times else None


def read_biopac(path: Path) -> list[Channel]:
    with _Rationed(io.FileIO(path)) as file:
        reader = _headers(file, path.stat().st_size)
        counts = (_compressed_counts if reader.is_compressed else _interleaved_counts)(path, reader)
    channels = [
        Channel(each.name, each.units, round(each.samples_per_second, 6), each.point_count, partial(_scaled, own, each))
        for each, own in zip(reader.datafile.channels, counts)
    ]
    return starting_at(channels, _start_clock_s(reader.datafile))
