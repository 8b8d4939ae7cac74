"""A person's corrections of twelve leads: marks that are moved, and statements that are struck out."""

from dataclasses import replace

import numpy as np

from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.values.resting import AFTER_S, BEFORE_S, Marks, RestingEvidence

_LEAST_APART_S = 0.002


def _moved(marks: Marks, name: str, time_s: float) -> Marks:
    """A mark stops short of its neighbours, so that no interval is ever negative."""
    rank = Marks._fields.index(name)
    earliest_s, latest_s = np.nanmax([-BEFORE_S, *marks[:rank]]), np.nanmin([AFTER_S, *marks[rank + 1 :]])
    return marks._replace(**{name: float(np.clip(time_s, earliest_s + _LEAST_APART_S, latest_s - _LEAST_APART_S))})


def with_moved_marks(evidence: RestingEvidence, edits: Edits) -> RestingEvidence:
    marks = evidence.medians.marks
    for edit in edits:
        if edit["op"] == "move_mark":
            marks = _moved(marks, edit["mark"], edit["offset_ms"] / 1000)
    return replace(evidence, medians=replace(evidence.medians, marks=marks))


def without_struck(evidence: RestingEvidence, struck: frozenset[str]) -> RestingEvidence:
    """Whoever strikes out what the network states has also judged the shape that it doubts as a whole."""
    overruled = ["NORM", "CLEAR"] * bool(evidence.probabilities and struck & evidence.thresholds.keys())
    probabilities = evidence.probabilities | dict.fromkeys(overruled, 1.0)
    thresholds = {name: least for name, least in evidence.thresholds.items() if name not in struck}
    return replace(evidence, probabilities=probabilities, thresholds=thresholds)
