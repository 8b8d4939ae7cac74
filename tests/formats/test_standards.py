"""EDF, DICOM and WFDB as recorders really write them, and headers that claim too much."""

import io
import struct
import zipfile

import edfio
import h5py
import numpy as np
import pytest
import scipy.io
import vendor_samples
import wfdb
from format_samples import save_mat73, write_dicom, write_wfdb
from helpers import command, process
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab import RhythmlabError, read
from rhythmlab.formats.channels import mv_per_unit

COUNTS = np.round(900 * np.sin(np.arange(500) / 9)).astype(int)


def edf(path, labels, sizes, counts, bdf=False, padding=b" ", physical=("-2.5", "2.5"), unit=b"mV"):
    """Two records of a second, with a range of ±1000 counts."""

    def fields(width, *values):
        return b"".join(
            (each if isinstance(each, bytes) else str(each).encode()).ljust(width, padding)[:width] for each in values
        )

    n = len(labels)
    header = (b"\xffBIOSEMI" if bdf else fields(8, 0)) + fields(80, "X\xe9\n", "X") + b"01.01.2400.00.00"
    header += fields(8, 256 * (n + 1)) + fields(44, "") + fields(8, 2, 1) + fields(4, n) + fields(16, *labels)
    header += fields(80, *[""] * n) + fields(8, *(each for each in (unit, *physical, -1000, 1000) for _ in labels))
    header += fields(80, *[""] * n) + fields(8, *sizes) + fields(32, *[""] * n)
    samples = np.hstack([np.reshape(each[: 2 * size], (2, size)) for each, size in zip(counts, sizes)])
    path.write_bytes(header + samples.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : 2 + bdf].tobytes())
    return path


@given(
    bdf=st.booleans(),
    padding=st.sampled_from([b" ", b"\0"]),
    place=st.integers(0, 2),
    notes_size=st.sampled_from([0, 30]),
    physical=st.sampled_from([("-2500", "2500"), ("-2500,0", "2500,0"), (b"-2500\0\xfe7", b"2.5e3\xff")]),
    unit=st.sampled_from([b"uV", b"\xb5V", "µV".encode(), "μV".encode(), b"\x83\xcaV"]),
)
def test_edf_headers_that_bend_the_rules(tmp_path, bdf, padding, place, notes_size, physical, unit):
    signals = [(b"ECG\0junk" if padding == b"\0" else "ECG", 250, COUNTS), ("Resp", 100, -COUNTS)]
    signals.insert(place, (f"{'EB'[bdf]}DF Annotations", notes_size, 0 * COUNTS))
    recording = read(edf(tmp_path / "a", *zip(*signals), bdf, padding, physical, unit))
    assert (recording.lead, recording.fs_hz, recording.other_channels) == ("ECG", 250, ("Resp",))
    np.testing.assert_allclose(recording.signal_mv, COUNTS * 0.0025, atol=1e-6)


@pytest.mark.parametrize("physical", [("1", "1"), ("", "?")])
def test_an_edf_range_that_says_nothing_gives_no_millivolts(tmp_path, physical):
    recording = read(edf(tmp_path / "a", ["ECG"], [250], [COUNTS], physical=physical))
    assert not recording.calibrated and "counts" in recording.warnings[0]


def test_real_edf_channels_equal_edfios(real_data):
    path = real_data / "formats/test_generator_2.edf"
    for theirs in edfio.read_edf(path).signals:
        expected_mv = theirs.data[77:4321] * (mv_per_unit(theirs.physical_dimension) or 1)
        np.testing.assert_allclose(read(path, theirs.label).read_mv(77, 4321), expected_mv, rtol=1e-6)


@pytest.mark.parametrize("padding", [-32768, 0])
def test_dicom_padding_is_missing_and_a_zero_crossing_is_not(tmp_path, padding):
    signal_mv = np.append(COUNTS / 1000, [padding / 2000] * 100)
    path = write_dicom(tmp_path / "a.dcm", signal_mv, WaveformPaddingValue=struct.pack("<h", padding))
    np.testing.assert_allclose(read(path).signal_mv, np.append(COUNTS / 1000, [np.nan] * 100))


def test_a_dataset_of_links_and_paperwork(tmp_path, sinus):
    (folder := tmp_path / "dataset").mkdir()
    header = write_wfdb(folder / "a.hea", sinus.signals_mv[0])
    for file in (header, header.with_suffix(".dat")):
        (store := folder / ".git/annex/objects" / file.suffix[1:]).mkdir(parents=True)
        file.symlink_to(file.rename(store / "MD5E-key"))
    for name in ("SHA256SUMS.txt", "LICENSE.txt", "README.txt", "RECORDS", "ANNOTATORS", "REFERENCE.csv", "notes.xml"):
        (folder / name).write_text("<?xml ?>words\n")
    (folder / "DICOMDIR").write_bytes(bytes(128) + b"DICM")
    wfdb.wrann("a", "ecg", np.array([10, 300]), ["N", "N"], write_dir=str(folder))
    assert command("analyze", folder, "--out", tmp_path / "out", "--no-report").exit_code == 0
    assert sorted(each.name for each in (tmp_path / "out").glob("[!.]*")) == ["a", "summary.csv"]

    marks = wfdb.rdann(str(tmp_path / "out/a/a"), "wave")
    assert set(marks.symbol[1::3]) == set("pNt")
    assert marks.num.tolist() == [num for peak in marks.symbol[1::3] for num in np.array([1, 0, 1]) * "pNt".index(peak)]

    (store / "MD5E-key").unlink()
    with pytest.raises(RhythmlabError, match="datalad get"):
        read(header).read_mv(0, 10)


def huge_claims(folder):
    leads = {"I": COUNTS, "II": COUNTS}

    def patched(content, at, value=0x7FFFFFF0):
        return content[:at] + struct.pack("<I", value) + content[at + 4 :]

    acq, packed = (bytes(vendor_samples.biopac(leads, 250, compressed)) for compressed in (False, True))
    rhythm, muse = vendor_samples.scp_waveforms([COUNTS], 500), vendor_samples.muse(leads, 250)
    scipy.io.savemat(mat := io.BytesIO(), {"ecg": COUNTS})
    np.lib.format.write_array_header_1_0(
        npy := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    )
    with zipfile.ZipFile(npz := io.BytesIO(), "w") as archive:
        archive.writestr("ecg.npy", npy.getvalue())
    contents = {
        "atc": patched(vendor_samples.kardia(leads, 250), 312),
        "scp": vendor_samples.scp_of({3: vendor_samples.scp_leads(["II"], [(1, 10**9)]), 6: rhythm}),
        "acq": patched(acq, 1944 + 88),
        "acqz": patched(packed, 1944 + 88),
        "markers": patched(packed, 1944 + 3 * 254 + 4 + 12 + 4),
        "channels": patched(acq, 10, 30_000),
        "muse": muse.replace(b"Total>500<", b"Total>9000000000<"),
        "tags": muse.replace(b"<Waveform>", b"<a/>" * 300_000 + b"<Waveform>", 1),
        "philips": vendor_samples.philips(leads, 250, "1.03").replace(b'"2000"', b'"2000000000"'),
        "npz": npz.getvalue(),
        "mat": patched(mat.getvalue(), 164),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    with h5py.File(save_mat73(folder / "mat73", {"fs": 250}), "r+") as file:
        file.create_dataset("ecg", (10**11,), float, chunks=(1000,))
    return sorted(folder.iterdir())


def test_each_huge_claim_gets_one_line_under_a_memory_cap(tmp_path):
    resource = pytest.importorskip("resource")
    paths = huge_claims(tmp_path)
    cap = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30,) * 2)}
    lines = process("-m", "rhythmlab", "analyze", *paths, "--out", tmp_path / "out", **cap).stderr.splitlines()[1:]
    assert [line.split(": ")[0] for line in lines] == list(map(str, paths))
    assert [line for line in lines if "limit" not in line and "cut short" not in line] == []
