"""MFER (ISO 22077), as Japanese carts, Holters and monitors write it. Samples are read a stretch at a time."""

import mmap
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning
from rhythmlab.formats.clocks.grid import Grid, closed_gaps
from rhythmlab.formats.clocks.time_of_day import after_midnight_s, starting_at
from rhythmlab.formats.columns import Column
from rhythmlab.formats.leads.codes import LEAD_OF_CODE
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.standards import mfer_tags as tags
from rhythmlab.types import Signal

_SAMPLE_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_STATUS_TYPE, _STATUS_LEAD = 4, 4160
_HERTZ, _SECONDS = 0, 1
_UNITS = {0: "V", 1: "mmHg", 2: "kPa", 3: "cmH2O", 7: "%"}
_DEFAULT_HZ, _DEFAULT_VOLTS = 1000.0, 1e-6
_LAST_LEAD_CODE = 127
_ECG_KINDS, _BEAT_KIND = range(10), 9


@dataclass(frozen=True)
class _Signal:
    name: str
    unit: str
    fs_hz: float
    gain: float
    offset: float
    null: float | None
    dtype: np.dtype
    block_length: int


@dataclass(frozen=True)
class _Part:
    """One channel in one frame. A frame repeats a sequence that has a block of each channel."""

    signal: _Signal
    first_byte: int
    sequence_bytes: int
    n_samples: int
    promised: int
    pointer_s: float | None

    def read(self, path: Path, start: int, stop: int) -> Signal:
        signal, length = self.signal, self.signal.block_length
        first, last = start // length, (stop - 1) // length
        stored = np.memmap(path, np.uint8, "r", self.first_byte + first * self.sequence_bytes)
        if first == last:
            counts = np.ndarray((stop - first * length,), signal.dtype, stored)[start - first * length :]
        else:
            strides = self.sequence_bytes, signal.dtype.itemsize
            blocks = np.ndarray((last - first + 1, length), signal.dtype, stored, strides=strides)
            counts = blocks.flat[start - first * length : stop - first * length]
        return np.where(counts == signal.null, np.nan, (counts.astype(float) - signal.offset) * signal.gain)


def _number(settings: tags.Settings, tag: int, default: int) -> int:
    return settings[tag].number() if tag in settings else default


def _fs_hz(settings: tags.Settings) -> float:
    unit, size = settings[tags.INTERVAL].quantity() if tags.INTERVAL in settings else (_HERTZ, _DEFAULT_HZ)
    if unit not in (_HERTZ, _SECONDS) or not size:
        raise RhythmlabError("its sampling interval is not a time. Export the ECG again.")
    return round(size if unit == _HERTZ else 1 / size, 6)


def _name(settings: tags.Settings, position: int) -> str:
    lead = settings.get(tags.LEAD)
    code = lead.number(0, 2) if lead else 0
    if code == _STATUS_LEAD or _number(settings, tags.SAMPLE_TYPE, 0) == _STATUS_TYPE:
        return "Status"
    if code in LEAD_OF_CODE and code <= _LAST_LEAD_CODE:
        return LEAD_OF_CODE[code]
    is_ecg = code <= _LAST_LEAD_CODE and _number(settings, tags.WAVEFORM_KIND, 0) in _ECG_KINDS[1:]
    return f"{'ECG' if is_ecg else 'channel'} {position + 1}"


def _signal(settings: tags.Settings, position: int, is_little_endian: bool) -> _Signal:
    sample_type = _number(settings, tags.SAMPLE_TYPE, 0)
    if sample_type >= len(_SAMPLE_TYPES) or (tags.COMPRESSION in settings and settings[tags.COMPRESSION].number(0, 2)):
        raise RhythmlabError("its samples are compressed. Export it as MFER without compression.")
    dtype = np.dtype(("<" if is_little_endian else ">") + _SAMPLE_TYPES[sample_type])

    def sample(tag: int) -> float | None:
        if tag not in settings:
            return None
        value = settings[tag]
        is_whole = len(value.content) == dtype.itemsize
        return float(np.frombuffer(value.content, dtype)[0]) if is_whole else value.number(signed=dtype.kind != "u")

    unit, gain = settings[tags.RESOLUTION].quantity() if tags.RESOLUTION in settings else (0, _DEFAULT_VOLTS)
    return _Signal(
        _name(settings, position),
        _UNITS.get(unit, "") if gain else "",
        _fs_hz(settings),
        gain or 1,
        sample(tags.OFFSET) or 0,
        sample(tags.NULL),
        dtype,
        max(1, _number(settings, tags.BLOCK_LENGTH, 1)),
    )


def _parts(frame: tags.Frame) -> list[_Part]:
    check_limits(n_channels := max(1, _number(frame.common, tags.N_CHANNELS, 1)))
    settings = [frame.common | frame.own.get(position, {}) for position in range(n_channels)]
    signals = [_signal(own, position, frame.is_little_endian) for position, own in enumerate(settings)]
    sizes = [each.block_length * each.dtype.itemsize for each in signals]
    pointer = frame.common.get(tags.POINTER)
    pointer_s = pointer.number(signed=True) / _fs_hz(frame.common) if pointer else None
    most_sequences = _number(frame.common, tags.N_SEQUENCES, 0) or frame.promised_bytes

    def n_samples(position: int, n_bytes: int) -> int:
        """Whole sequences count, or of a lone sequence, whatever is there."""
        signal, n_sequences = signals[position], min(most_sequences, n_bytes // sum(sizes))
        in_first = (n_bytes - sum(sizes[:position])) // signal.dtype.itemsize
        return n_sequences * signal.block_length or max(0, min(signal.block_length, in_first))

    return [
        _Part(
            signal,
            frame.first_byte + sum(sizes[:position]),
            sum(sizes),
            n_samples(position, frame.n_bytes),
            n_samples(position, frame.promised_bytes),
            pointer_s,
        )
        for position, signal in enumerate(signals)
    ]


def _read(path: Path, parts: list[_Part], starts: list[int], start: int, stop: int) -> Signal:
    stretches = [np.zeros(0)]
    for number in range(bisect_right(starts, start) - 1, len(parts)):
        low, high = max(0, start - starts[number]), min(parts[number].n_samples, stop - starts[number])
        if high < 0:
            break
        if low < high:
            stretches.append(parts[number].read(path, low, high))
    return np.concatenate(stretches)


def _channel(path: Path, parts: list[_Part]) -> Channel:
    """Frames follow each other, unless a pointer says that one starts later."""
    signal, starts = parts[0].signal, np.cumsum([0, *(part.n_samples for part in parts)])
    gaps, end = [], 0
    for part in parts:
        place = 0 if part.pointer_s is None else round((part.pointer_s - (parts[0].pointer_s or 0)) * signal.fs_hz)
        gaps.append(max(0, place - end))
        end += gaps[-1] + part.n_samples
    n_stored = int(starts[-1])
    kept, leaps = closed_gaps(np.array(gaps, float), n_stored, signal.fs_hz)
    stored = Column(n_stored, partial(_read, path, parts, starts[:-1].tolist()))
    values = Grid.cut(n_stored, starts[:-1][kept > 0], kept[kept > 0]).placed(stored)
    notes = truncation_warning(sum(part.promised for part in parts), n_stored, signal.fs_hz)
    return Channel(signal.name, signal.unit, signal.fs_hz, values.length, values.read, (*notes, *leaps))


def _start_clock_s(frame: tags.Frame) -> float | None:
    """The time follows a year of two bytes, a month and a day."""
    time = frame.common.get(tags.TIME)
    if not time or len(time.content) < 7:
        return None
    hours, minutes, seconds = time.content[4:7]
    return after_midnight_s(hours, minutes, seconds + time.number(7, 9) % 1000 / 1000)


def read_mfer(path: Path) -> list[Channel]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        frames = [frame for frame in tags.frames_of(content) if frame.n_bytes]
    # A cart's file may also hold its median beats.
    rhythm = [frame for frame in frames if _number(frame.common, tags.WAVEFORM_KIND, 0) != _BEAT_KIND]
    if not rhythm:
        raise RhythmlabError("this MFER file holds no rhythm strip, or is cut short. Copy or export it again.")
    parts: dict[tuple[int, str, str, float], list[_Part]] = {}
    for frame in rhythm:
        for position, part in enumerate(_parts(frame)):
            parts.setdefault((position, part.signal.name, part.signal.unit, part.signal.fs_hz), []).append(part)
        check_limits(n_channels=len(parts))
    channels = [_channel(path, own) for own in parts.values()]
    if any(len(own) < len(rhythm) for own in parts.values()):
        note = "Its channels change from frame to frame. Only the frames that have this one were read."
        channels = [replace(channel, warnings=(*channel.warnings, note)) for channel in channels]
    return starting_at(with_limb_leads(channels), _start_clock_s(rhythm[0]))
