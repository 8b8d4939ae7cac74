"""WFDB records as channels that are read a stretch at a time."""

from collections import Counter
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, blank, check_limits, mv_per_unit, truncation_warning
from rhythmlab.formats.clocks.time_of_day import starting_at
from rhythmlab.formats.unpacking import plain_or_gzipped, unpacked
from rhythmlab.formats.wfdb.header import BYTES_PER_SAMPLE, Header, read_header
from rhythmlab.formats.wfdb.samples import read_counts
from rhythmlab.types import Signal

_SPEC_DEFAULT_RATE_HZ = 250.0


def _beside(header_path: Path, name: str) -> Path:
    path = plain_or_gzipped(header_path.parent / name)
    if path.is_symlink() and not path.exists():
        raise RhythmlabError(
            f"its file {name} is a link to a file that is not there. Fetch it, e.g. with `datalad get`."
        )
    if not path.is_file():
        raise RhythmlabError(f"its file {name} is missing. Put it beside the header.")
    return path


def _frames_present(path: Path, header: Header, index: int) -> int:
    line = header.signals[index]
    if BYTES_PER_SAMPLE[line.fmt] == 0:
        import soundfile

        return int(soundfile.info(str(path)).frames) // line.samples_per_frame - line.byte_offset
    per_frame = sum(other.samples_per_frame for other in header.signals if other.file_name == line.file_name)
    return max(0, int((path.stat().st_size - line.byte_offset) / (BYTES_PER_SAMPLE[line.fmt] * per_frame) + 1e-6))


def _decode(path: Path, header: Header, index: int, n_frames: int, start: int, stop: int) -> Signal:
    line = header.signals[index]
    if stop <= start:
        return blank(0)
    together = [i for i, other in enumerate(header.signals) if other.file_name == line.file_name]
    lines = [header.signals[i] for i in together]
    per_frame = line.samples_per_frame
    # Format 8 holds differences, so it can only be decoded from its start.
    first_frame = 0 if line.fmt == "8" else start // per_frame + line.skew_frames
    last_frame = min(n_frames, -(-stop // per_frame) + line.skew_frames)
    values = blank(stop - start)
    if first_frame >= last_frame:
        return values
    counts, missing = read_counts(path, lines, together.index(index), n_frames, first_frame, last_frame)
    counts = counts[start + (line.skew_frames - first_frame) * per_frame :][: stop - start]
    # Single precision holds a count of 16 bits exactly, and is twice as fast.
    precision = np.result_type(counts, np.float32)
    np.divide(counts - precision.type(line.baseline), line.counts_per_unit, out=values[: len(counts)])
    values[: len(counts)][counts == missing] = np.nan
    return values


def _unreadable(error: RhythmlabError, start: int, stop: int) -> Signal:
    raise error


def _channel(header_path: Path, header: Header, index: int, frame_rate_hz: float) -> Channel:
    line = header.signals[index]
    fs_hz = frame_rate_hz * line.samples_per_frame
    try:
        path = unpacked(_beside(header_path, line.file_name))
    except RhythmlabError as error:
        # Another channel's missing file is no reason to refuse the ECG.
        return Channel(line.name, line.unit, fs_hz, max(1, header.n_frames or 0), partial(_unreadable, error))
    present = _frames_present(path, header, index)
    n_frames = min(present, header.n_frames or present)
    check_limits(fs_hz=fs_hz, n_samples=n_frames * line.samples_per_frame)
    warnings = truncation_warning(header.n_frames or 0, present, frame_rate_hz)
    read = partial(_decode, path, header, index, n_frames)
    return Channel(line.name, line.unit, fs_hz, n_frames * line.samples_per_frame, read, warnings)


def _joined(name: str, pieces: list[tuple[int, Channel]], n_frames: int, frame_rate_hz: float) -> Channel:
    """One signal across segments; it is missing wherever a segment lacks it."""
    first = pieces[0][1]
    per_frame = round((first.fs_hz or 0) / frame_rate_hz)

    def read(start: int, stop: int) -> Signal:
        values = blank(stop - start)
        for first_frame, piece in pieces:
            offset = first_frame * per_frame
            low, high = max(start, offset), min(stop, offset + piece.n_samples)
            if low < high and piece.fs_hz == first.fs_hz:
                to_first_unit = (mv_per_unit(piece.unit) or 1) / (mv_per_unit(first.unit) or 1)
                values[low - start : high - start] = piece.read(low - offset, high - offset) * to_first_unit
        return values

    warnings = tuple(dict.fromkeys(warning for _, piece in pieces for warning in piece.warnings))
    return Channel(name, first.unit, first.fs_hz, n_frames * per_frame, read, warnings)


def _multi_segment(path: Path, header: Header, frame_rate_hz: float) -> list[Channel]:
    @cache
    def channels_of(name: str) -> list[Channel]:
        segment = read_header(_beside(path, f"{name}.hea"))
        if segment.segments:
            raise RhythmlabError(f"segment {name} has segments itself, which WFDB forbids. Export it again.")
        return [_channel(path, segment, i, frame_rate_hz) for i in range(len(segment.signals))]

    pieces: dict[tuple[str, int], list[tuple[int, Channel]]] = {}
    n_frames = 0
    for name, length in header.segments:
        if name != "~" and length:
            # Signals of one name are told apart by their order.
            seen: Counter[str] = Counter()
            for channel in channels_of(name):
                seen[channel.name] += 1
                pieces.setdefault((channel.name, seen[channel.name]), []).append((n_frames, channel))
        n_frames += length
    return [_joined(name, found, n_frames, frame_rate_hz) for (name, _), found in pieces.items()]


def read_wfdb(path: Path) -> list[Channel]:
    header = read_header(path)
    frame_rate_hz = header.frame_rate_hz or _SPEC_DEFAULT_RATE_HZ
    if header.segments:
        channels = _multi_segment(path, header, frame_rate_hz)
    else:
        channels = [_channel(path, header, i, frame_rate_hz) for i in range(len(header.signals))]
    channels = starting_at(channels, header.start_clock_s)
    # The specification's default rate would be a guess.
    return channels if header.frame_rate_hz else [replace(channel, fs_hz=None) for channel in channels]


def record_files(path: Path) -> list[Path]:
    """The other files that hold a record's samples."""
    header = read_header(path)
    segments = [plain_or_gzipped(path.parent / f"{name}.hea") for name, _ in header.segments]
    headers = [header] + [read_header(segment) for segment in segments if segment.is_file()]
    signals = [plain_or_gzipped(path.parent / line.file_name) for each in headers for line in each.signals]
    return [file for file in dict.fromkeys(segments + signals) if file.is_file() or file.is_symlink()]
