"""SCP-ECG (EN 1064), versions 1 and 2."""

import binascii
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, checksum_warning, cut_short, truncation_warning
from rhythmlab.formats.clocks.grid import Grid
from rhythmlab.formats.clocks.time_of_day import after_midnight_s, starting_at
from rhythmlab.formats.columns import Column
from rhythmlab.formats.leads.codes import LEAD_OF_CODE
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.standards.scp_coding import Table, decode, read_tables
from rhythmlab.types import Array, Signal

_POINTERS_AT, _SECTION_HEADER_BYTES = 6, 16
_PATIENT, _HUFFMAN, _LEADS, _BEATS, _REFERENCE_BEAT, _RHYTHM, MEASURED, READING = range(1, 9)
_TIME_TAG, _LAST_TAG = 26, 255
_MOST_DECIMATION = 16
_MOST_PLAIN_SAMPLES = 0xFFFF // 2
"""A lead's size in bytes has 16 bits."""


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
        # Versions 1.0 and 1.1 have no such list, and leave the subtraction zones at the full rate.
        if not any(end for _, end in protected):
            protected = [(start, end) for _, start, _, end in zones if end]
        return cls(reference_ms, fiducial, [zone[1:] for zone in zones if zone[0] == 0 and zone[3]], protected)


def sections_of(content: bytes) -> dict[int, bytes]:
    (pointer_bytes,) = struct.unpack_from("<I", content, _POINTERS_AT + 4)
    pointers = content[_POINTERS_AT + _SECTION_HEADER_BYTES : _POINTERS_AT + pointer_bytes]
    sections = {}
    for number, size, start in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10]):
        if _PATIENT <= number <= READING and size > _SECTION_HEADER_BYTES and number not in sections:
            if _PATIENT < number <= _RHYTHM and not 0 < start <= len(content) - size + 1:
                raise cut_short(f"section {number}")
            sections[number] = content[start - 1 + _SECTION_HEADER_BYTES : start - 1 + size]
    return sections


def patient_fields(sections: dict[int, bytes]) -> dict[int, bytes]:
    """Those of section 1, by their tags."""
    patient, fields, at = sections.get(_PATIENT, b""), dict[int, bytes](), 0
    while at + 3 <= len(patient) and patient[at] != _LAST_TAG:
        tag, size = struct.unpack_from("<BH", patient, at)
        fields.setdefault(tag, patient[at + 3 : at + 3 + size])
        at += 3 + size
    return fields


def _start_clock_s(sections: dict[int, bytes]) -> float | None:
    time = patient_fields(sections).get(_TIME_TAG, b"")[:3]
    return after_midnight_s(*time) if len(time) == 3 else None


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

    def stored_length(self, lead: int, first: int, last: int) -> int:
        """Less than the lead's span where its byte count has run out."""
        n_plain = len(self.rhythm.leads[lead]) // 2
        is_capped = not self.tables and not self.rhythm.is_bimodal and n_plain == _MOST_PLAIN_SAMPLES
        return min(last - first + 1, n_plain) if is_capped else last - first + 1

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
    spans = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * i) for i in range(n_leads)]
    # Samples count from 1. Contec says "0 to 10000" of 10,000 samples.
    leads = [(max(1, first), last, code) for first, last, code in spans]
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
    lengths = [coding.stored_length(i, first, last) for i, (first, last, _) in enumerate(leads)]
    n_stored = max(first - origin + length for (first, _, _), length in zip(leads, lengths))
    notes += truncation_warning(n_samples, n_stored, fs_hz)
    channels = []
    for i, (first, _, code) in enumerate(leads):
        # Leads may have been recorded one group after another.
        values = Column.holding(coding.lead_nv(i, first, lengths[i]))
        grid = Grid(np.array([0, 0]), np.array([first - origin, n_stored]), np.array([values.length, 0]))
        name, unit = LEAD_OF_CODE.get(code, f"ECG {i + 1}"), "nV" if rhythm.nv_per_count else ""
        channels.append(Channel(name, unit, fs_hz, n_stored, grid.placed(values).read, notes))
    return starting_at(channels, _start_clock_s(sections))


def read_scp(path: Path) -> list[Channel]:
    content = path.read_bytes()
    try:
        checksum, size = struct.unpack_from("<HI", content)
        if size > len(content):
            raise cut_short("the record")
        notes = checksum_warning(binascii.crc_hqx(content[2:size], 0xFFFF) == checksum)
        return with_limb_leads(_channels(sections_of(content), notes))
    except struct.error:
        raise cut_short("a section") from None
