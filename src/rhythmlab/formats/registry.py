"""Every format, and how its first bytes show it. A new format needs its reader and one line in ``FORMATS``."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel

_HEAD_BYTES = 1 << 16
Test = Callable[[bytes], object]
_EDF_HEADER_BYTES, _MOST_STRAY_LINE_BREAKS = 256, 2
# What is plausible in the first fields of an AcqKnowledge file.
_ACQ_VERSIONS, _ACQ_HEADER_BYTES, _ACQ_SAMPLE_MS = range(30, 1000), range(25, 1 << 20), (1e-4, 1e6)


@dataclass(frozen=True)
class Format:
    name: str
    reader: str
    """``module:function``, imported when needed because some of the libraries are slow to load."""
    matches: Test
    suffixes: tuple[str, ...] = ()
    """In a folder, such a file is an input whatever it holds, so that a damaged one is refused and not passed over."""

    def read(self, path: Path) -> list[Channel]:
        module, function = self.reader.split(":")
        return list(getattr(import_module(f"rhythmlab.formats.{module}"), function)(path))


def _starts(pattern: bytes) -> Test:
    return re.compile(pattern, re.DOTALL).match


def _xml(root: str) -> Test:
    """In any encoding, and after any declaration, comment or document type."""
    opening, element = re.compile(rb"[\0\s\xef\xbb\xbf\xfe\xff]*<"), re.compile(rf"<(\w+:)?{root}[\s>]".encode())
    return lambda head: opening.match(head) and element.search(head.replace(b"\0", b""))


def _is_edf(head: bytes) -> bool:
    """Text can start with a zero and spaces too, but does not go on for long without a line break."""
    has_sizes = all(re.match(rb" *\d+ *(\0|$)", head[field]) for field in (slice(184, 192), slice(252, 256)))
    line_breaks = head[:_EDF_HEADER_BYTES].count(b"\n")
    allowed = _MOST_STRAY_LINE_BREAKS if has_sizes else 0
    return bool(re.match(rb"0[ \0]{7}", head)) and line_breaks <= allowed


def _is_acq(head: bytes) -> bool:
    """It has no signature, so its first fields must all make sense, in one byte order or the other."""
    layouts = (struct.unpack_from(f"{order}2xiih4xd", head.ljust(24)) for order in "<>")
    return any(
        version in _ACQ_VERSIONS
        and header_bytes in _ACQ_HEADER_BYTES
        and channels > 0
        and _ACQ_SAMPLE_MS[0] < ms_per_sample < _ACQ_SAMPLE_MS[1]
        for version, header_bytes, channels, ms_per_sample in layouts
    )


def _never(head: bytes) -> bool:
    return False


WFDB = Format("wfdb", "wfdb.records:read_wfdb", _never, (".hea", ".dat"))
TABLE = Format("table", "tables.table:read_table", _never, (".csv", ".tsv", ".txt", ".xlsx", ".xls"))
PICTURE = Format(
    "picture",
    "pictures:refuse_as_signal",
    _starts(rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|%PDF|BM.{4}\0{4}"),
    (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pdf"),
)
FORMATS = (
    Format("dicom", "standards.dicom:read_dicom", _starts(rb".{128}DICM"), (".dcm", ".dicom")),
    PICTURE,
    Format("edf", "standards.edf:read_edf", _is_edf, (".edf", ".rec")),
    Format("bdf", "standards.edf:read_edf", _starts(rb"\xffBIOSEMI"), (".bdf",)),
    Format("ishne", "standards.ishne:read_ishne", _starts(rb"ISHNE1\.0"), (".ecg", ".ishne")),
    Format("scp", "standards.scp:read_scp", _starts(rb".{16}SCPECG|.{8}\0\0..\0\0.{8}\0\0..\0\0\x07\0\0\0"), (".scp",)),
    Format("aecg", "standards.aecg:read_aecg", _xml("AnnotatedECG")),
    Format("muse", "vendors.muse:read_muse", _xml("RestingECG")),
    Format("philips", "vendors.philips:read_philips", _xml("restingecgdata")),
    Format("kardia", "vendors.kardia:read_kardia", _starts(rb"ALIVE\0{3}"), (".atc",)),
    Format("npy", "arrays.numpy_files:read_npy", _starts(rb"\x93NUMPY"), (".npy",)),
    Format("npz", "arrays.numpy_files:read_npz", _starts(rb"PK\x03\x04.{26}[^\0/]{1,250}\.npy"), (".npz",)),
    Format("mat73", "arrays.hdf5:read_mat73", _starts(rb"MATLAB.{506}\x89HDF|MATLAB 7\.3")),
    Format("mat", "arrays.matlab:read_mat", _starts(rb"MATLAB"), (".mat",)),
    Format("biopac", "vendors.biopac:read_biopac", _is_acq, (".acq",)),
    WFDB,
    TABLE,
)
_WITHOUT_SIGNATURE = {".mat": "mat", ".dcm": "dicom", ".acq": "biopac"}
"""MAT before version 5, DICOM without its preamble, and ACQ."""
_REFUSED = {
    _starts(rb"\xd0\xcf\x11\xe0"): "this is an old Excel (.xls) or Office file. Save it as XLSX or CSV.",
    _starts(rb"\x1f\x8b"): "this file is compressed. Unpack it first.",
    _starts(rb"\x80[\x04\x05]"): "this is a Python pickle, which is never opened. Save the signal as NPY or CSV.",
    _starts(rb"\x89HDF"): "this is an HDF5 file that MATLAB did not write. Export the signal as text, EDF or NPZ.",
    _xml(r"\?xml"): "this XML is not HL7 aECG, GE MUSE or Philips Sierra. Export the ECG as one of them, or as DICOM.",
}


def _head(path: Path) -> bytes:
    if path.is_symlink() and not path.exists():
        raise RhythmlabError("this is a link to a file that is not there. Fetch it, e.g. with `datalad get`.")
    if not path.is_file():
        raise RhythmlabError(
            "this is a folder. Name a file in it." if path.is_dir() else "no such file. Check the path."
        )
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _by_content(head: bytes) -> Format | None:
    return next((each for each in FORMATS if each.matches(head)), None)


def format_of(path: Path) -> Format:
    head, suffix = _head(path), path.suffix.lower()
    if not head:
        raise RhythmlabError("the file is empty. Copy or export it again.")
    found, is_binary = _by_content(head), b"\0" in head[:256]
    if is_binary and suffix == ".dat" and not found:
        raise RhythmlabError(f"its WFDB header {path.stem}.hea is missing. Put it beside this file.")
    if found:
        return found
    for matches, cause in _REFUSED.items():
        if matches(head):
            raise RhythmlabError(cause)
    if is_binary and suffix in _WITHOUT_SIGNATURE:
        return next(each for each in FORMATS if each.name == _WITHOUT_SIGNATURE[suffix])
    return WFDB if suffix == ".hea" else TABLE


def may_be_input(path: Path) -> bool:
    return any(path.suffix.lower() in each.suffixes for each in FORMATS) or _by_content(_head(path)) is not None


def is_wfdb_annotation(path: Path) -> bool:
    """Annotators name their files freely, also ``.ecg``. All end with two zero bytes."""
    if not (path.suffix and path.is_file() and path.with_suffix(".hea").is_file()):
        return False
    if path.suffix.lower() in (*TABLE.suffixes, ".hea") or _by_content(_head(path)):
        return False
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read() in (b"", b"\0\0")
