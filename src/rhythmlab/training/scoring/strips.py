"""Short recordings with one label each: resting ECGs, hand-held strips and intensive-care alarms."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.classes import score_classes
from rhythmlab.steps.values.findings import Findings
from rhythmlab.training.scoring import Analyzed, Analyzer, Scores, counted, pooled
from rhythmlab.training.sets.disorder_labels import DIAGNOSES, STATEMENTS
from rhythmlab.training.sets.window_verdicts import CINC_VERDICTS
from rhythmlab.types import Record

_PTBXL = {
    **{name: {code} for name, code in STATEMENTS.items()},
    **{"AF": {"AFIB"}, "AFL": {"AFLT"}, "AF AFL": {"AFIB", "AFLT"}, "PVC": {"PVC"}, "PAC": {"PAC"}, "PACED": {"PACE"}},
    **{"SVT": {"SVTAC", "PSVT"}, "AVB": {"2AVB", "3AVB"}, "BRADY": {"SBRAD"}, "TACHY": {"STACH"}},
}
_LUDB = {
    **{name: DIAGNOSES[name] for name in ("AVB1", "LBBB", "RBBB")},
    **{"AF": "atrial fibrillation", "PVC": "ventricular extrasystole", "PACED": "pacemaker presence"},
    **{"PAC": "atrial extrasystole", "AVB": "iii degree av-block"},
}
_HEADLINE = ("AF", "AFL", "PVC", "PAC", "AVB1", "LBBB", "RBBB")
ALARMS = {"Asystole": ("PAUSE",), "Ventricular_Tachycardia": ("VT", "VF"), "Ventricular_Flutter_Fib": ("VT", "VF")}
_BEFORE_ALARM_S = 16


def stated(record: Record) -> dict[str, bool]:
    if "diagnoses" in record.labels:
        return {name: words in record.labels.get("diagnoses", "") for name, words in _LUDB.items()}
    return {name: bool(codes & statements_of(record)) for name, codes in _PTBXL.items()}


def resting_findings(analyzed: Analyzed) -> Scores:
    rows: dict[str, list[Scores]] = {}
    for record, analysis in analyzed:
        found = set(analysis.summary["findings"])
        for name, true in stated(record).items():
            rows.setdefault(name, []).append(counted(record, true, bool(found & set(name.split()))))
    names = {name: scores for name, own in rows.items() if (scores := pooled(own))}
    headline = [names[name]["f1"] for name in _HEADLINE if name in names]
    return {"names": names, "mean_f1": float(np.mean(headline)) if headline else None}


def hand_held(analyzed: Analyzed) -> tuple[Scores, Scores]:
    """The verdicts, and how many normal or noisy strips are called VT or VF."""
    rows = []
    for record, analysis in analyzed:
        summary = analysis.summary
        alarming = bool({"VT", "VF"} & set(summary["findings"]))
        rows.append((record.patient, CINC_VERDICTS[record.labels["revised"]], summary["verdict"], alarming))
    table = pd.DataFrame(rows, columns=["patient", "label", "predicted", "alarming"])
    calm = table["alarming"][table["label"].isin(["normal", "noisy"])]
    return score_classes(table, ["normal", "af", "other"]), {"strips": len(calm), "called_vt_or_vf": int(calm.sum())}


def is_alarm_named(record: Record, findings: Findings) -> bool:
    """Whether its rhythm is found in the last seconds before it."""
    ends_s = findings.spans_s(*ALARMS[record.labels["alarm"]])[:, 1]
    return bool((ends_s > record.duration_s - _BEFORE_ALARM_S).any())


def alarms(records: Iterable[Record], analyze: Analyzer) -> Scores:
    """A refusal names nothing."""
    rows = []
    for record in records:
        alarm, outcome = record.labels["alarm"], record.labels["outcome"]
        if alarm not in ALARMS:
            continue
        try:
            analysis = analyze(record)
        except RhythmlabError:
            rows.append((alarm, outcome, False, False))
            continue
        rows.append((alarm, outcome, is_alarm_named(record, analysis), analysis.summary["verdict"] == "normal"))
    table = pd.DataFrame(rows, columns=["alarm", "outcome", "named", "normal"])

    def tally(own: pd.DataFrame) -> Scores:
        true, false = own[own["outcome"] == "true"], own[own["outcome"] == "false"]
        return {
            **{"true": len(true), "true_named": int(true["named"].sum()), "true_normal": int(true["normal"].sum())},
            **{"false": len(false), "false_not_named": int((~false["named"]).sum())},
        }

    return {"all": tally(table), **{str(alarm): tally(own) for alarm, own in table.groupby("alarm")}}
