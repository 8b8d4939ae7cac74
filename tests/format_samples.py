"""Writes one signal in each binary format."""

import struct

import edfio
import numpy as np
import pydicom
import scipy.io

from rhythmlab.formats.writers import write_signal

NAME = "Ada_Example"


def write_edf(path, signal_mv, fs_hz=250):
    kind, file = (edfio.BdfSignal, edfio.Bdf) if path.suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    other = kind(np.sin(np.arange(len(signal_mv) // 5)), fs_hz / 5, label="EEG Fpz-Cz", physical_dimension="uV")
    ecg = kind(1000.0 * signal_mv.astype(float), fs_hz, label="ECG II", physical_dimension="uV")
    file(
        [other, ecg],
        patient=edfio.Patient(name=NAME),
        annotations=[edfio.EdfAnnotation(1, None, "lights off")],
    ).write(path)
    return path


def write_ishne(path, signal_mv, fs_hz=250):
    header = bytearray(522)
    header[:8], header[28 : 28 + len(NAME)] = b"ISHNE1.0", NAME.encode()
    struct.pack_into("<4i", header, 10, 0, len(signal_mv), 522, 522)
    struct.pack_into("<3h", header, 156, 2, 11, 6)
    struct.pack_into("<2h", header, 206, 1000, 500)
    struct.pack_into("<h", header, 272, fs_hz)
    path.write_bytes(header + np.column_stack([0 * signal_mv, signal_mv * 2000]).round().astype("<i2").tobytes())
    return path


def _item(**fields):
    item = pydicom.Dataset()
    item.update(fields)
    return item


def write_dicom(path, signal_mv, fs_hz=250):
    leads = [
        _item(
            ChannelSourceSequence=[_item(CodeMeaning=name)],
            ChannelSensitivity=0.5,
            ChannelSensitivityUnitsSequence=[_item(CodeValue="uV")],
            ChannelSensitivityCorrectionFactor=1,
            ChannelBaseline=0,
        )
        for name in ("Lead I (Einthoven)", "Lead II")
    ]
    group = _item(
        NumberOfWaveformChannels=2,
        NumberOfWaveformSamples=len(signal_mv),
        SamplingFrequency=fs_hz,
        ChannelDefinitionSequence=leads,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=np.column_stack([0 * signal_mv, signal_mv * 2000]).round().astype("<i2").tobytes(),
    )
    dataset = _item(
        PatientName=NAME,
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        WaveformSequence=[group],
    )
    dataset.file_meta = pydicom.dataset.FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    dataset.save_as(path, implicit_vr=False, little_endian=True, enforce_file_format=True)
    return path


def write_mat(path, signal_mv, fs_hz=250):
    scipy.io.savemat(path, {"study": {"ecg": signal_mv, "Fs": fs_hz, "name": NAME}})
    return path


def write_npy(path, signal_mv, fs_hz=250):
    np.save(path, np.column_stack([np.arange(len(signal_mv)) / fs_hz, signal_mv]))
    return path


def write_wfdb(path, signal_mv, fs_hz=250):
    return write_signal(path.parent, path.stem, signal_mv, fs_hz, "II")


def write_text(path, signal_mv, fs_hz=250):
    lines = (f"{1000 * i / fs_hz:.0f};{value:.3f}".replace(".", ",") for i, value in enumerate(signal_mv))
    path.write_text("\n".join([f"Name;{NAME}", f"Sample Rate;{fs_hz} Hz", "", "time;II", "ms;mV", *lines]))
    return path


WRITERS = {
    **{"edf": write_edf, "bdf": write_edf, "ecg": write_ishne, "dcm": write_dicom},
    **{"mat": write_mat, "npy": write_npy, "hea": write_wfdb, "csv": write_text},
}
