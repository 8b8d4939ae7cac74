"""The tags of an MFER file (ISO 22077-1), and the frames of samples that they describe."""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass, field

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits, cut_short

BLOCK_LENGTH, N_CHANNELS, N_SEQUENCES, POINTER, WAVEFORM_KIND, LEAD, SAMPLE_TYPE, INTERVAL, RESOLUTION = range(4, 13)
OFFSET, COMPRESSION, NULL, TIME = 0x0D, 0x0E, 0x12, 0x85
_PADDING, _BYTE_ORDER, _SAMPLES, _CHANNEL, _END = 0x00, 0x01, 0x1E, 0x3F, 0x80
_OPEN_LENGTH, _HIGH_BIT = -1, 0x80
_MOST_TAGS = 5_000_000
_LONGEST_SETTING_BYTES = 64


@dataclass(frozen=True)
class Value:
    """A tag's content, with the byte order that held when it was written."""

    content: bytes
    is_little_endian: bool

    def number(self, start: int = 0, stop: int | None = None, signed: bool = False) -> int:
        return int.from_bytes(self.content[start:stop], "little" if self.is_little_endian else "big", signed=signed)

    def quantity(self) -> tuple[int, float]:
        """The code of its unit, and its size, which is stored as a power of ten and a mantissa."""
        return self.content[0], self.number(2, 6) * 10.0 ** self.number(1, 2, signed=True)


Settings = dict[int, Value]


@dataclass(frozen=True)
class Frame:
    first_byte: int
    promised_bytes: int
    n_bytes: int
    is_little_endian: bool
    common: Settings
    own: dict[int, Settings] = field(default_factory=dict)
    """By channel, what differs from the common settings."""


def _length(content: mmap.mmap, at: int) -> tuple[int, int]:
    """And where the tag's content starts."""
    if (first := content[at]) < _HIGH_BIT:
        return first, at + 1
    size = first - _HIGH_BIT
    return int.from_bytes(content[at + 1 : at + 1 + size]) if size else _OPEN_LENGTH, at + 1 + size


def _tags(content: mmap.mmap) -> Iterator[tuple[int | None, int, int, int]]:
    """The channel that each tag is about, if any; the tag; and its content's start and length."""
    at, channel, channel_end = 0, None, 0.0
    for _ in range(_MOST_TAGS):
        channel = channel if at < channel_end else None
        if at + 1 >= len(content) or (tag := content[at]) == _END:
            return
        if tag == _CHANNEL:
            channel, at = 0, at + 1
            while content[at] >= _HIGH_BIT:
                channel, at = (channel + content[at] - _HIGH_BIT) << 7, at + 1
                check_limits(n_channels=channel)
            channel += content[at]
            length, at = _length(content, at + 1)
            channel_end = float("inf") if length == _OPEN_LENGTH else at + length
            continue
        length, start = _length(content, at + 1)
        if length == _OPEN_LENGTH:
            length = len(content) - start if tag == _SAMPLES else 0
        if tag == _PADDING and channel_end == float("inf"):
            channel_end = 0
        yield channel, tag, start, length
        at = start + length
    raise RhythmlabError(f"it has more than {_MOST_TAGS:,} MFER tags. Export it again, or as EDF.")


def frames_of(content: mmap.mmap) -> list[Frame]:
    """A setting holds until it is given again. Given without a value, it goes back to its default."""
    frames, common, own, is_little_endian = [], Settings(), dict[int, Settings](), False
    try:
        for channel, tag, start, length in _tags(content):
            if tag == _SAMPLES:
                present = max(0, min(length, len(content) - start))
                frames.append(Frame(start, length, present, is_little_endian, common, own))
                common = {key: value for key, value in common.items() if key != POINTER}
                continue
            if not (tag <= NULL or tag == TIME):
                continue
            value = Value(content[start : start + min(length, _LONGEST_SETTING_BYTES)], is_little_endian)
            settings = (common if channel is None else own.get(channel, {})) | {tag: value}
            settings = {key: each for key, each in settings.items() if each.content}
            common, own = (settings, own) if channel is None else (common, own | {channel: settings})
            if tag == _BYTE_ORDER:
                is_little_endian = value.number() == 1
    except IndexError:
        raise cut_short("a tag") from None
    return frames
