"""Checks an XDF file's chunks, because pyxdf sets aside memory for whatever they claim."""

import io
import re

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits

_MARK = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES = 1, 2, 3
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
"""It recurs so that a reader can find its way after damage."""


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number of 1, 4 or 8 bytes, and where it ends. It is -1 if there is none."""
    size = content[at] if at < len(content) else 0
    end = at + 1 + size
    return int.from_bytes(content[at + 1 : end], "little") if size in (1, 4, 8) else -1, end


def _is_sound(chunk: bytes, widths: dict[bytes, int]) -> bool:
    """``widths`` has the channels of each stream so far."""
    kind, stream = int.from_bytes(chunk[:2], "little"), chunk[2:6]
    if kind in (_FILE_HEADER, _STREAM_HEADER) and b"<!ENTITY" in chunk:
        raise RhythmlabError("its XML declares entities, which are never expanded. Export it again without.")
    if kind == _STREAM_HEADER:
        if not (count := re.search(rb"<channel_count>\s*(\d{1,9})\s*<", chunk)):
            return False
        widths[stream] = max(1, int(count[1]))
    return kind != _SAMPLES or (stream in widths and 0 <= _number(chunk, 6)[0] * widths[stream] <= len(chunk))


def whole_chunks(content: bytes) -> tuple[io.BytesIO, bool]:
    """The file with only its headers and its sound chunks of samples, and whether no chunk was unsound."""
    kept, widths, at, is_whole = [_MARK], dict[bytes, int](), len(_MARK), True
    while at < len(content):
        size, start = _number(content, at)
        if 2 <= size <= len(content) - start and _is_sound(chunk := content[start : start + size], widths):
            if chunk[:2] in (b"\1\0", b"\2\0", b"\3\0"):
                kept.append(content[at : start + size])
            at = start + size
        else:
            boundary, is_whole = content.find(_BOUNDARY, at), False
            at = len(content) if boundary < 0 else boundary + len(_BOUNDARY)
    check_limits(n_channels=len(widths))
    return io.BytesIO(b"".join(kept)), is_whole
