"""Small files that would cost much. Each is analyzed under a cap on memory and processor time."""

import csv
import gzip
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
import vendor_samples
from app_pdfs import pdf
from format_samples import write_edf
from helpers import process

resource = pytest.importorskip("resource", reason="this system has no caps for a process")
_CAP_BYTES, _CAP_S, _BOMB_MB = 900_000_000, 30, 2000


def _capped():
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (_CAP_S, _CAP_S))


def analyzed(folder):
    """Each input's row of the summary, by its file's name."""
    run = process("-m", "rhythmlab", "analyze", ".", "--out", ".out", cwd=folder, preexec_fn=_capped)
    assert run.returncode in (0, 1) and "Traceback" not in run.stderr
    with (folder / ".out/summary.csv").open() as file:
        return {row["input"]: row for row in csv.DictReader(file)}


def deflated_zeros(before=b""):
    """Raw deflate. After a full flush, the same bytes unpack to another megabyte."""
    packer = zlib.compressobj(9, wbits=-zlib.MAX_WBITS)
    start = packer.compress(before) + packer.flush(zlib.Z_FULL_FLUSH)
    megabyte = packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH)
    return start + megabyte * _BOMB_MB + packer.flush()


def write_zip_of_zeros(path, *names):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            with archive.open(name, "w") as file:
                np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**7,)})
                file.write(bytes(8 * 10**7 * (name == names[-1])))


def test_what_unpacks_beyond_the_limit_is_refused(tmp_path):
    raw, syntax = deflated_zeros(), b"1.2.840.10008.1.2.1.99"
    with_header = b"\x78\x9c" + raw
    page = pdf(
        "", extra=[b"<</Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream" % (len(with_header), with_header)]
    )
    contents = {
        "a.dcm": bytes(128) + b"DICM" + struct.pack("<HH2sH", 2, 0x10, b"UI", len(syntax)) + syntax + raw,
        "b.csv.gz": gzip.compress(b"")[:10] + deflated_zeros(b"1\n" * 50_000),
        "c.mat": b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(with_header)) + with_header,
        "d.pdf": page,
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    write_zip_of_zeros(tmp_path / "e.npz", "ecg.npy")
    write_zip_of_zeros(tmp_path / "f.xlsx", "[Content_Types].xml", "xl/worksheets/sheet1.xml")
    errors = [row["error"] for row in analyzed(tmp_path).values()]
    assert len(errors) == 6 and all("it unpacks to more than" in error for error in errors), errors


def test_stray_cells_and_leaps_of_the_clock_cost_nothing(tmp_path, sinus):
    signal_mv, time_s = sinus.signals_mv[0], np.arange(7500) / 250
    for name, cell, value in (("far", "XFD1048576", " "), ("right", "XFD3", " "), ("note", "ZZ900000", "checked")):
        book = openpyxl.Workbook()
        for row in [("time", "II"), *zip(time_s.tolist(), signal_mv.round(3).tolist())]:
            book.active.append(row)
        book.active[cell] = value
        book.save(tmp_path / f"{name}.xlsx")
    for days in (30, 20_000):
        table = np.column_stack([time_s + 86_400 * days * (time_s >= 15), signal_mv])
        np.savetxt(tmp_path / f"leap_{days}.csv", table, "%.3f", ",", header="time,II", comments="")
    edf = write_edf(tmp_path / "leap.edf", signal_mv)
    edf.write_bytes(edf.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+29\x14\x14\0\0\0\0\0", b"+2500000\x14\x14"))
    first, second = (vendor_samples.aecg_set({"II": half}, 250) for half in np.split((1000 * signal_mv).astype(int), 2))
    (tmp_path / "leap.xml").write_bytes(vendor_samples.aecg_of(first + second.replace('"2024', '"2099')))
    rows = analyzed(tmp_path)
    assert len(rows) == 7
    for name, row in rows.items():
        assert float(row["duration_s"] or 0) == pytest.approx(30, abs=0.2), row
        assert abs(int(row["beats"]) - len(sinus.beats.time_s)) <= 1
        assert ("leaps ahead" in row["warnings"]) == name.startswith("leap")
