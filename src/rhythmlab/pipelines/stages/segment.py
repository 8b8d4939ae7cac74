"""Segment: cut records into labelled examples. Each paper says how; these are the shared parts."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from kedro.pipeline import Node, Pipeline

from rhythmlab.parallel import progress
from rhythmlab.parameters import Settings
from rhythmlab.spans import thinned
from rhythmlab.types import Cohort, Examples, Indices, Record

Row = dict[str, Any]
_NEGLIGIBLE_TAIL_S = 0.1


def window(record: Record, lead_index: int, start: int, length: int, label: str, **more: Any) -> Row:
    """One example, with the columns that the later stages need."""
    return {
        "database": record.database,
        "record": record.name,
        "patient": record.patient,
        "lead": record.leads[lead_index],
        "start_s": start / record.fs_hz,
        "end_s": (start + length) / record.fs_hz,
        "fs_hz": float(record.fs_hz),
        "label": label,
        "signal": record.signals_mv[lead_index, start : start + length],
        **more,
    }


def window_starts(spans_s: Iterable[Any], fs_hz: float, length: int, most: int | None = None) -> Indices:
    """Starts of windows side by side within each span, thinned evenly to ``most``."""
    starts = [
        start for a_s, b_s in spans_s for start in range(round(a_s * fs_hz), round(b_s * fs_hz) - length + 1, length)
    ]
    return thinned(np.array(starts, int), most)


def covering_starts(record: Record, length: int, step: int) -> Indices:
    """Starts of windows that cover a whole record. The last ends with it, and overlaps the one before."""
    last = record.signals_mv.shape[1] - length
    starts = np.arange(0, last + 1, step)
    return np.append(starts, last) if last - starts[-1] > _NEGLIGIBLE_TAIL_S * record.fs_hz else starts


def cut_examples(
    cohort: Cohort, settings: Settings, cut: Callable[[Record], Iterable[Row]], classes: Iterable[str] = ()
) -> Examples:
    """``classes`` are those that the paper has. Parameters may name them even where the data at hand lacks one."""
    records = progress(cohort, "segment", sum(each["records"] for each in cohort.databases))
    notes = [f"{each['name']} is missing, so it is left out." for each in cohort.databases if not each["records"]]
    parameters = {**cohort.parameters, "segment": settings.model_dump()}
    facts = {
        "databases": cohort.databases,
        "parameters": parameters,
        "notes": notes,
        "tables": {},
        "classes": [*classes],
    }
    return Examples.collect((row for record in records for row in cut(record)), facts)


def known_values(examples: Examples, column: str) -> set[Any]:
    """What a parameter may ask for in this column."""
    present = set(examples.table[column].unique())
    if examples.table[column].dtype == bool:
        return {True, False}
    if column == "database":
        return present | {each["name"] for each in examples.facts.get("databases", ())}
    return present | set(examples.facts.get("classes", ())) if column.endswith("label") else present


def segment_stage(segment: Callable[..., Examples], *more_inputs: str) -> Pipeline:
    inputs = ["preprocessed", "params:segment", *more_inputs]
    return Pipeline([Node(segment, inputs, "examples", name="segment")], tags="segment")
