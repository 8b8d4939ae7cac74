"""EDF, EDF+ and BDF, read a few data records at a time.

Recorders break the rules for the header in small ways, which libraries refuse or misread, so it is parsed here.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning
from rhythmlab.formats.clocks.grid import Grid, closed_gaps
from rhythmlab.formats.clocks.time_of_day import later_by, starting_at, time_of_day_s
from rhythmlab.formats.columns import Column
from rhythmlab.formats.standards.edf_notes import NO_SIGNAL, annotations_in, gaps_s
from rhythmlab.spans import paint
from rhythmlab.types import Array, Event, Signal

_READ_BYTES = 16 << 20
_FIELDS = {
    **{"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8},
    **{"digital minimum": 8, "digital maximum": 8, "filters": 80, "number of samples per record": 8},
}
"""Of each signal, with their widths. The header lists one field for all signals, and then the next."""
_MICRO_SIGNS = (b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xb5", b"\xe6")
"""In UTF-8 (two letters), Shift JIS, Latin-1 and DOS."""
_NOT_CALIBRATED = "Its header gives no usable range for this signal, so the amplitude is in the converter's counts."
_HEADER_BYTES = 256
"""EDF's fixed header has this size, and each signal adds as much."""
_BDF_MARK = b"\xffBIOSEMI"


@dataclass(frozen=True)
class _Records:
    path: Path
    first_byte: int
    record_bytes: int
    sample_bytes: int

    def counts(self, before: int, per_record: int, start: int, stop: int) -> Array:
        """Samples of the signal that comes after ``before`` samples of others in each record."""
        first, last, batch = start // per_record, -(-stop // per_record), max(1, _READ_BYTES // self.record_bytes)
        own = slice(before * self.sample_bytes, (before + per_record) * self.sample_bytes)
        parts = [np.zeros((0, per_record * self.sample_bytes), np.uint8)]
        for record in range(first, last, batch):
            size, offset = min(batch, last - record) * self.record_bytes, self.first_byte + record * self.record_bytes
            parts.append(
                np.fromfile(self.path, np.uint8, size, offset=offset).reshape(-1, self.record_bytes)[:, own].copy()
            )
        samples = np.concatenate(parts).reshape(-1, self.sample_bytes)[start - first * per_record :][: stop - start]
        if self.sample_bytes == 2:
            return samples.view("<i2").ravel()
        # As the top three bytes of four, and shifted down, a sample keeps its sign.
        return np.pad(samples, ((0, 0), (1, 0))).view("<i4").ravel() >> 8

    def stamps(self, before: int, size: int, n_records: int) -> list[bytes]:
        """In EDF+, each record's annotations begin with its start, in seconds after the header's time."""
        stamps = []
        with self.path.open("rb") as file:
            for record in range(n_records):
                file.seek(self.first_byte + record * self.record_bytes + before * self.sample_bytes)
                stamps.append(file.read(min(40, size * self.sample_bytes)).split(b"\x14")[0])
        return stamps

    def notes(self, before: int, size: int, n_records: int) -> Iterator[bytes]:
        """The bytes of an annotation signal, for many records at a time."""
        batch = max(1, _READ_BYTES // self.record_bytes)
        own = slice(before * self.sample_bytes, (before + size) * self.sample_bytes)
        for first in range(0, n_records, batch):
            count, offset = (
                min(batch, n_records - first) * self.record_bytes,
                self.first_byte + first * self.record_bytes,
            )
            rows = np.fromfile(self.path, np.uint8, count, offset=offset).reshape(-1, self.record_bytes)[:, own]
            yield np.pad(rows, ((0, 0), (0, 1))).tobytes()


def _text(field: bytes) -> str:
    """What follows a NUL is left over from the writer's memory."""
    field = field.lstrip(b"\0 ").split(b"\0")[0]
    try:
        text = field.decode()
    except UnicodeDecodeError:
        text = field.decode("latin-1")
    return "".join(filter(str.isprintable, text)).strip()


def _number(field: bytes) -> float | None:
    text = _text(field).encode("ascii", "ignore").decode().strip().replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?0?\d\d?)?", text) else None


def _required(field: bytes, name: str) -> float:
    if (value := _number(field)) is None:
        raise RhythmlabError(f"not a valid EDF header: its {name} is not a number. Export the recording again.")
    return value


def _onsets_s(stamps: list[bytes]) -> Array:
    onsets_s = np.array([_required(stamp, f"start time of record {number}") for number, stamp in enumerate(stamps)])
    if (np.diff(onsets_s) <= 0).any():
        raise RhythmlabError("its data records are out of time order. Export the recording again.")
    return onsets_s - onsets_s[:1]


def _unit(field: bytes) -> str:
    sign = next((sign for sign in _MICRO_SIGNS if field.lstrip().startswith(sign)), b"u")
    return _text(field.replace(sign, b"u")).encode("ascii", "ignore").decode().strip()


def _signal_fields(path: Path) -> tuple[bytes, list[dict[str, bytes]]]:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        n_signals = int(_required(header[252:256], "number of signals")) if len(header) == _HEADER_BYTES else 0
        check_limits(n_channels=n_signals)
        if n_signals < 1 or path.stat().st_size < _HEADER_BYTES * (n_signals + 1):
            raise RhythmlabError("its EDF header is cut short. Copy or export the recording again.")
        columns = [[file.read(width) for _ in range(n_signals)] for width in _FIELDS.values()]
    return header, [dict(zip(_FIELDS, fields)) for fields in zip(*columns)]


def _channel(
    fields: dict[str, bytes], records: _Records, before: int, size: int, onsets_s: Array, record_s: float
) -> Channel:
    low, high, least, most = (
        _number(fields[f"{kind} {end}"]) for kind in ("physical", "digital") for end in ("minimum", "maximum")
    )
    gain, offset, unit, notes = 1.0, 0.0, "", [_NOT_CALIBRATED]
    if (
        low is not None
        and high is not None
        and least is not None
        and most is not None
        and low != high
        and least != most
    ):
        gain = (high - low) / (most - least)
        offset, unit, notes = low - gain * least, _unit(fields["unit"]), []

    def read(start: int, stop: int) -> Signal:
        return (records.counts(before, size, start, stop) * gain + offset).astype(np.float32)

    fs_hz, n_rows = size / record_s, size * len(onsets_s)
    # Start times are rounded, so a record that is half a sample off its place has no gap before it.
    gaps, leaps = closed_gaps(np.round((np.diff(onsets_s) - record_s) * fs_hz), n_rows, fs_hz)
    after = np.flatnonzero(gaps > 0)
    values = Grid.cut(n_rows, size * (after + 1), gaps[after]).placed(Column(n_rows, read))
    return Channel(_text(fields["label"]), unit, fs_hz, values.length, values.read, (*notes, *leaps))


def _without_fillers(channel: Channel, events: list[Event]) -> Channel:
    """Samples that only fill a gap are missing, and those that fill the last record are cut off."""
    gaps = np.round(np.reshape(gaps_s(events, channel.name), (-1, 2)) * (channel.fs_hz or 0)).astype(int)
    if not len(gaps):
        return channel

    def read(start: int, stop: int) -> Signal:
        samples = channel.read(start, stop)
        firsts, stops = (gaps - start).clip(0, len(samples)).T
        return np.where(paint(firsts, stops, len(samples)), np.float32("nan"), samples)

    first, stop = gaps[gaps[:, 0].argmax()]
    return replace(
        channel, read=read, n_samples=int(first) if 0 < first < stop == channel.n_samples else channel.n_samples
    )


def read_edf(path: Path) -> list[Channel]:
    channels, events = _contents(path)
    return [_without_fillers(channel, events) for channel in channels]


def read_events(path: Path) -> list[Event]:
    _, events = _contents(path)
    return [each for each in events if not each.text.startswith(NO_SIGNAL)]


def _contents(path: Path) -> tuple[list[Channel], list[Event]]:
    header, signals = _signal_fields(path)
    sizes = [int(_required(each["number of samples per record"], "number of samples per record")) for each in signals]
    promised = int(_required(header[236:244], "number of records"))
    record_s = _required(header[244:252], "record duration")
    is_notes = [bool(re.match(r"(?i)[eb]df annotations", _text(each["label"]))) for each in signals]
    ordinary = [i for i, size in enumerate(sizes) if size and not is_notes[i]]
    if all(is_notes):
        return [], []
    if not ordinary or min(sizes) < 0 or record_s <= 0:
        raise RhythmlabError("its EDF header describes empty data records. Export the recording again.")
    check_limits(fs_hz=1 / record_s, n_samples=promised)
    check_limits(fs_hz=min(sizes[i] for i in ordinary) / record_s)
    is_bdf = sum(own == usual for own, usual in zip(header, _BDF_MARK)) > len(_BDF_MARK) / 2
    sample_bytes = 3 if is_bdf else 2
    records = _Records(path, _HEADER_BYTES * (len(signals) + 1), sample_bytes * sum(sizes), sample_bytes)
    present = (path.stat().st_size - records.first_byte) // records.record_bytes
    n_records = min(present, promised) if promised > 0 else present
    onsets_s = np.arange(n_records) * record_s
    stamped = [i for i, size in enumerate(sizes) if size and is_notes[i]]
    is_discontinuous, delay_s = header[193:197] == b"DF+D", 0.0
    if stamped and n_records:
        stamps = records.stamps(sum(sizes[: stamped[0]]), sizes[stamped[0]], n_records if is_discontinuous else 1)
        onsets_s, delay_s = _onsets_s(stamps) if is_discontinuous else onsets_s, _number(stamps[0]) or 0.0
    notes = truncation_warning(promised, present, 1 / record_s)
    channels = (_channel(signals[i], records, sum(sizes[:i]), sizes[i], onsets_s, record_s) for i in ordinary)
    with_notes = [replace(channel, warnings=(*notes, *channel.warnings)) for channel in channels]
    parts = (part for i in stamped for part in records.notes(sum(sizes[:i]), sizes[i], n_records))
    start_clock_s = later_by(time_of_day_s(_text(header[176:184])), delay_s)
    return starting_at(with_notes, start_clock_s), list(annotations_in(parts, delay_s))
