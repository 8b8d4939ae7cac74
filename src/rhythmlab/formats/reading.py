"""The one way in for every recording. A file's content decides its format, not its name."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from rhythmlab.errors import RhythmlabError, one_line
from rhythmlab.formats.channels import MIN_FS_HZ, Channel, check_limits, further_leads, mv_per_unit, pick_lead
from rhythmlab.types import Recording, Signal

_PICTURE_MAGIC = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"%PDF")
# Imported when needed, because some of their libraries are slow to load.
_READERS = {
    "wfdb": "wfdb.records",
    "edf": "standards.edf",
    "ishne": "standards.ishne",
    "dicom": "standards.dicom",
    "npy": "arrays.plain",
    "mat": "arrays.plain",
    "table": "tables.table",
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "this is an old Excel (.xls) or Office file. Save it as XLSX or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"\x80\x04": "this is a Python pickle, which is never opened. Save the signal as NPY or CSV.",
    b"\x80\x05": "this is a Python pickle, which is never opened. Save the signal as NPY or CSV.",
}


def locate(path: Path) -> Path:
    """A WFDB record may be named by its header, by its signal file, or without a suffix."""
    if not path.is_file() and (header := path.parent / f"{path.name}.hea").is_file():
        return header
    if path.suffix.lower() in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    return path


def format_of(path: Path) -> str:
    if not path.is_file():
        raise RhythmlabError(
            "this is a folder. Name a file in it." if path.is_dir() else "no such file. Check the path."
        )
    with path.open("rb") as file:
        head = file.read(256)
    suffix = path.suffix.lower()
    if not head:
        raise RhythmlabError("the file is empty. Copy or export it again.")
    if head[128:132] == b"DICM":
        return "dicom"
    if head.startswith(_PICTURE_MAGIC) or (head[:2] == b"BM" and head[6:10] == bytes(4)):
        return "picture"
    if head.startswith(b"\xffBIOSEMI") or (head.startswith(b"0       ") and b"\n" not in head):
        return "edf"
    for magic, name in ((b"ISHNE1.0", "ishne"), (b"\x93NUMPY", "npy"), (b"MATLAB", "mat")):
        if head.startswith(magic):
            return name
    for magic, cause in _REFUSED.items():
        if head.startswith(magic) and suffix != ".dat":
            raise RhythmlabError(cause)
    if b"\0" in head and suffix == ".dat":
        raise RhythmlabError(f"its WFDB header {path.stem}.hea is missing. Put it beside this file.")
    return (
        "wfdb"
        if suffix == ".hea"
        else {".mat": "mat", ".dcm": "dicom"}.get(suffix, "table")
        if b"\0" in head
        else "table"
    )


@contextmanager
def blaming(path: object) -> Iterator[None]:
    """Whatever goes wrong with an input becomes one line that names it."""
    try:
        yield
    except RhythmlabError as error:
        raise RhythmlabError(str(error) if str(error).startswith(f"{path}: ") else f"{path}: {error}") from None
    except MemoryError:
        raise RhythmlabError(f"{path}: it does not fit in memory. Split it, or save it as EDF or WFDB.") from None
    except PermissionError:
        raise RhythmlabError(f"{path}: permission denied. Make it readable.") from None
    except Exception as error:  # Decoders raise all kinds of errors on damaged files.
        raise RhythmlabError(
            f"{path}: damaged or not what its name says ({one_line(error)}). Export it again."
        ) from error


def to_recording(channel: Channel, fs_hz: float | None, source: object) -> Recording:
    warnings = channel.warnings
    if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
        raise RhythmlabError(f"a sampling rate of {fs_hz} Hz is impossible. Pass a positive --fs.")
    if channel.fs_hz and fs_hz and abs(channel.fs_hz / fs_hz - 1) > 0.005:
        warnings += (
            f"--fs {fs_hz:g} disagrees with the file's own sampling rate of {channel.fs_hz:g} Hz, which is used.",
        )
    fs_hz = channel.fs_hz or fs_hz
    if fs_hz is None:
        raise RhythmlabError(
            'no sampling rate: there is no time column and no "Sample Rate" line. Pass --fs, e.g. '
            "--fs 250 (fs=250 in Python)."
        )
    check_limits(fs_hz=fs_hz, n_samples=channel.n_samples)
    if fs_hz < MIN_FS_HZ:
        raise RhythmlabError(
            f"a sampling rate of {fs_hz:g} Hz is too low for an ECG ({MIN_FS_HZ:g} at least). "
            "Check the rate or the time column's unit."
        )
    if not channel.n_samples:
        raise RhythmlabError("it holds no samples. Copy or export it again.")
    to_mv = mv_per_unit(channel.unit)

    def read_mv(start: int, stop: int) -> Signal:
        with blaming(source):
            values = np.asarray(channel.read(start, stop))
        values = values.astype(np.result_type(values, np.float32), copy=False)
        return values if to_mv in (None, 1) else values * to_mv

    return Recording(channel.name, float(fs_hz), channel.n_samples, read_mv, warnings, to_mv is not None)


def with_leads(channels: list[Channel], lead: str | None, fs_hz: float | None, source: object) -> Recording:
    """The named lead alone, or the default one with a few others."""
    main = pick_lead(channels, lead)
    recording = to_recording(main, fs_hz, source)
    others = further_leads(channels, main) if lead is None else []
    return replace(recording, other_leads=tuple(to_recording(each, fs_hz, source) for each in others))


def read(path: str | os.PathLike[str], lead: str | None = None, fs: float | None = None) -> Recording:
    """Open one ECG lead of a file.

    Args:
        path: A WFDB record, or an EDF, BDF, DICOM, ISHNE, MAT, NPY, CSV, TSV, TXT or XLSX file.
        lead: A channel's name, in any case. By default, the ECG lead closest to II; ``analyze`` then
            consults up to three more.
        fs: The sampling rate in Hz, for a file that does not state it.

    Raises:
        RhythmlabError: The file cannot be read; the message gives the cause and the remedy.
    """
    with blaming(path):
        file = locate(Path(path))
        name = format_of(file)
        if name == "picture":
            raise RhythmlabError("this is a picture, not a signal. Pass it to analyze, which extracts the trace.")
        reader: Callable[[Path], list[Channel]] = getattr(
            import_module(f"rhythmlab.formats.{_READERS[name]}"), f"read_{name}"
        )
        return with_leads(reader(file), lead, fs, path)
