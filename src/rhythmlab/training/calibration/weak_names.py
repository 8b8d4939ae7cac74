"""Finds the names that are more often wrong than right, which are then shown as "possible"."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from rhythmlab.databases.public import labels_of
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.names import ECTOPY, FINDINGS
from rhythmlab.training.calibration.truth import task_counts
from rhythmlab.training.scoring.holters import MARKED_AS, episode_counts
from rhythmlab.types import Record

_LEAST_CALLS = 3
_RATES = ("BRADY", "TACHY")
"""These follow from the rate by definition, whereas PTB-XL states them at no fixed rate."""


def _calls(record: Record, findings: Findings) -> Iterator[tuple[str, str, int, int]]:
    """The kind of recording, a name, and how often that was right and wrong: by strips, episodes or beats."""
    counts = task_counts(record, findings)
    if labels_of(record.database) == "statements":
        yield from (("strip", name, *own[:2]) for name, own in counts.items() if name not in _RATES)
    elif labels_of(record.database) == "beats":
        yield from (("long", name, *counts[f"{kind} beats"][:2]) for name, kind in ECTOPY.items())
        for name in MARKED_AS:
            if own := episode_counts(record, findings, name):
                yield "long", name, len(findings.spans_s(name)) - own["fp"], own["fp"]


def weak_names(analyzed: Iterable[tuple[Record, Findings]]) -> dict[str, list[str]]:
    totals: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(2, int))
    for record, findings in analyzed:
        for kind, name, right, wrong in _calls(record, findings):
            totals[kind, name] += right, wrong
    weak = {key for key, (right, wrong) in totals.items() if wrong > right and right + wrong >= _LEAST_CALLS}
    return {kind: [name for name in FINDINGS if (kind, name) in weak] for kind in ("strip", "long")}
