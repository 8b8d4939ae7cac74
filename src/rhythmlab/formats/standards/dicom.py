"""DICOM waveforms, through pydicom."""

import warnings
from pathlib import Path
from typing import Any

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, check_limits, truncation_warning


def _code(definition: Any, sequence: str, field: str) -> str:
    items = definition.get(sequence)
    return str(items[0].get(field, "")) if items else ""


def _channels(dataset: Any, index: int) -> list[Channel]:
    group = dataset.WaveformSequence[index]
    fs_hz, promised = float(group.SamplingFrequency), int(group.NumberOfWaveformSamples)
    check_limits(group.NumberOfWaveformChannels, fs_hz, promised)
    present = len(group.WaveformData) * 8 // (group.WaveformBitsAllocated * group.NumberOfWaveformChannels)
    group.NumberOfWaveformSamples = min(promised, present)
    values = dataset.waveform_array(index)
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
        dataset = pydicom.dcmread(path, stop_before_pixels=True, force=True)
        groups = dataset.get("WaveformSequence")
        if not groups:
            raise RhythmlabError("this DICOM file holds no waveform. Export the ECG as a waveform, or as PNG or PDF.")
        # Longest first: a short group is a median beat.
        durations_s = [group.NumberOfWaveformSamples / float(group.SamplingFrequency) for group in groups]
        return [
            channel
            for i, each in enumerate(durations_s)
            if each > 0.9 * max(durations_s)
            for channel in _channels(dataset, i)
        ]
