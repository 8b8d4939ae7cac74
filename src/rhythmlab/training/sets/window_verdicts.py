"""The verdict that the 2017 challenge's experts gave, or would have given, to each window of a record."""

import numpy as np

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.marks import ECTOPIC_SYMBOLS
from rhythmlab.databases.public import labels_of
from rhythmlab.spans import inside
from rhythmlab.steps.values.names import VERDICTS
from rhythmlab.types import Array, Record

CINC_VERDICTS = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
UNSETTLED = -1
_PLAIN_BPM = (55, 95)
_OTHER_STATEMENTS = {"PVC", "PAC", "BIGU", "TRIGU", "SVTAC", "PSVT", "PACE", "CLBBB", "2AVB", "3AVB", "AFLT"}
# Shares of a window's time.
_LEAST_AF_SHARE, _LEAST_SINUS_SHARE = 0.7, 0.9


def _of_holter(record: Record, start_s: float, end_s: float) -> str:
    times_s = np.linspace(start_s, end_s, 30)
    if inside(times_s, record.episodes.spans_s("AFIB", "AFL")).any():
        return "af" if inside(times_s, record.episodes.spans_s("AFIB")).mean() > _LEAST_AF_SHARE else ""
    symbols = record.beats.symbol[(record.beats.time_s > start_s) & (record.beats.time_s < end_s)]
    if np.isin(symbols, ECTOPIC_SYMBOLS).sum() > 1:
        return "other"
    plain = (symbols == "N").all() and inside(times_s, record.episodes.spans_s("N")).mean() > _LEAST_SINUS_SHARE
    return "normal" if plain and _PLAIN_BPM[0] < 60 * len(symbols) / (end_s - start_s) < _PLAIN_BPM[1] else ""


def _of_resting_ecg(record: Record) -> str:
    statements = statements_of(record)
    if "AFIB" in statements:
        return "" if "AFLT" in statements else "af"
    if statements & _OTHER_STATEMENTS:
        return "other"
    plain_rate = _PLAIN_BPM[0] < 60 * len(record.beats.time_s) / record.duration_s < _PLAIN_BPM[1]
    return "normal" if {"NORM", "SR"} <= statements and plain_rate else ""


def window_verdicts(record: Record, windows_s: Array) -> Array:
    """Indices into ``VERDICTS``, or ``UNSETTLED``."""
    if labels_of(record.database) == "beats" and len(record.episodes.rhythm):
        names = [_of_holter(record, *span_s) for span_s in windows_s]
    elif labels_of(record.database) == "statements":
        names = [_of_resting_ecg(record)]
    else:
        names = [CINC_VERDICTS.get(record.labels.get("revised", ""), "")] * len(windows_s)
    return np.array([VERDICTS.index(name) if name else UNSETTLED for name in names], np.int8)
