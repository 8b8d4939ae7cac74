"""Writes one signal in each format."""

import json
import struct

import edfio
import export_samples
import h5py
import numpy as np
import pydicom
import scipy.io
import vendor_samples

from rhythmlab.formats.writers import write_signal

NAME = vendor_samples.NAME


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


def write_dicom(path, signal_mv, fs_hz=250, **fields):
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
    for keyword, value in fields.items():
        group.add_new(keyword, "OW", value)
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


def write_npz(path, signal_mv, fs_hz=250):
    with path.open("wb") as file:
        np.savez(file, ecg=signal_mv, fs=fs_hz, patient=NAME)
    return path


def _store(group, name, value):
    """As MATLAB does: dimensions backwards, text as 16-bit numbers, and cells as references."""
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for key, each in value.items():
            _store(node, key, each)
    elif isinstance(value, list):
        kept = group.file.require_group("#refs#")
        references = [[_store(kept, f"{len(kept)}", each).ref] for each in value]
        node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]), "char"
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(value).T.astype(float)), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_mat73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_mat73(path, signal_mv, fs_hz=250):
    return save_mat73(path, {NAME: {"ecg": signal_mv, "Fs": fs_hz, "name": NAME}})


def write_labchart_mat(path, signal_mv, fs_hz=250):
    n = len(signal_mv)
    variables = {"data": np.append(np.full(n, 80), signal_mv), "datastart": [[1], [n + 1]], "dataend": [[n], [2 * n]]}
    variables |= {"samplerate": [[fs_hz]] * 2, "titles": ["Channel 1", "ECG"], "comtext": NAME}
    with path.open("wb") as file:
        scipy.io.savemat(file, variables | {"unittext": ["mmHg", "mV"], "unittextmap": [[1], [2]]})
    return path


def _lines(path, *lines):
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def write_opensignals(path, signal_mv, fs_hz=250, lost=()):
    device = {"sensor": ["EDA", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"], "comments": NAME}
    header = json.dumps({"00:01": device | {"sampling rate": fs_hz, "convertedValues": 1}})
    rows = (f"{i % 16}\t0\t3.5\t{value:.3f}\t" for i, value in enumerate(signal_mv) if i not in lost)
    return _lines(path, "# OpenSignals Text File Format", f"# {header}", "# EndOfHeader", *rows)


def labchart_block(signal_mv, fs_hz=250, start_s=0, with_times=True):
    above = [f"Interval=\t{1 / fs_hz:g} s", f"ExcelDateTime=\t4.5e+04\t01/02/23 10:00:{len(signal_mv) % 60:02}.000"]
    above += ["ChannelTitle=\tForce\tECG", "Range=\t10.000 V\t2.000 mV"]
    rows = [f"{start_s + i / fs_hz:g}\t" * with_times + f"{i % 7}\t{value:.3f}" for i, value in enumerate(signal_mv)]
    rows[len(rows) // 2] += f"\t#* {NAME}, 2 coughs "
    return above + rows


def write_labchart_text(path, signal_mv, fs_hz=250):
    return _lines(path, *labchart_block(signal_mv, fs_hz))


def write_acqknowledge_text(path, signal_mv, fs_hz=250):
    above = [f"{NAME}.acq", f"{1000 / fs_hz:g} msec/sample", "2 channels", "RSP100C", "Volts", "ECG100C", "mV"]
    rows = (f"{i / fs_hz / 60:g}\t0.5\t{value:.3f}\t" for i, value in enumerate(signal_mv))
    return _lines(path, *above, "min\tCH1\tCH2\t", f"\t{len(signal_mv)}\t{len(signal_mv)}\t", *rows)


def write_serial_log(path, signal_mv, fs_hz=250):
    stamps = (f"10:{i // 5 * 5 / fs_hz // 60:02.0f}:{i // 5 * 5 / fs_hz % 60:06.3f}" for i in range(len(signal_mv)))
    rows = (f"{stamp} -> ECG:{value:.3f},BPM:70" for stamp, value in zip(stamps, signal_mv))
    return _lines(path, f"09:59:58.000 -> Monitor of {NAME}", *rows)


WRITERS = {
    **vendor_samples.WRITERS,
    **export_samples.WRITERS,
    **{"npz": write_npz, "mat73": write_mat73, "labchart_mat": write_labchart_mat, "labchart": write_labchart_text},
    **{"opensignals": write_opensignals, "acqknowledge": write_acqknowledge_text, "log": write_serial_log},
    **{"edf": write_edf, "bdf": write_edf, "ecg": write_ishne, "dcm": write_dicom},
    **{"mat": write_mat, "npy": write_npy, "hea": write_wfdb, "csv": write_text},
}
