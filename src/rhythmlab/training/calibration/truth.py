"""A record beside its evidence, and what its labels say of a result. It goes by the kind of labels alone."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.analysis.marked import as_marked
from rhythmlab.databases.public import labels_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation import ec57
from rhythmlab.models.calibration import Calibration
from rhythmlab.models.export import Models
from rhythmlab.steps.flow import evidence_of, findings_of
from rhythmlab.steps.values.episodes import spans_of, without
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.findings import Findings
from rhythmlab.training.patients import recording_of
from rhythmlab.training.scoring.holters import MARKED_AS, marked_spans_s
from rhythmlab.training.scoring.strips import ALARMS, is_alarm_named, stated
from rhythmlab.types import Array, Record

Counts = tuple[int, int, int]
"""True positives, false positives and false negatives."""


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


def _whole(counts: ec57.Counts) -> Counts:
    return round(counts.found), round(counts.false), round(counts.missed)


def _in_time(record: Record, findings: Findings) -> Iterator[tuple[str, Counts]]:
    left_out_s, either_s = record.episodes.spans_s("NOISE"), findings.spans_s("VF", "VT")
    vf_s, ventricular_s = (record.episodes.spans_s(*MARKED_AS["VF"], *more) for more in ((), MARKED_AS["VT"]))
    if labels_of(record.database) == "fibrillation" or not len(record.episodes.rhythm):
        # Where VT is not marked, only the name VF can be wrong.
        unmarked_vt = without(findings.episode_rows[findings.episode_rows["rhythm"] == "VT"], vf_s)
        left_out_s = np.concatenate([left_out_s, spans_of(unmarked_vt, "VT")])
    pairs = {
        "VF time": (vf_s, findings.spans_s("VF")),
        "VT or VF time": (ventricular_s, either_s),
        "suspected VF time": (ventricular_s, np.concatenate([either_s, spans_of(findings.doubt_rows, "VF")])),
    }
    if labels_of(record.database) == "beats":
        for name in ("AF", "AFL", "SVT", "IVR", "PACED", "AVB", "PAUSE"):
            if (marked_s := marked_spans_s(record, name)) is not None:
                pairs[f"{name} time"] = marked_s, findings.spans_s(name)
    for task, (marked_s, found_s) in pairs.items():
        yield task, _whole(ec57.time_counts(marked_s, found_s, left_out_s))


def _of_beats(record: Record, findings: Findings) -> Iterator[tuple[str, Counts]]:
    counts = ec57.beat_counts(ec57.Marked.of(record), as_marked(findings))
    for task, measure in {"beats": "qrs", "V beats": "v", "S beats": "s"}.items():
        yield task, _whole(counts[measure])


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
