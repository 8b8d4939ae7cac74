"""The last node of applying a paper that classifies windows."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np
from kedro.pipeline import Pipeline

from rhythmlab.datasets.models import Description, Models
from rhythmlab.parallel import progress
from rhythmlab.pipelines.stages.apply import ApplySettings, Findings, Outputs, apply_stages, at_one_of, chosen
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.recordings import MISSING
from rhythmlab.pipelines.stages.segment import Row, covering_starts, window
from rhythmlab.pipelines.stages.train import Method, probabilities
from rhythmlab.spans import merge
from rhythmlab.types import Cohort, Examples, Record

Cut = Callable[[Record, Description], Iterable[Row]]
_WINDOWS_AT_ONCE = 512
_MOST_MISSING = 0.1
"""The share of a window that may be bridged."""


def side_by_side(record: Record, description: Description) -> Iterator[Row]:
    length = description.window_samples
    for start in covering_starts(record, length, length):
        yield window(record, 0, start, length, "")


def _with_signal(record: Record, windows: Iterable[Row], findings: Findings) -> Iterator[Row]:
    gaps_s, empty_s = record.flaws.spans_s(MISSING), []
    for row in windows:
        start_s, end_s = row["start_s"], row["end_s"]
        if np.diff(gaps_s.clip(start_s, end_s)).sum() <= _MOST_MISSING * (end_s - start_s):
            yield row
        else:
            empty_s.append((start_s, end_s))
    findings.skip_stretches(record, merge(np.array(empty_s)))


def classify(
    paper: str,
    method: Method,
    cut: Cut,
    shortest_s: float | None,
    cohort: Cohort,
    models: Models,
    settings: ApplySettings,
) -> Outputs:
    name, description = chosen(paper, models, settings)
    model, findings = models.opened(name, settings.trusted_types), Findings(cohort)
    features = getattr(method.settings(**description.parameters["model"]), "features", None)
    resampled = (at_one_of(record, description.input_rates_hz) for record in cohort)
    records = findings.long_enough(
        progress(resampled, "predict", cohort.databases[0]["records"]),
        lambda record: shortest_s or description.window_samples / record.fs_hz,
    )
    windows = (row for record in records for row in _with_signal(record, cut(record, description), findings))
    while batch := list(islice(windows, _WINDOWS_AT_ONCE)):
        inputs = method.represent(Examples.collect(batch, {}), features)
        for row, own in zip(batch, probabilities(model, inputs)):
            best = description.classes[own.argmax()]
            findings.add(row["record"], row["start_s"], row["end_s"], best, own.max(), row["lead"])
    return findings.tables(name, models)


def apply_pipeline(name: str, method: Method, cut: Cut = side_by_side, shortest_s: float | None = None) -> Pipeline:
    """The pipeline ``<name>_apply``, for a paper that classifies.

    By default a recording is cut into windows as long as the training examples. A paper whose examples differ in
    length or hold more than a signal brings its own ``cut``, and the length of the shortest recording that it takes.
    """
    return apply_stages(name, Bound(classify, name, method, cut, shortest_s))
