"""What the labels say of the conduction in each usual beat: 1, 0 or UNKNOWN for each disorder."""

import numpy as np

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.public import labels_of
from rhythmlab.spans import inside
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.training.sets.wave_labels import UNKNOWN
from rhythmlab.types import Array, Record

STATEMENTS = {"LBBB": "CLBBB", "RBBB": "CRBBB", "WPW": "WPW", "AVB1": "1AVB"}
DIAGNOSES = {
    **{"LBBB": "\ncomplete left bundle", "RBBB": "\ncomplete right bundle"},
    **{"WPW": "pre-excitation", "AVB1": "\ni degree av block"},
}
"""In LUDB's words. Without the line's start, those for a complete block match an incomplete one too."""
_LESSER = {"LBBB": "ILBBB", "RBBB": "IRBBB", "AVB1": "LPR"}
"""A lesser form is neither for nor against its block."""
_AVERAGED_S = (-15, 31)
"""The beats that make up the usual beat of a moment."""
_NEARLY_ALL_SHARE = 0.85


def _of_holter(record: Record, at_s: float) -> list[int]:
    """Holter marks say nothing of the PR interval."""
    is_near = (record.beats.time_s > at_s + _AVERAGED_S[0]) & (record.beats.time_s < at_s + _AVERAGED_S[1])
    is_own = is_near & np.isin(record.beats.symbol, list("NLR/"))
    symbols, is_preexcited = record.beats.symbol[is_own], inside(record.beats.time_s, record.episodes.spans_s("PREX"))
    if not len(symbols) or "/" in symbols:
        return [UNKNOWN] * len(DISORDERS)
    shares = {"LBBB": (symbols == "L").mean(), "RBBB": (symbols == "R").mean(), "WPW": is_preexcited[is_own].mean()}
    known = {name: round(share) for name, share in shares.items() if max(share, 1 - share) > _NEARLY_ALL_SHARE}
    return [known.get(name, UNKNOWN) for name in DISORDERS]


def disorder_labels(record: Record, at_s: Array) -> Array:
    """A database that marks no rhythms does not mark bundle branch block either."""
    labels, statements = np.full((len(at_s), len(DISORDERS)), UNKNOWN, np.int8), statements_of(record)
    if labels_of(record.database) == "statements":
        labels[:] = [
            1 if STATEMENTS[name] in statements else UNKNOWN if _LESSER.get(name) in statements else 0
            for name in DISORDERS
        ]
    elif diagnoses := record.labels.get("diagnoses"):
        labels[:] = [
            1 if DIAGNOSES[name] in diagnoses else UNKNOWN if DIAGNOSES[name].strip() in diagnoses else 0
            for name in DISORDERS
        ]
    elif labels_of(record.database) == "beats" and len(record.episodes.rhythm):
        labels[:] = [_of_holter(record, each_s) for each_s in at_s]
    return labels
