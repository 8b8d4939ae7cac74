"""One word for rhythm and shape together, and why."""

from typing import Any

from rhythmlab.steps.resting.statements import is_child, named_outputs
from rhythmlab.steps.resting.wording import in_a_row
from rhythmlab.steps.values.names import DISORDERS, HARMLESS
from rhythmlab.steps.values.resting import Conclusion, Measurements, RestingEvidence, Statement

_SURELY_NOT_NORMAL = 0.1
_USUAL_PR_MS = (110, 200)
_NO_GAIN = {
    "assumed": "the paper’s gain is only assumed",
    "unknown": "the gain is not known, as the signal has no unit",
    "levelled": "the gain is not known, as each lead was scaled to one size",
}


def limits_of(evidence: RestingEvidence, measured: Measurements) -> list[str]:
    """The evidence that is missing. Any of it rules out ``normal``."""
    medians, limits = evidence.medians, []
    for cause in dict.fromkeys(medians.faults.values()):
        leads = [lead for lead, own in medians.faults.items() if own == cause]
        limits.append(f"{in_a_row(leads)} {'is' if len(leads) == 1 else 'are'} {cause}")
    conditions = {
        "the arm leads seem to be swapped": "LEADS_SWAPPED" in named_outputs(evidence),
        _NO_GAIN.get(medians.gain, ""): medians.gain in _NO_GAIN,
        "the criteria are those for adults, and this is a child": is_child(evidence),
        "the beat’s waves could not be measured": not limits
        and None in (measured.overall["qt_ms"], evidence.probabilities or None),
    }
    return limits + [text for text, holds in conditions.items() if holds]


def _remark(evidence: RestingEvidence, measured: Measurements) -> str | None:
    """What keeps an ECG of which nothing is stated from being normal."""
    pr_ms, named = measured.overall["pr_ms"], named_outputs(evidence)
    if "PACED" in named:
        return "the beats look paced"
    if pr_ms is None:
        return "no P wave was found before the beats"
    if not _USUAL_PR_MS[0] <= pr_ms <= _USUAL_PR_MS[1]:
        return f"a PR interval of {pr_ms:.0f} ms"
    return None if "CLEAR" in named else "the shape as a whole is unlike a normal ECG’s"


def conclude(
    evidence: RestingEvidence, measured: Measurements, statements: list[Statement], rhythm: dict[str, Any]
) -> tuple[Conclusion, str | None]:
    """``rhythm`` is the rhythm's summary. The reason is given where no statement or finding is the reason."""
    findings, verdict, limits = rhythm["findings"], rhythm["verdict"], limits_of(evidence, measured)
    severities = {each.severity for each in statements}
    serious = [
        name for name in findings if name not in (*HARMLESS, "AVB1") and (verdict != "noisy" or name in DISORDERS)
    ]
    if serious or severities & {"urgent", "abnormal"}:
        return "abnormal", None
    if limits:
        return "unreadable", limits[0]
    reason = None if statements else _remark(evidence, measured)
    if evidence.probabilities["NORM"] < _SURELY_NOT_NORMAL:
        return "abnormal", None if "AVB1" in findings else reason
    if verdict == "noisy":
        return "unreadable", "the rhythm could not be judged"
    if statements or findings:
        return "borderline", None
    if reason or verdict != "normal":
        return "borderline", reason or "the rhythm is unlike normal sinus rhythm"
    return "normal", None
