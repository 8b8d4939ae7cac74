"""A record beside its evidence, and what its labels say of a result. It goes by the kind of labels alone."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.public import labels_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.events import count_events
from rhythmlab.models.calibration import Calibration
from rhythmlab.models.export import Models
from rhythmlab.spans import inside
from rhythmlab.steps.flow import evidence_of, findings_of
from rhythmlab.steps.values.episodes import spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.findings import Findings
from rhythmlab.training.patients import recording_of
from rhythmlab.training.scoring.holters import MARKED_AS, marked_spans_s
from rhythmlab.training.scoring.strips import ALARMS, is_alarm_named, stated
from rhythmlab.types import Array, Record

Counts = tuple[int, int, int]
"""True positives, false positives and false negatives."""
_SYMBOLS = {"V": marks.VENTRICULAR_SYMBOLS, "S": marks.SUPRAVENTRICULAR_SYMBOLS}


@dataclass(frozen=True)
class Case:
    record: Record
    evidence: Evidence

    @classmethod
    def of(cls, record: Record, models: Models) -> "Case | None":
        """None for a record that the command would refuse."""
        with suppress(RhythmlabError):
            return cls(record, evidence_of(recording_of(record), models))
        return None

    def findings(self, calibration: Calibration) -> Findings:
        return findings_of(replace(self.evidence, calibration=calibration))


def _counts(true: Array | bool, found: Array | bool) -> Counts:
    true, found = np.asarray(true), np.asarray(found)
    return int((true & found).sum()), int((found & ~true).sum()), int((true & ~found).sum())


def _in_time(record: Record, findings: Findings) -> Iterator[tuple[str, Counts]]:
    time_s = np.arange(0.5, record.duration_s)
    time_s = time_s[~inside(time_s, record.episodes.spans_s("NOISE"))]
    true = {name: inside(time_s, record.episodes.spans_s(*MARKED_AS[name])) for name in ("VF", "VT")}
    # Where VT is not marked, only the name VF can be wrong.
    is_judged = true["VF"] | ~inside(time_s, findings.spans_s("VT"))
    if labels_of(record.database) == "fibrillation" or not len(record.episodes.rhythm):
        time_s, true = time_s[is_judged], {name: each[is_judged] for name, each in true.items()}
    either_s = findings.spans_s("VF", "VT")
    yield "VF time", _counts(true["VF"], inside(time_s, findings.spans_s("VF")))
    yield "VT or VF time", _counts(true["VF"] | true["VT"], inside(time_s, either_s))
    suspected = inside(time_s, np.concatenate([either_s, spans_of(findings.doubt_rows, "VF")]))
    yield "suspected VF time", _counts(true["VF"] | true["VT"], suspected)
    if labels_of(record.database) == "beats":
        for name in ("AF", "AFL", "SVT", "IVR", "PACED", "AVB", "PAUSE"):
            if (marked_s := marked_spans_s(record, name)) is not None:
                yield f"{name} time", _counts(inside(time_s, marked_s), inside(time_s, findings.spans_s(name)))


def _of_beats(record: Record, findings: Findings) -> Iterator[tuple[str, Counts]]:
    beats, whole_s = findings.beat_rows, np.array([[0, record.duration_s]])
    pairs = {"beats": (record.beats.time_s, beats["time_s"])}
    for name, symbols in _SYMBOLS.items():
        marked_s = record.beats.time_s[np.isin(record.beats.symbol, symbols)]
        pairs[f"{name} beats"] = marked_s, beats["time_s"][beats["type"] == name.encode()]
    for task, (marked_s, found_s) in pairs.items():
        counts = count_events(marked_s, found_s, whole_s)
        yield task, (counts["tp"], counts["fp"], counts["fn"])


def task_counts(record: Record, findings: Findings) -> dict[str, Counts]:
    """For each task that this record's labels can judge."""
    match labels_of(record.database):
        case "statements":
            named = set(findings.summary["findings"])
            return {name: _counts(true, bool(named & set(name.split()))) for name, true in stated(record).items()}
        case "alarm" if record.labels["alarm"] in ALARMS:
            return {"alarms": _counts(record.labels["outcome"] == "true", is_alarm_named(record, findings))}
        case "beats":
            return dict([*_in_time(record, findings), *_of_beats(record, findings)])
        case "rhythms" | "fibrillation":
            return dict(_in_time(record, findings))
    return {}
