"""What the XML formats state."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from rhythmlab.formats.stated import age_between, age_in, stated
from rhythmlab.formats.xml_files import attribute, parse_xml
from rhythmlab.types import Stated

_GE = {"heart_rate_bpm": "VentricularRate", "qrs_ms": "QRSDuration", "qt_ms": "QTInterval"}
_GE |= {"p_axis_deg": "PAxis", "qrs_axis_deg": "RAxis", "t_axis_deg": "TAxis"}
_MUSE = _GE | {"pr_ms": "PRInterval", "qtc_ms": "QTCorrected"}
_CARDIOSOFT = _GE | {"p_ms": "PDuration", "pr_ms": "PQInterval", "qtc_ms": "QTCInterval"}
_PHILIPS = {"heart_rate_bpm": "heartrate", "pr_ms": "print", "qrs_ms": "qrsdur", "qt_ms": "qtint", "qtc_ms": "qtcb"}
_PHILIPS |= {"p_axis_deg": "pfrontaxis", "qrs_axis_deg": "qrsfrontaxis", "t_axis_deg": "tfrontaxis"}
_AECG = {
    **{"HEART_RATE": "heart_rate_bpm", "TIME_PD_P": "p_ms", "TIME_PD_PR": "pr_ms", "TIME_PD_QRS": "qrs_ms"},
    **{"TIME_PD_QT": "qt_ms", "TIME_PD_QTC": "qtc_ms", "TIME_PD_QTCB": "qtc_ms"},
    **{"ANGLE_P_FRONT": "p_axis_deg", "ANGLE_QRS_FRONT": "qrs_axis_deg", "ANGLE_T_FRONT": "t_axis_deg"},
}


def _first(root: Element, *paths: str) -> Element:
    return next((found for path in paths if (found := root.find(path)) is not None), Element("absent"))


def _texts(parent: Element, tags: dict[str, str]) -> dict[str, str | None]:
    return {key: parent.findtext(tag) for key, tag in tags.items()}


def _muse_lines(diagnosis: Element) -> Iterator[str]:
    """A line is several statements, of which the last has a flag. What a person typed is not the cart's."""
    words: list[str] = []
    for statement in diagnosis.iterfind("DiagnosisStatement"):
        flags = {flag.text for flag in statement.iterfind("StmtFlag")}
        words += [statement.findtext("StmtText", "")] * ("USERINSERT" not in flags)
        if "ENDSLINE" in flags:
            yield " ".join(words)
            words = []
    yield " ".join(words)


def in_muse(path: Path) -> Stated:
    root = parse_xml(path)
    person = _first(root, "PatientDemographics")
    measured = _first(root, "OriginalRestingECGMeasurements", "RestingECGMeasurements")
    age_years = age_in(person.findtext("PatientAge"), person.findtext("AgeUnits"))
    lines = _muse_lines(_first(root, "OriginalDiagnosis", "Diagnosis"))
    return stated(age_years, person.findtext("Gender"), _texts(measured, _MUSE), lines)


def in_cardiosoft(path: Path) -> Stated:
    root = parse_xml(path)
    age_years = age_in(root.findtext("PatientInfo/Age"), attribute(root, "PatientInfo/Age", "units"))
    lines = (each.text for each in root.iterfind("Interpretation/Diagnosis/DiagnosisText"))
    measured = _texts(_first(root, "RestingECGMeasurements"), _CARDIOSOFT)
    return stated(age_years, root.findtext("PatientInfo/Gender"), measured, lines)


def in_philips(path: Path) -> Stated:
    root = parse_xml(path)
    person, reading = _first(root, ".//generalpatientdata"), _first(root, ".//interpretation")
    ages = [age_in(each.text, each.tag) for each in person.iterfind("age/*") if each.tag != "dateofbirth"]
    ages.append(age_between(person.findtext("age/dateofbirth"), attribute(root, "dataacquisition", "date")))
    own = (each for each in reading.iterfind("statement") if each.get("editedflag", "").lower() != "true")
    lines = [*(each.findtext("leftstatement") for each in own), reading.findtext("severity", "").strip("- ")]
    measured = _texts(_first(reading, "globalmeasurements"), _PHILIPS)
    return stated(next((each for each in ages if each is not None), None), person.findtext("sex"), measured, lines)


def in_aecg(path: Path) -> Stated:
    root, measured, lines = parse_xml(path), {}, []
    # Values inside a beat's annotation are that beat's alone.
    whole = root.iterfind(".//annotationSet/component/annotation")
    for top in (each for each in whole if attribute(each, "code", "code") != "MDC_ECG_BEAT"):
        for annotation in top.iter("annotation"):
            code = attribute(annotation, "code", "code").upper().removeprefix("MDC_ECG_")
            if code in _AECG and attribute(annotation, "value", "unit") != "s":
                measured[_AECG[code]] = attribute(annotation, "value", "value")
            lines += [annotation.findtext("value", "").strip(", ")] * (code == "INTERPRETATION_STATEMENT")
    day = attribute(root, "effectiveTime/low", "value") or attribute(root, "effectiveTime/center", "value")
    age_years = age_between(attribute(root, ".//birthTime", "value"), day)
    return stated(age_years, attribute(root, ".//administrativeGenderCode", "code"), measured, lines)
