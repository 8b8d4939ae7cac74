"""Scores an export's rhythms on held-out records. This file has what the tasks share."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.analysis.result import Analysis
from rhythmlab.evaluation.events import COUNTS, patient_interval, summarise_events
from rhythmlab.types import Array, Record

Analyzer = Callable[[Record], Analysis]
Analyzed = list[tuple[Record, Analysis]]
Scores = dict[str, Any]


def counted(record: Record, true: Array | bool, found: Array | bool) -> dict[str, Any]:
    true, found = np.asarray(true), np.asarray(found)
    counts = (true & found, found & ~true, true & ~found, ~true & ~found)
    return {"patient": record.patient, **{name: int(each.sum()) for name, each in zip([*COUNTS, "tn"], counts)}}


def pooled(rows: Iterable[dict[str, Any]]) -> Scores | None:
    """With intervals for sensitivity and precision, and the F1 of a method that always says yes."""
    table = pd.DataFrame(rows)
    if table.empty:
        return None
    per_patient = table.groupby("patient")[COUNTS].sum().to_numpy()
    summary = summarise_events(table) | {"patients_with_it": int((per_patient[:, [0, 2]].sum(axis=1) > 0).sum())}
    for name, wrong in (("sensitivity", 2), ("precision", 1)):
        relevant = per_patient[:, [0, wrong]][per_patient[:, [0, wrong]].sum(axis=1) > 0]
        summary[f"{name}_interval"] = (
            patient_interval(relevant, lambda sums: sums[0] / sums.sum()) if len(relevant) else None
        )
    if "tn" in table:
        positives, total = summary["tp"] + summary["fn"], int(table[[*COUNTS, "tn"]].to_numpy().sum())
        summary["f1_of_always"] = 2 * positives / max(positives + total, 1)
    return summary
