"""A resting ECG's twelve leads: median beats, measurements, statements and a conclusion.

``survey`` makes the evidence, once. The two functions here are pure, so they follow a person's edits at once.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.spans import inside
from rhythmlab.steps.resting.conclusion import conclude, limits_of
from rhythmlab.steps.resting.corrections import without_struck
from rhythmlab.steps.resting.criteria import DANGEROUS_QTC_MS
from rhythmlab.steps.resting.measurements import measure
from rhythmlab.steps.resting.statements import named_outputs, statements_of
from rhythmlab.steps.values.annotations import Annotations
from rhythmlab.steps.values.episodes import spans_of
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.steps.values.resting import CLASSES, Measurements, RestingEvidence, RestingFindings, Statement

_MOSTLY = 0.7
_WITHOUT_P = ("AF", "AFL", "SVT", "VT", "VF")
_NARROWEST_BLOCK_MS = 110
_SURELY_LONG_PR_MS = 215
"""The limit of 200 ms, plus the mean and the SD of the measurement's error."""
_COUNTS = (
    "Each lead’s stated gain only scales it to one size, which no heart gives. "
    "The twelve leads were measured in the converter’s own counts, taken as µV."
)


def _is_mostly(holds: Any) -> bool:
    return bool(len(holds) and holds.mean() > _MOSTLY)


def measured_beside(evidence: RestingEvidence, annotations: Annotations) -> Measurements:
    """What precedes the complex is no P wave in AF, and gives no PR interval before a paced or ventricular beat."""
    beats, medians = annotations.beats, evidence.medians
    lacks_p = inside(beats["time_s"], spans_of(annotations.spans, *_WITHOUT_P)) | (beats["type"] == b"V")
    if _is_mostly(lacks_p):
        medians = replace(medians, marks=medians.marks._replace(p_onset=np.nan, p_offset=np.nan))
    measured = measure(medians)
    is_paced = inside(beats["time_s"], spans_of(annotations.spans, "PACED")) & (beats["type"] == b"Q")
    return replace(measured, overall=measured.overall | {"pr_ms": None}) if _is_mostly(is_paced) else measured


def with_twelve_leads(annotations: Annotations, evidence: RestingEvidence, measured: Measurements) -> Annotations:
    """The intervals and the disorders of conduction, from all leads in place of a few."""
    intervals_ms = {name: value for name, value in measured.overall.items() if name.endswith("_ms") and name != "p_ms"}
    annotations = replace(annotations, intervals_ms=intervals_ms)
    if not evidence.probabilities:
        return annotations
    is_narrow = (measured.overall["qrs_ms"] or 0) < _NARROWEST_BLOCK_MS
    named = named_outputs(evidence) - ({"LBBB", "RBBB"} if is_narrow else set())
    named |= {"AVB1"} if (measured.overall["pr_ms"] or 0) > _SURELY_LONG_PR_MS else set()
    weak_names = tuple(name for name in annotations.weak_names if name not in DISORDERS)
    return replace(
        annotations, disorders={name: np.array([name in named]) for name in DISORDERS}, weak_names=weak_names
    )


def _verdict_beside(statements: list[Statement], measured: Measurements, summary: dict[str, Any]) -> dict[str, Any]:
    """The verdict is about the rhythm, but a program that reads it alone must not pass over these two."""
    qtc_ms = measured.overall["qtc_ms"] or 0
    causes = ["ST elevation"] * any(each.code == "ST_ELEVATION" for each in statements)
    causes += [f"a QTc of {qtc_ms:.0f} ms"] * (qtc_ms >= DANGEROUS_QTC_MS)
    if summary["verdict"] != "normal" or not causes:
        return {}
    reason = f"No arrhythmia was found, but the twelve leads show {' and '.join(causes)}."
    warnings = [reason, *summary["warnings"]]
    return {"verdict": "other", "verdict_confidence": None, "verdict_reason": reason, "warnings": warnings}


def interpreted(
    findings: Findings, evidence: RestingEvidence, measured: Measurements, struck: frozenset[str]
) -> Findings:
    """The rhythm's findings, with those of the shape that no person has ``struck`` out."""
    types, summary = findings.beat_rows["type"], findings.summary
    # Pacing that comes and goes leaves the heart's own beats to be read.
    context = {*summary["findings"]} - ({"PACED"} if (types == b"Q").sum() < len(types) / 2 else set())
    context |= {*["ventricular"] * _is_mostly(types == b"V"), *["no P wave"] * (measured.overall["p_ms"] is None)}
    probabilities, evidence = evidence.probabilities, without_struck(evidence, struck)
    statements = [each for each in statements_of(evidence, measured, context) if each.code not in struck]
    summary = summary | _verdict_beside(statements, measured, summary)
    conclusion, reason = conclude(evidence, measured, statements, summary)
    stated, limits = evidence.stated, limits_of(evidence, measured)
    has_device = stated.measurements or stated.statements
    resting = {
        **{name: value for name, value in measured.overall.items() if name != "qtc_bazett_ms"},
        "probabilities": {name: probabilities.get(name) for name in CLASSES},
        "statements": [{"code": each.code, "text": each.text, "evidence": each.evidence} for each in statements],
        "conclusion": conclusion,
        "device": {**stated.measurements, "statements": list(stated.statements)} if has_device else None,
        "reason": reason,
        "urgent": [each.code for each in statements if each.severity == "urgent"],
        "unreadable_leads": dict(evidence.medians.faults),
        "gain_from": evidence.medians.gain,
    }
    warnings = [f"The twelve leads cannot be read in full: {'; '.join(limits)}."] * bool(limits)
    warnings += [_COUNTS] * (evidence.medians.gain == "counts")
    summary = summary | {"resting": resting, "warnings": [*summary["warnings"], *warnings]}
    shown = RestingFindings(evidence.medians, measured, statements, stated, evidence.is_traced)
    return replace(findings, summary=summary, resting=shown)
