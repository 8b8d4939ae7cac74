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
    packed = np.zeros((pairs, 3), np.uint8)
    present = np.fromfile(path, np.uint8, packed.size, offset=byte_offset + 3 * first_pair)
    packed.reshape(-1)[: len(present)] = present
    counts = np.empty((pairs, 2), np.int16)
    for place in (start % 2,) if step % 2 == 0 else (0, 1):
        # Shifting a nibble up to the sign bit and back extends its sign.
        nibbles = packed[:, 1].astype(np.int16) >> 4 * place
        counts[:, place] = nibbles << 12 >> 4 | packed[:, 2 * place]
    return counts.reshape(-1)[start % 2 : stop - 2 * first_pair : step], -2048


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
