"""The counts of one signal in a WFDB signal file.

Importing wfdb takes longer than analyzing half an hour, so the two formats that nearly every
database uses are decoded here. The tests hold them to wfdb's results.
"""

from pathlib import Path

import numpy as np

from rhythmlab.formats.wfdb.header import SignalLine
from rhythmlab.types import Array

Counts = tuple[Array, int | None]
"""The counts, and the one that stands for a missing sample."""


def _format_16(path: Path, byte_offset: int, start: int, stop: int, step: int) -> Counts:
    return np.fromfile(path, "<i2", stop - start, offset=byte_offset + 2 * start)[::step], -32768


def _format_212(path: Path, byte_offset: int, start: int, stop: int, step: int) -> Counts:
    """Three bytes hold two samples: a low byte each, and between them both high nibbles."""
    first_pair, pairs = start // 2, (stop + 1) // 2 - start // 2
    packed = np.fromfile(path, np.uint8, 3 * pairs, offset=byte_offset + 3 * first_pair)
    if len(packed) < 3 * pairs:
        packed = np.pad(packed, (0, 3 * pairs - len(packed)))
    triples = packed.reshape(pairs, 3)

    def samples(place: int) -> Array:
        # Read from either end, two bytes are a low byte below both nibbles. Shifts extend the sign.
        if place == 0:
            return triples[:, :2].view("<i2")[:, 0].copy() << 4 >> 4
        words = triples[:, 1:].view(">i2")[:, 0].astype(np.int16)
        return words >> 12 << 8 | words & 0xFF

    if step % 2 == 0:
        return samples(start % 2)[:: step // 2], -2048
    return np.column_stack([samples(0), samples(1)]).ravel()[start % 2 : stop - 2 * first_pair : step], -2048


_COMMON_FORMATS = {"16": _format_16, "212": _format_212}


def read_counts(path: Path, lines: list[SignalLine], index: int, n_frames: int, first: int, last: int) -> Counts:
    """Frames ``first`` to ``last`` of ``lines[index]``. ``lines`` are all the signals in the file."""
    line = lines[index]
    if line.fmt in _COMMON_FORMATS and all((each.fmt, each.samples_per_frame) == (line.fmt, 1) for each in lines):
        step = len(lines)
        return _COMMON_FORMATS[line.fmt](path, lines[0].byte_offset, first * step + index, last * step, step)
    from wfdb.io import _signal

    (counts,) = _signal._rd_segment(
        file_name=[each.file_name for each in lines],
        dir_name=str(path.parent.absolute()),
        pn_dir=None,
        fmt=[each.fmt for each in lines],
        n_sig=len(lines),
        sig_len=n_frames,
        byte_offset=[each.byte_offset for each in lines],
        samps_per_frame=[each.samples_per_frame for each in lines],
        skew=[0] * len(lines),
        init_value=[each.initial_value for each in lines],
        sampfrom=first,
        sampto=last,
        channels=[index],
        ignore_skew=True,
    )
    return counts, _signal.INVALID_SAMPLE_VALUE[line.fmt]
