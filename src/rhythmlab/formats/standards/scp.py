"""SCP-ECG (EN 1064), versions 1 and 2. Section 1, which describes the patient, is never read."""

import binascii
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, checksum_warning, cut_short
from rhythmlab.formats.clocks.grid import Grid
from rhythmlab.formats.columns import Column
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.standards.scp_coding import Table, decode, read_tables
from rhythmlab.types import Array, Signal

_POINTERS_AT, _SECTION_HEADER_BYTES = 6, 16
_HUFFMAN, _LEADS, _BEATS, _REFERENCE_BEAT, _RHYTHM = range(2, 7)
_MOST_DECIMATION = 16
_LEAD_NAMES = {
    **dict(enumerate(("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7", "V2R", "V3R", "V4R", "V5R", "V6R"), 1)),
    **dict(enumerate(("V7R", "VX", "VY", "VZ", "CC5", "CM5"), 15)),
    **{61: "III", 62: "aVR", 63: "aVL", 64: "aVF", 66: "V8", 67: "V9"},
}


@dataclass(frozen=True)
class _Waveforms:
    """Section 5 or 6."""

    nv_per_count: int
    interval_us: int
    differences: int
    is_bimodal: bool
    leads: list[bytes]

    @classmethod
    def of(cls, section: bytes, n_leads: int) -> "_Waveforms":
        nv_per_count, interval_us, differences, bimodal, *sizes = struct.unpack_from(f"<HHBB{n_leads}H", section)
        ends = (6 + 2 * n_leads + np.cumsum(sizes)).tolist()
        if ends[-1] > len(section):
            raise cut_short("a lead")
        if not interval_us:
            raise RhythmlabError("its sample interval is zero. Export the ECG again.")
        leads = [section[end - size : end] for end, size in zip(ends, sizes)]
        return cls(nv_per_count, interval_us, differences, bimodal == 1, leads)


@dataclass(frozen=True)
class _Beats:
    """Section 4. Sample numbers count from 1, and spans include their end."""

    reference_ms: int
    reference_fiducial: int
    subtracted: list[tuple[int, int, int]]
    """Start, fiducial and end of each beat from which the reference beat was taken away."""
    protected: list[tuple[int, ...]]
    """Start and end of each QRS, which bimodal compression leaves at the full rate."""

    @classmethod
    def of(cls, section: bytes) -> "_Beats":
        reference_ms, fiducial, count = struct.unpack_from("<3H", section)
        zones = [struct.unpack_from("<H3I", section, 6 + 14 * i) for i in range(count)]
        rest = section[6 + 14 * count :][: 8 * count]
        protected = list(struct.iter_unpack("<2I", rest)) if len(rest) == 8 * count else []
        return cls(reference_ms, fiducial, [zone[1:] for zone in zones if zone[0] == 0 and zone[3]], protected)


def _sections(content: bytes) -> dict[int, bytes]:
    (pointer_bytes,) = struct.unpack_from("<I", content, _POINTERS_AT + 4)
    pointers = content[_POINTERS_AT + _SECTION_HEADER_BYTES : _POINTERS_AT + pointer_bytes]
    sections = {}
    for number, size, start in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10]):
        if _HUFFMAN <= number <= _RHYTHM and size > _SECTION_HEADER_BYTES and number not in sections:
            if not 0 < start <= len(content) - size + 1:
                raise cut_short(f"section {number}")
            sections[number] = content[start - 1 + _SECTION_HEADER_BYTES : start - 1 + size]
    return sections


def _kept_positions(first: int, length: int, protected: list[tuple[int, ...]], decimation: int) -> Array:
    """Where the stored samples of a thinned lead lie. A thinned one is the mean of those that it stands for."""
    positions, done = [], 0
    for start, end in [*sorted(protected), (first + length, first + length - 1)]:
        start, stop = (int(np.clip(each, done, length)) for each in (start - first, end - first + 1))
        groups = np.arange(done, start, decimation)
        positions += [(groups + np.minimum(groups + decimation, start) - 1) / 2, np.arange(start, stop)]
        done = max(start, stop)
    return np.concatenate(positions)


@dataclass(frozen=True)
class _Coding:
    tables: list[Table]
    rhythm: _Waveforms
    reference: _Waveforms | None
    """Only if the rhythm cannot be rebuilt without it."""
    beats: _Beats | None
    subtracts: bool

    @property
    def interval_us(self) -> int:
        return (self.reference or self.rhythm).interval_us

    def lead_nv(self, lead: int, first: int, length: int) -> Signal:
        rhythm, data = self.rhythm, self.rhythm.leads[lead]
        decimation = rhythm.interval_us // self.interval_us
        if rhythm.interval_us % self.interval_us or not 1 <= decimation <= _MOST_DECIMATION:
            raise RhythmlabError(
                "its rhythm and its reference beat have rates that do not fit. Export it uncompressed."
            )
        if length > 8 * len(data) * decimation:
            raise cut_short("a lead")
        protected = self.beats.protected if self.beats and rhythm.is_bimodal else []
        positions = _kept_positions(first, length, protected, decimation)
        # Some writers drop the last group of a thinned lead if it is not whole.
        counts = decode(data, self.tables, rhythm.differences, len(positions), len(positions) - (decimation > 1))
        values_nv = np.interp(np.arange(length), positions[: len(counts)], counts) * (rhythm.nv_per_count or 1)
        if self.subtracts and self.reference and self.beats:
            self._add_reference(values_nv, lead, first, self.reference, self.beats)
        return values_nv

    def _add_reference(self, values_nv: Signal, lead: int, first: int, reference: _Waveforms, beats: _Beats) -> None:
        count = 1000 * beats.reference_ms // reference.interval_us
        beat_nv = decode(reference.leads[lead], self.tables, reference.differences, count) * float(
            reference.nv_per_count
        )
        for start, fiducial, end in beats.subtracted:
            origin = fiducial - beats.reference_fiducial + 1
            low, high = max(start, first, origin), min(end + 1, first + len(values_nv), origin + count)
            if low < high:
                values_nv[low - first : high - first] += beat_nv[low - origin : high - origin]


def _channels(sections: dict[int, bytes], notes: tuple[str, ...]) -> list[Channel]:
    if not sections.keys() >= {_LEADS, _RHYTHM} or not sections[_LEADS][0]:
        raise RhythmlabError(
            "this SCP-ECG file holds no rhythm strip in section 6. Export it as version 2, or as DICOM."
        )
    n_leads, flags = struct.unpack_from("<BB", sections[_LEADS])
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * i) for i in range(n_leads)]
    rhythm, subtracts = _Waveforms.of(sections[_RHYTHM], n_leads), bool(flags & 1)
    reference = beats = None
    if subtracts or rhythm.is_bimodal:
        if not sections.keys() >= {_BEATS, _REFERENCE_BEAT}:
            raise RhythmlabError("it lacks the reference beat that its compression needs. Export it uncompressed.")
        reference, beats = _Waveforms.of(sections[_REFERENCE_BEAT], n_leads), _Beats.of(sections[_BEATS])
    coding = _Coding(read_tables(sections.get(_HUFFMAN)), rhythm, reference, beats, subtracts)
    fs_hz, origin = 1e6 / coding.interval_us, min(first for first, _, _ in leads)
    n_samples = max(last for _, last, _ in leads) - origin + 1
    check_limits(n_leads, fs_hz, n_samples)
    if any(last < first for first, last, _ in leads) or n_samples > sum(last - first + 1 for first, last, _ in leads):
        raise RhythmlabError("its leads' start and end samples make no sense. Export the ECG again.")
    channels = []
    for i, (first, last, code) in enumerate(leads):
        # Leads may have been recorded one group after another.
        values = Column.holding(coding.lead_nv(i, first, last - first + 1))
        grid = Grid(np.array([0, 0]), np.array([first - origin, n_samples]), np.array([values.length, 0]))
        name, unit = _LEAD_NAMES.get(code, f"ECG {i + 1}"), "nV" if rhythm.nv_per_count else ""
        channels.append(Channel(name, unit, fs_hz, n_samples, grid.placed(values).read, notes))
    return channels


def read_scp(path: Path) -> list[Channel]:
    content = path.read_bytes()
    try:
        checksum, size = struct.unpack_from("<HI", content)
        if size > len(content):
            raise cut_short("the record")
        notes = checksum_warning(binascii.crc_hqx(content[2:size], 0xFFFF) == checksum)
        return with_limb_leads(_channels(_sections(content), notes))
    except struct.error:
        raise cut_short("a section") from None
