"""DICOM waveforms, through pydicom."""

import io
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning
from rhythmlab.formats.clocks.pieces import Piece, assembled
from rhythmlab.formats.clocks.time_of_day import later_by, starting_at, time_of_day_s
from rhythmlab.formats.leads.codes import LEAD_OF_CODE
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.unpacking import check_streams
from rhythmlab.spans import runs
from rhythmlab.types import Array

_PADDED_END_S, _PADDED_MIDDLE_S = 0.1, 0.8
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
"""In SCP-ECG's scheme and in that of ISO/IEEE 11073."""
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_TYPICAL_BEAT = re.compile(r"(?i)median|aver|mean|repres|templ|domin|beat")
_LONGEST_BEAT_S = 2.0
_META_GROUP = 2


def code_of(definition: Any, sequence: str, field: str) -> str:
    items = definition.get(sequence)
    return str(items[0].get(field, "")) if items else ""


def _is_padding(counts: Array, padding: int, fs_hz: float) -> Array:
    """Some writers name 0, which the signal passes through. Such a value is padding only where it lasts."""
    found = counts == padding
    if (counts > padding).any() and (counts < padding).any():
        for start, stop in zip(*runs(found)):
            is_at_an_end = start == 0 or stop == len(counts)
            found[start:stop] = (stop - start) / fs_hz >= (_PADDED_END_S if is_at_an_end else _PADDED_MIDDLE_S)
    return found


def _lead_name(definition: Any, position: int) -> str:
    """The code says which lead it is. Its meaning is free text."""
    code = _LEAD_CODE.fullmatch(code_of(definition, "ChannelSourceSequence", "CodeValue").strip())
    if code and int(code[1]) in LEAD_OF_CODE:
        return LEAD_OF_CODE[int(code[1])]
    meaning = code_of(definition, "ChannelSourceSequence", "CodeMeaning")
    return meaning.removeprefix("Lead ").removesuffix(" (Einthoven)") or str(
        definition.get("ChannelLabel") or f"channel {position + 1}"
    )


def _samples(content: bytes, group: Any, is_little_endian: bool) -> Array:
    kind = _SAMPLE_TYPES.get(group.WaveformSampleInterpretation)
    if kind is None or 8 * np.dtype(kind).itemsize != group.WaveformBitsAllocated:
        raise RhythmlabError("its samples are coded as sound, or in no way that DICOM defines. Export the ECG again.")
    dtype = np.dtype(f"<{kind}")
    # A big-endian file swaps the bytes of each 16-bit word, however long a sample is.
    if not is_little_endian and dtype.itemsize > 1:
        content = np.frombuffer(content, "u2", len(content) // 2).byteswap().tobytes()
    return np.frombuffer(content, dtype, len(content) // dtype.itemsize)


def _pieces(group: Any, is_little_endian: bool) -> list[Piece]:
    fs_hz, promised = float(group.SamplingFrequency), int(group.NumberOfWaveformSamples)
    n_channels, definitions = int(group.NumberOfWaveformChannels), group.ChannelDefinitionSequence
    check_limits(n_channels, fs_hz, promised)
    samples = _samples(group.WaveformData or b"", group, is_little_endian)
    present = len(samples) // n_channels
    counts = samples[: min(promised, present) * n_channels].reshape(-1, n_channels)
    padding = _samples(group.get("WaveformPaddingValue") or b"", group, is_little_endian)
    pieces = []
    for position, (own, definition) in enumerate(zip(counts.T, definitions)):
        gain = float(definition.get("ChannelSensitivity") or 1)
        gain *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        values = own * gain + float(definition.get("ChannelBaseline") or 0)
        if len(padding):
            values[_is_padding(own, padding[0], fs_hz)] = np.nan
        start_s = float(group.get("MultiplexGroupTimeOffset") or 0) / 1000 + float(definition.get("ChannelOffset") or 0)
        unit = code_of(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
        warnings = truncation_warning(promised, present, fs_hz)
        pieces.append(Piece(_lead_name(definition, position), fs_hz, start_s, values, unit, warnings))
    return pieces


def _duration_s(group: Any) -> float:
    check_limits(fs_hz=float(group.SamplingFrequency))
    return int(group.NumberOfWaveformSamples) / float(group.SamplingFrequency)


def _rhythm_groups(groups: Any) -> list[Any]:
    """All but the median beats. Beside longer groups, those are short, or say what they are."""
    longest_s = max(map(_duration_s, groups))

    def is_a_beat(group: Any) -> bool:
        says_so = _TYPICAL_BEAT.search(str(group.get("MultiplexGroupLabel") or ""))
        return bool(says_so or group.get("WaveformOriginality") == "DERIVED" or _duration_s(group) <= _LONGEST_BEAT_S)

    return [group for group in groups if _duration_s(group) >= 0.9 * longest_s or not is_a_beat(group)]


def _check_deflated(content: bytes, path: Path) -> None:
    """pydicom would unpack all of it at once."""
    from pydicom import filereader, uid

    file = io.BytesIO(content)
    filereader.read_preamble(file, force=True)
    meta = filereader.read_dataset(file, False, True, stop_when=lambda tag, vr, length: tag >> 16 != _META_GROUP)
    if meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian:
        check_streams([memoryview(content)[file.tell() :]], path, -zlib.MAX_WBITS)


def dataset_of(path: Path) -> Any:
    import pydicom

    # From memory, because reading a file sets aside whatever length an element claims.
    _check_deflated(content := path.read_bytes(), path)
    return pydicom.dcmread(io.BytesIO(content), stop_before_pixels=True, force=True)


def read_dicom(path: Path) -> list[Channel]:
    dataset = dataset_of(path)
    if not (groups := dataset.get("WaveformSequence")):
        raise RhythmlabError("this DICOM file holds no waveform. Export the ECG as a waveform, or as PNG or PDF.")
    is_little_endian = dataset.original_encoding[1] is not False
    pieces = [piece for group in _rhythm_groups(groups) for piece in _pieces(group, is_little_endian)]
    start_clock_s = time_of_day_s(str(dataset.get("AcquisitionDateTime", "")))
    delay_s = min((piece.start_s for piece in pieces), default=0)
    return starting_at(with_limb_leads(assembled(pieces)), later_by(start_clock_s, delay_s))
