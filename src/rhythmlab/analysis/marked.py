"""A result as the scorer takes it."""

from rhythmlab.evaluation.ec57 import Marked
from rhythmlab.steps.values.findings import Findings


def as_marked(findings: Findings) -> Marked:
    spans_s = (findings.spans_s(name) for name in ("AF", "AFL", "VF", "NOISE"))
    return Marked(findings.beat_rows["time_s"], findings.beat_rows["type"].astype("U1"), *spans_s)
