"""WFDB headers, checked before any sample is read.

wfdb's own parser drops a record over a malformed date, reads a garbled rate as 250 Hz and accepts
any size. Dates and comments are not parsed here.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import check_limits, mv_per_unit
from rhythmlab.formats.clocks.time_of_day import time_of_day_s
from rhythmlab.formats.unpacking import plain_head

BYTES_PER_SAMPLE = {
    **{
        "8": 1,
        "16": 2,
        "24": 3,
        "32": 4,
        "61": 2,
        "80": 1,
        "160": 2,
        "212": 3 / 2,
        "310": 4 / 3,
        "311": 4 / 3,
    },
    **{"508": 0, "516": 0, "524": 0, "0": 0},
}
_MAX_HEADER_BYTES = 4 << 20
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RECORD = re.compile(
    rf"\S{{1,500}}?(?:/(\d{{1,9}}))?\s+(\d{{1,18}})(?:\s+({_NUMBER})(?:/\S*)?(?:\s+(\d{{1,30}})(\s.*)?)?)?"
)
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,5}))?(?::(\d{1,6}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\((-?\d{{1,12}})\))?(?:/(\S*))?")
_SIGNAL_LINE = re.compile(r"\S+\.\w+\s+\d")
_INTEGER = re.compile(r"[-+]?\d{1,12}")
_INTEGER_FIELDS = 5
"""After a signal's gain: resolution, ADC zero, initial value, checksum and block size."""


@dataclass(frozen=True)
class SignalLine:
    file_name: str
    fmt: str
    samples_per_frame: int
    skew_frames: int
    byte_offset: int
    counts_per_unit: float
    baseline: int
    unit: str
    initial_value: int
    name: str


@dataclass(frozen=True)
class Header:
    frame_rate_hz: float | None
    n_frames: int | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]
    start_clock_s: float | None = None


def _malformed(line_name: str) -> RhythmlabError:
    return RhythmlabError(f"not a valid WFDB header: {line_name} is malformed. Export or copy the record again.")


def _own_folder_only(written: str) -> str:
    """Some writers leave in the folder that the record was written to. The file is sought beside the header."""
    *folders, name = re.split(r"[/\\]", written)
    if re.search(r"[:*?\[\x00]", name) or name in ("", ".", "..") or ".." in folders:
        raise RhythmlabError(
            f"the header points outside its own folder ({written[:80]!r}). Put the file beside it and name it plainly."
        )
    return name


def _signal_line(line: str, number: int) -> SignalLine:
    file_name, *fields = line.split()
    layout = _FORMAT.fullmatch(fields[0]) if fields else None
    gain = _GAIN.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not layout or not gain or layout[1] not in BYTES_PER_SAMPLE:
        raise _malformed(f"the format or gain of signal {number}")
    rest = fields[2:]
    integers: list[int] = []
    while rest and len(integers) < _INTEGER_FIELDS and _INTEGER.fullmatch(rest[0]):
        integers.append(int(rest.pop(0)))
    adc_zero = integers[1] if len(integers) > 1 else 0
    # A gain of 0 means that nobody knows it. 200 is then assumed, for showing the signal only.
    unit = gain[3] or "mV"
    is_uncalibrated = not float(gain[1]) and mv_per_unit(unit) is not None
    return SignalLine(
        file_name=_own_folder_only(file_name),
        fmt=layout[1],
        samples_per_frame=int(layout[2] or 1) or 1,
        skew_frames=int(layout[3] or 0),
        byte_offset=int(layout[4] or 0),
        counts_per_unit=float(gain[1]) or 200.0,
        baseline=int(gain[2]) if gain[2] else adc_zero,
        unit="" if is_uncalibrated else unit,
        initial_value=integers[2] if len(integers) > 2 else adc_zero,
        name=" ".join(rest) or f"signal {number}",
    )


def _segment_line(line: str, number: int) -> tuple[str, int]:
    match = re.fullmatch(r"(\S+)\s+(\d{1,30})", line)
    if not match:
        raise _malformed(f"the line of segment {number}")
    return _own_folder_only(match[1]), int(match[2])


def parse_header(text: str) -> Header:
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.strip().startswith("#")]
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if not record:
        raise _malformed("the first line")
    n_segments, n_signals = int(record[1] or 0), int(record[2])
    if len(lines) > 1 and _SIGNAL_LINE.match(lines[1]):
        n_segments = 0  # The record's name is a number, behind a folder: mitdb/100.
    frame_rate_hz = float(record[3]) if record[3] else None
    n_frames = int(record[4] or 0) or None
    check_limits(n_signals, frame_rate_hz, n_frames or 0)
    start_clock_s = time_of_day_s(record[5] or "")
    body = lines[1 : 1 + (n_segments or n_signals)]
    if len(body) < (n_segments or n_signals):
        raise RhythmlabError(
            f"the header announces {n_segments or n_signals} signals or segments and describes {len(body)}. "
            "Copy the record again."
        )
    if n_segments:
        segments = [_segment_line(line, i) for i, line in enumerate(body)]
        check_limits(n_signals, frame_rate_hz, sum(length for _, length in segments))
        return Header(frame_rate_hz, n_frames, [], segments, start_clock_s)
    return Header(frame_rate_hz, n_frames, [_signal_line(line, i) for i, line in enumerate(body)], [], start_clock_s)


def read_header(path: Path) -> Header:
    return parse_header(plain_head(path, _MAX_HEADER_BYTES).decode("utf-8-sig", errors="replace"))
