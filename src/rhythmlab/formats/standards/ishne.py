"""ISHNE Holter files (Badilini 1998): a 522-byte header, then interleaved 16-bit samples."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning
from rhythmlab.formats.clocks.time_of_day import after_midnight_s
from rhythmlab.types import Signal

_HEADER_BYTES = 522
_LEAD_NAMES = dict(enumerate("VX VY VZ I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), start=2))  # noqa: SIM905
_LEAD_FAULT = -32768
_MOST_LEADS = 12
"""The header has room for no more."""


def read_ishne(path: Path) -> list[Channel]:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise RhythmlabError("its ISHNE header is cut short. Copy the file again.")
    promised, _, first_byte = struct.unpack_from("<3I", header, 14)
    n_leads, *codes = struct.unpack_from("<13h", header, 156)
    resolutions_nv = struct.unpack_from("<12h", header, 206)
    (fs_hz,) = struct.unpack_from("<H", header, 272)
    start_clock_s = after_midnight_s(*struct.unpack_from("<3h", header, 150))
    if not 1 <= n_leads <= _MOST_LEADS or first_byte < _HEADER_BYTES:
        raise RhythmlabError(
            f"not a valid ISHNE header: {n_leads} leads (the limit is {_MOST_LEADS}) from byte {first_byte}. "
            "Export it again."
        )
    present = max(0, path.stat().st_size - first_byte) // (2 * n_leads)
    # Some writers count the samples of one lead, others those of all.
    promised = present if promised in (0, present * n_leads) else promised
    check_limits(n_leads, fs_hz, promised)

    def read(lead: int, start: int, stop: int) -> Signal:
        frames = np.fromfile(path, "<i2", (stop - start) * n_leads, offset=first_byte + 2 * n_leads * start)
        counts = frames[lead::n_leads]
        nv_per_count = np.float32(max(resolutions_nv[lead], 1))
        return np.where(counts == _LEAD_FAULT, np.nan, counts * nv_per_count)

    return [
        Channel(
            _LEAD_NAMES.get(codes[i], f"ECG {i + 1}"),
            "nV" if resolutions_nv[i] > 0 else "",
            float(fs_hz),
            min(present, promised),
            partial(read, i),
            truncation_warning(promised, present, fs_hz),
            start_clock_s=start_clock_s,
        )
        for i in range(n_leads)
    ]
