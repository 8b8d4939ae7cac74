"""Every format, and how its first bytes show it. A new format needs its reader and one line in ``FORMATS``."""

import re
import struct
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel
from rhythmlab.formats.encodings import as_ascii
from rhythmlab.formats.refusals import known_refusal
from rhythmlab.formats.tables.sidecars import bids_events, bids_sidecars
from rhythmlab.formats.unpacking import plain_head, plain_name, plain_or_gzipped, plain_suffix, unpacked
from rhythmlab.formats.wfdb.records import record_files
from rhythmlab.types import Event, Stated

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
    has_companions: bool = False
    """Its reader needs the files beside it, and so unpacks for itself."""
    stated: str = ""
    """Likewise, the function that reads what it says of age, sex and the cart's own reading."""
    events: str = ""
    """Likewise, the function that reads its annotations."""

    def _call(self, name: str, path: Path) -> Any:
        module, function = name.split(":")
        # Libraries' warnings are of no use to the user, and may quote a patient's name.
        with warnings.catch_warnings(action="ignore"):
            reader = getattr(import_module(f"rhythmlab.formats.{module}"), function)
            return reader(path if self.has_companions else unpacked(path))

    def read(self, path: Path) -> list[Channel]:
        return list(self._call(self.reader, path))

    def read_stated(self, path: Path) -> Stated | None:
        return self._call(f"stated.{self.stated}", path) if self.stated else None

    def read_events(self, path: Path) -> list[Event]:
        return self._call(self.events, path) if self.events else []


def _starts(pattern: bytes) -> Test:
    return re.compile(pattern, re.DOTALL).match


def _text(pattern: bytes) -> Test:
    expression = re.compile(pattern, re.DOTALL)
    return lambda head: expression.match(as_ascii(head))


def _xml(root: str) -> Test:
    """In any encoding, and after any declaration, comment or document type."""
    opening, element = re.compile(rb"[\0\s\xef\xbb\xbf\xfe\xff]*<"), re.compile(rf"<(\w+:)?{root}[\s>]".encode())
    return lambda head: opening.match(head) and element.search(head.replace(b"\0", b""))


def _is_edf(head: bytes) -> bool:
    """Text can start with a zero and spaces too, but does not go on for long without a line break."""
    sizes = [re.match(rb" *(\d+) *(\0|$)", head[field]) for field in (slice(184, 192), slice(252, 256))]
    header_bytes, n_signals = (int(size[1]) if size else 0 for size in sizes)
    if head[:_EDF_HEADER_BYTES].count(b"\n") > (_MOST_STRAY_LINE_BREAKS if all(sizes) else 0):
        return False
    # Sizes that agree show the format also where the version field is spoilt.
    return bool(re.match(rb"0[ \0]{7}", head)) or header_bytes == _EDF_HEADER_BYTES * (n_signals + 1)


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


WFDB = Format(
    "wfdb", "wfdb.records:read_wfdb", _never, (".hea", ".dat"), has_companions=True, stated="in_headers:in_wfdb"
)
BIDS = Format("bids", "tables.bids:read_bids", _never, has_companions=True, events="events:in_bids")
TABLE = Format("table", "tables.table:read_table", _never, (".csv", ".tsv", ".txt", ".xlsx", ".xls"))
EDF = Format(
    "edf",
    "standards.edf:read_edf",
    _is_edf,
    (".edf", ".rec"),
    stated="in_headers:in_edf",
    events="standards.edf:read_events",
)
PICTURE = Format(
    "picture",
    "pictures:refuse_as_signal",
    _starts(rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|%PDF|BM.{4}\0{4}"),
    (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pdf"),
)
HRM = Format("hrm", "intervals.values:refuse_as_signal", _text(rb"\[Params\]\s.*?Interval="), (".hrm",))
MOVESENSE = Format("movesense", "intervals.values:refuse_as_signal", _text(rb'[{[].*?"rrData"\s*:'))
FORMATS = (
    Format(
        "dicom", "standards.dicom:read_dicom", _starts(rb".{128}DICM"), (".dcm", ".dicom"), stated="in_headers:in_dicom"
    ),
    PICTURE,
    EDF,
    replace(EDF, name="bdf", matches=_starts(rb"\xffBIOSEMI"), suffixes=(".bdf",)),
    Format(
        "ishne", "standards.ishne:read_ishne", _starts(rb"ISHNE1\.0"), (".ecg", ".ishne"), stated="in_headers:in_ishne"
    ),
    Format(
        "scp",
        "standards.scp:read_scp",
        _starts(rb".{16}SCPECG|.{8}\0\0..\0\0.{8}\0\0..\0\0\x07\0\0\0"),
        (".scp",),
        stated="in_headers:in_scp",
    ),
    Format("aecg", "standards.aecg:read_aecg", _xml("AnnotatedECG"), stated="in_xml:in_aecg"),
    Format("muse", "vendors.muse:read_muse", _xml("RestingECG"), stated="in_xml:in_muse"),
    Format("philips", "vendors.philips:read_philips", _xml("restingecgdata"), stated="in_xml:in_philips"),
    Format("cardiosoft", "vendors.cardiosoft:read_cardiosoft", _xml("CardiologyXML"), stated="in_xml:in_cardiosoft"),
    Format("fhir", "standards.fhir:read_fhir", _text(rb'[{[].*?("valueSampledData"|"resourceType"\W+Bundle")')),
    Format("fhir_xml", "standards.fhir:read_fhir_xml", _text(rb"<.*?xmlns=.http://hl7\.org/fhir")),
    Format("mfer", "standards.mfer:read_mfer", _starts(rb"@.MFR "), (".mwf", ".mfer")),
    Format("wav", "standards.wav:read_wav", _starts(rb"(RIFF|RIFX|RF64)....WAVE"), (".wav",)),
    Format("xdf", "standards.xdf:read_xdf", _starts(rb"XDF:"), (".xdf",)),
    Format("contec", "vendors.contec:read_contec", _starts(rb".{7}\0..\d{4}-\d\d-\d\d [\d:]{8}\0|\d{7}\0.{21}\0")),
    Format("siemens", "vendors.siemens:read_siemens_log", _text(rb"(?i).{0,2000}?ACQ_TIME_TICS[^\n]*CHANNEL")),
    Format("kardia", "vendors.kardia:read_kardia", _starts(rb"ALIVE\0{3}"), (".atc",)),
    Format("npy", "arrays.numpy_files:read_npy", _starts(rb"\x93NUMPY"), (".npy",)),
    Format("npz", "arrays.numpy_files:read_npz", _starts(rb"PK\x03\x04.{26}[^\0/]{1,250}\.npy"), (".npz",)),
    Format("mat73", "arrays.hdf5:read_mat73", _starts(rb"MATLAB.{506}\x89HDF|MATLAB 7\.3")),
    Format("mat", "arrays.matlab:read_mat", _starts(rb"MATLAB"), (".mat",)),
    Format("biopac", "vendors.biopac:read_biopac", _is_acq, (".acq",)),
    HRM,
    MOVESENSE,
    WFDB,
    TABLE,
)
_WITHOUT_SIGNATURE = {".mat": "mat", ".dcm": "dicom", ".acq": "biopac", ".mwf": "mfer", ".mfer": "mfer"}
"""MAT before version 5, DICOM and MFER without their preambles, and ACQ."""


def _head(path: Path) -> bytes:
    if path.is_symlink() and not path.exists():
        raise RhythmlabError("this is a link to a file that is not there. Fetch it, e.g. with `datalad get`.")
    if not path.is_file():
        raise RhythmlabError(
            "this is a folder. Name a file in it." if path.is_dir() else "no such file. Check the path."
        )
    return plain_head(path, _HEAD_BYTES)


def _by_content(head: bytes) -> Format | None:
    return next((each for each in FORMATS if each.matches(head)), None)


def format_of(path: Path) -> Format:
    head, suffix = _head(path), plain_suffix(path)
    if not head:
        raise RhythmlabError("the file is empty. Copy or export it again.")
    found, is_binary = _by_content(head), b"\0" in head[:256]
    if is_binary and suffix == ".dat" and not found:
        raise RhythmlabError(f"its WFDB header {header_beside(path).name} is missing. Put it beside this file.")
    if found:
        return found
    if cause := known_refusal(head):
        raise RhythmlabError(cause)
    if is_binary and suffix in _WITHOUT_SIGNATURE:
        return next(each for each in FORMATS if each.name == _WITHOUT_SIGNATURE[suffix])
    return WFDB if suffix == ".hea" else BIDS if bids_sidecars(path) else TABLE


def may_be_input(path: Path) -> bool:
    return any(plain_suffix(path) in each.suffixes for each in FORMATS) or _by_content(_head(path)) is not None


def companion_files(path: Path) -> list[Path]:
    """The other files that a recording is read from."""
    return record_files(path) if plain_suffix(path) == ".hea" else [*bids_sidecars(path), *bids_events(path)]


def header_beside(path: Path) -> Path:
    """Of the WFDB record that this file would belong to."""
    return plain_or_gzipped(path.with_name(plain_name(path)).with_suffix(".hea"))


def is_wfdb_annotation(path: Path) -> bool:
    """Annotators name their files freely, also ``.ecg``. All end with two zero bytes."""
    if not (plain_suffix(path) and path.is_file() and header_beside(path).is_file()):
        return False
    if plain_suffix(path) in (*TABLE.suffixes, ".hea"):
        return False
    try:
        if _by_content(_head(path)):
            return False
        with (plain := unpacked(path)).open("rb") as file:
            file.seek(max(0, plain.stat().st_size - 2))
            return file.read() in (b"", b"\0\0")
    except (RhythmlabError, OSError):
        return False
