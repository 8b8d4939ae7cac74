"""DICOM waveforms, through pydicom."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.spans import runs
from rhythmlab.types import Array

_PADDED_END_S, _PADDED_MIDDLE_S = 0.1, 0.8


def _code(definition: Any, sequence: str, field: str) -> str:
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


def _channels(dataset: Any, index: int) -> list[Channel]:
    from pydicom.waveforms import multiplex_array

    group = dataset.WaveformSequence[index]
    fs_hz, promised = float(group.SamplingFrequency), int(group.NumberOfWaveformSamples)
    check_limits(group.NumberOfWaveformChannels, fs_hz, promised)
    present = len(group.WaveformData) * 8 // (group.WaveformBitsAllocated * group.NumberOfWaveformChannels)
    group.NumberOfWaveformSamples = min(promised, present)
    values = dataset.waveform_array(index).astype(float)
    if padding := group.get("WaveformPaddingValue"):
        counts = multiplex_array(dataset, index, as_raw=True)
        for own, column in zip(counts.T, values.T):
            column[_is_padding(own, np.frombuffer(padding, counts.dtype, 1)[0], fs_hz)] = np.nan
    return [
        Channel.holding(
            values[:, i],
            _code(definition, "ChannelSourceSequence", "CodeMeaning").removeprefix("Lead ").removesuffix(" (Einthoven)")
            or str(definition.get("ChannelLabel", f"channel {i + 1}")),
            _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue"),
            fs_hz,
            *truncation_warning(promised, present, fs_hz),
        )
        for i, definition in enumerate(group.ChannelDefinitionSequence)
    ]


def read_dicom(path: Path) -> list[Channel]:
    import pydicom

    # pydicom's warnings quote header values, which may be a name.
    with warnings.catch_warnings(action="ignore"):
        # From memory, because reading a file sets aside whatever length an element claims.
        dataset = pydicom.dcmread(io.BytesIO(path.read_bytes()), stop_before_pixels=True, force=True)
        groups = dataset.get("WaveformSequence")
        if not groups:
            raise RhythmlabError("this DICOM file holds no waveform. Export the ECG as a waveform, or as PNG or PDF.")
        # Longest first: a short group is a median beat.
        durations_s = [group.NumberOfWaveformSamples / float(group.SamplingFrequency) for group in groups]
        longest = [i for i, each in enumerate(durations_s) if each > 0.9 * max(durations_s)]
        channels = with_limb_leads([channel for i in longest for channel in _channels(dataset, i)])
        return starting_at(channels, time_of_day_s(str(dataset.get("AcquisitionDateTime", ""))))
