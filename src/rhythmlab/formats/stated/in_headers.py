"""What the binary formats and WFDB's comments state."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

from rhythmlab.formats.standards import scp
from rhythmlab.formats.stated import age_between, age_in, stated
from rhythmlab.formats.unpacking import plain_head
from rhythmlab.types import Stated

_SEXES = {1: "male", 2: "female"}
"""In SCP-ECG and in ISHNE."""
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SCP_AGE, _SCP_BIRTH, _SCP_SEX, _SCP_DAY = 4, 5, 8, 25
_SCP_AGE_UNITS = "?YMWDH"
_SCP_NO_VALUE = 19999
"""From this on, a number says why there is none."""
_DICOM_NAMES = {
    "heart_rate_bpm": r"(ventricular (heart )?|heart )rate",
    "p_ms": r"p duration",
    "pr_ms": r"p[rq] (interval|time period)",
    "qrs_ms": r"qrs duration",
    "qt_ms": r"qt (interval|duration)",
    "qtc_ms": r"qtc( interval| global)?",
    **{f"{wave}_axis_deg": f"{wave} axis" for wave in ("p", "qrs", "t")},
}


def in_wfdb(path: Path) -> Stated:
    """As LUDB, the PTB databases and PhysioNet's challenges write them."""
    text = plain_head(path, 1 << 16).decode("utf-8", "replace")
    age, sex = (re.search(rf"(?im)^#\W*{name}>?:[ \t]*(\S+)", text) for name in ("age", "sex"))
    return stated(age_in(age[1]) if age else None, sex[1] if sex else None)


def _edf_date(field: str) -> str:
    match = re.search(rf"\b(\d\d)-({'|'.join(_MONTHS)})-(\d{{4}})\b", field.upper())
    return f"{match[3]}{_MONTHS.index(match[2]) + 1:02}{match[1]}" if match else ""


def in_edf(path: Path) -> Stated:
    """Only EDF+ gives its two fields a form."""
    header = plain_head(path, 256).decode("latin-1")
    person, recording = header[8:88], header[88:168]
    if not recording.startswith("Startdate "):
        return Stated()
    return stated(age_between(_edf_date(person), _edf_date(recording)), "".join(person.split()[1:2]))


def in_ishne(path: Path) -> Stated:
    sex, _, *dates = struct.unpack_from("<8h", plain_head(path, 144), 128)
    birth, day = (f"{year:04}{month:02}{day:02}" for day, month, year in (dates[:3], dates[3:]))
    return stated(age_between(birth, day), _SEXES.get(sex))


def _scp_measurements(section: bytes) -> dict[str, object]:
    """Those of the usual beat, which come first."""
    if len(section) < 22 or not section[0]:
        return {}
    rr_ms, _, *values = struct.unpack_from("<7H3h", section, 2)
    p_onset, p_offset, onset, offset, t_offset, *axes = (
        each if each < _SCP_NO_VALUE else float("nan") for each in values
    )
    intervals = {"p_ms": p_offset - p_onset, "pr_ms": onset - p_onset, "qrs_ms": offset - onset}
    intervals |= {"qt_ms": t_offset - onset, "heart_rate_bpm": round(60_000 / max(1, rr_ms))}
    return {**intervals, **dict(zip(("p_axis_deg", "qrs_axis_deg", "t_axis_deg"), axes))}


def _scp_statements(section: bytes) -> Iterator[str]:
    """Only of a report that no person has changed."""
    at = 9
    for _ in range(section[8] if len(section) > at and section[0] == 0 else 0):
        size = int.from_bytes(section[at + 1 : at + 3], "little")
        yield section[at + 3 : at + 3 + size].decode("latin-1")
        at += 3 + size


def in_scp(path: Path) -> Stated:
    sections = scp.sections_of(path.read_bytes())
    fields = {tag: value.ljust(4, b"\0") for tag, value in scp.patient_fields(sections).items()}
    birth, day = (
        "{:04}{:02}{:02}".format(*struct.unpack_from("<HBB", fields.get(tag, bytes(4))))
        for tag in (_SCP_BIRTH, _SCP_DAY)
    )
    count, unit = struct.unpack_from("<HB", fields.get(_SCP_AGE, bytes(4)))
    age_years = age_in(count, _SCP_AGE_UNITS[unit : unit + 1] or "?") if count else age_between(birth, day)
    measured, lines = (
        _scp_measurements(sections.get(scp.MEASURED, b"")),
        _scp_statements(sections.get(scp.READING, b"")),
    )
    return stated(age_years, _SEXES.get(fields.get(_SCP_SEX, b"\0")[0]), measured, lines)


def in_dicom(path: Path) -> Stated:
    from rhythmlab.formats.standards.dicom import code_of, dataset_of

    dataset, measured, lines = dataset_of(path), {}, []
    for annotation in dataset.get("WaveformAnnotationSequence") or ():
        meaning = code_of(annotation, "ConceptNameCodeSequence", "CodeMeaning").lower().removesuffix(", global")
        for key in (key for key, pattern in _DICOM_NAMES.items() if re.fullmatch(pattern, meaning)):
            measured[key] = annotation.get("NumericValue")
        lines.append(str(annotation.get("UnformattedTextValue") or ""))
    age, day = str(dataset.get("PatientAge") or ""), str(dataset.get("AcquisitionDateTime") or dataset.get("StudyDate"))
    age_years = age_in(age[:-1], age[-1:]) or age_between(str(dataset.get("PatientBirthDate")), day)
    return stated(age_years, str(dataset.get("PatientSex")), measured, lines)
