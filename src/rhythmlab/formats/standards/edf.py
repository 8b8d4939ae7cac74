"""EDF, EDF+ and BDF. edfio decodes the samples; this feeds it a few data records at a time."""

import re
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, blank, check_limits, truncation_warning
from rhythmlab.types import Array, Signal

_READ_BYTES = 16 << 20
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class _File:
    path: Path
    header: bytes
    record_bytes: int
    onsets_s: Array
    """When each data record starts."""

    def decode(self, channel: int, first: int, count: int) -> Signal:
        import edfio

        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.record_bytes)
            content = (
                self.header[:236] + f"{count:<8}".encode() + self.header[244:] + file.read(count * self.record_bytes)
            )
        with warnings.catch_warnings(action="ignore"):
            recording = edfio.read_bdf(content) if self.header[0] == 255 else edfio.read_edf(content)
            return recording.signals[channel].data

    def read(self, channel: int, per_record: int, fs_hz: float, start: int, stop: int) -> Signal:
        values = blank(stop - start)
        offsets = np.round(self.onsets_s * fs_hz).astype(np.int64) - start
        first, last = np.searchsorted(offsets, (1 - per_record, stop - start))
        step = max(1, _READ_BYTES // self.record_bytes)
        for batch in range(first, last, step):
            count = min(step, last - batch)
            places = (offsets[batch : batch + count, None] + np.arange(per_record)).ravel()
            wanted = (places >= 0) & (places < len(values))
            values[places[wanted]] = self.decode(channel, batch, count)[wanted]
        return values


def _number(field: bytes, name: str) -> float:
    if not re.fullmatch(rb"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?[\s\0]*", field):
        raise RhythmlabError(f"not a valid EDF header: its {name} is not a number. Export the recording again.")
    return float(field.rstrip(b"\0"))


def _onsets_s(path: Path, first_byte: int, record_bytes: int, n_records: int) -> Array:
    """In a discontinuous file, each record's annotations begin with its start time."""
    onsets_s = np.zeros(n_records)
    with path.open("rb") as file:
        for record in range(n_records):
            file.seek(first_byte + record * record_bytes)
            onsets_s[record] = _number(file.read(40).split(b"\x14")[0], f"start time of record {record}")
    if (np.diff(onsets_s) <= 0).any():
        raise RhythmlabError("its data records are out of time order. Export the recording again.")
    return onsets_s - onsets_s[:1]


def read_edf(path: Path) -> list[Channel]:
    with path.open("rb") as file:
        header = file.read(256)
        n_signals = int(_number(header[252:256], "number of signals"))
        check_limits(n_channels=n_signals)
        header += file.read(256 * max(n_signals, 0))
    if n_signals < 1 or len(header) < 256 * (n_signals + 1):
        raise RhythmlabError("its EDF header is cut short. Copy or export the recording again.")

    def column(offset: int, width: int) -> list[bytes]:
        return [header[256 + offset * n_signals + i * width :][:width] for i in range(n_signals)]

    def text(field: bytes) -> str:
        return field.replace(b"\xc2\xb5", b"u").decode("latin-1").strip(" \0")

    labels, units = ([text(field) for field in column(*place)] for place in ((0, 16), (96, 8)))
    sizes = [int(_number(field, "number of samples per record")) for field in column(216, 8)]
    promised, record_s = (
        int(_number(header[236:244], "number of records")),
        _number(header[244:252], "record duration"),
    )
    ordinary = [i for i, label in enumerate(labels) if label not in _ANNOTATION_LABELS]
    if not ordinary:
        return []
    if min(sizes) < 1 or record_s <= 0:
        raise RhythmlabError("its EDF header describes empty data records. Export the recording again.")
    check_limits(fs_hz=1 / record_s, n_samples=promised)
    check_limits(fs_hz=min(sizes[i] for i in ordinary) / record_s)
    sample_bytes = 3 if header[0] == 255 else 2
    record_bytes = sample_bytes * sum(sizes)
    present = (path.stat().st_size - len(header)) // record_bytes
    n_records = min(present, promised) if promised > 0 else present
    onsets_s = np.arange(n_records) * record_s
    if header[193:197] == b"DF+D" and len(ordinary) < n_signals:
        before = sum(sizes[: min(set(range(n_signals)) - set(ordinary))])
        onsets_s = _onsets_s(path, len(header) + sample_bytes * before, record_bytes, n_records)
    edf = _File(path, header, record_bytes, onsets_s)
    duration_s = onsets_s[-1] + record_s if n_records else 0
    notes = truncation_warning(promised, present, 1 / record_s)
    channels = []
    for position, i in enumerate(ordinary):
        fs_hz = sizes[i] / record_s
        channels.append(
            Channel(
                labels[i],
                units[i],
                fs_hz,
                round(duration_s * fs_hz),
                partial(edf.read, position, sizes[i], fs_hz),
                notes,
            )
        )
    return channels
