"""All statements on a resting ECG's shape, less those that something else makes invalid."""

from collections.abc import Collection

from rhythmlab.steps.resting import criteria
from rhythmlab.steps.resting.learnt import LEARNT, learnt_statement
from rhythmlab.steps.values.resting import CODES, SEVERITIES, Measurements, RestingEvidence, Statement

ADULT_YEARS = 18
_REPOLARISATION = {"ISCHAEMIA", "ST_DEPRESSION", "T_ABNORMAL"}
_INFARCTS = {"MI_ANTERIOR", "MI_INFERIOR", "MI_LATERAL"}
_OF_THE_COMPLEX = {*_INFARCTS, *_REPOLARISATION, "LVH", "RVH", "LAFB", "LPFB", "IRBBB", "IVCD"}
_AXES = {"LEFT_AXIS", "RIGHT_AXIS"}
INVALID_IN = {
    "LBBB": _OF_THE_COMPLEX,
    "WPW": _OF_THE_COMPLEX,
    "PACED": {*_OF_THE_COMPLEX, *_AXES, "LOW_VOLTAGE", "LAE", "RAE"},
    "ventricular": {*_OF_THE_COMPLEX, *_AXES, "LOW_VOLTAGE", "LAE", "RAE", "LONG_QT"},
    "RBBB": {"IRBBB", "IVCD", "RVH"},
    "no P wave": {"LAE", "RAE"},
    "LEADS_SWAPPED": {*_AXES, "MI_LATERAL", "LAFB", "LPFB", "RVH", "LAE", "RAE"},
    "child": set(CODES) - {"ST_ELEVATION", "LONG_QT", "LEADS_SWAPPED"},
}
"""``ventricular`` is a rhythm whose usual beat comes from the ventricles."""
_SECONDARY_ST = {"LBBB", "WPW", "PACED", "ventricular", "LVH"}
_SHORTEST_DELAY_MS = 110
_LIKELIEST_MISSED = 0.02


def is_child(evidence: RestingEvidence) -> bool:
    return evidence.stated.age_years is not None and evidence.stated.age_years < ADULT_YEARS


def named_outputs(evidence: RestingEvidence) -> set[str]:
    return {name for name, least in evidence.thresholds.items() if evidence.probabilities.get(name, -1) >= least}


def _contradicted(measured: Measurements) -> set[str]:
    """No statement may stand beside a number that rules it out."""
    axis_deg, qrs_ms = measured.overall["qrs_axis_deg"] or 0, measured.overall["qrs_ms"] or 0
    holds = {
        "LAFB": axis_deg < -30,
        "LPFB": axis_deg > 90 or axis_deg < -150,
        "IRBBB": qrs_ms < criteria.WIDE_QRS_MS,
        "IVCD": qrs_ms >= _SHORTEST_DELAY_MS,
    }
    return {code for code, does in holds.items() if not does}


def statements_of(evidence: RestingEvidence, measured: Measurements, context: Collection[str]) -> list[Statement]:
    """The gravest first. ``context`` has the rhythm's findings, and any other keys of ``INVALID_IN`` that hold."""
    stated, probabilities, named = evidence.stated, evidence.probabilities, named_outputs(evidence)
    by_voltage = criteria.high_voltage(measured, stated)
    context = {*context, *named & {"LEADS_SWAPPED", "PACED", "LVH"}, *["child"] * is_child(evidence)}
    invalid = _contradicted(measured).union(*(INVALID_IN.get(name, ()) for name in context))
    ruled = [
        criteria.st_elevation(measured, stated, bool(by_voltage or context & _SECONDARY_ST)),
        criteria.long_qt(measured, stated),
        criteria.axis_deviation(measured),
        criteria.low_voltage(measured),
        criteria.wide_complex(measured, context),
        by_voltage,
    ]
    learnt = [code for code in LEARNT if code in named - invalid]
    is_explained = learnt or any(ruled) or context & {"LBBB", "RBBB", "WPW", "PACED", "ventricular", "AVB1", "child"}
    if probabilities and "CLEAR" not in named and not is_explained:
        # The network doubts that it is normal, and is sure of no one cause. The reader gets the likeliest.
        candidates = [code for code in LEARNT if code in evidence.thresholds.keys() - invalid - {"LEADS_SWAPPED"}]
        learnt = [
            code
            for code in sorted(candidates, key=probabilities.__getitem__)
            if probabilities[code] > _LIKELIEST_MISSED
        ][-1:]

    found = [learnt_statement(code, probabilities[code], measured, stated) for code in learnt]
    found += [each for each in ruled if each and each.code not in invalid]
    found.sort(key=lambda each: (SEVERITIES.index(each.severity), CODES.index(each.code)))
    return [each for number, each in enumerate(found) if each.code not in (other.code for other in found[:number])]
