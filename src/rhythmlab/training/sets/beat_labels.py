"""What each kind of labels says about the beats that the delineator found: 1, 0 or UNKNOWN for each output."""

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.public import labels_of
from rhythmlab.dsp.conditioning import around
from rhythmlab.evaluation.events import match
from rhythmlab.spans import inside
from rhythmlab.steps.detect.beat_features import SIGNAL_FEATURES
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS as OUTPUTS
from rhythmlab.training.sets.emergencies import HEARTLESS
from rhythmlab.training.sets.wave_labels import UNKNOWN
from rhythmlab.types import Array, Beats, Record

S, V, PACED, FALSE, AF, FLUTTER, SVT, BLOCK = range(len(OUTPUTS))
_ALARM_RUN, _ALARM_LOOKS_BACK_S, _VT_RR_S = 5, 17, 0.62
"""The challenge's VT is five ventricular beats in a row, within about that time before the alarm."""
_BLOCKED_RR_S, _BLOCKED_RATIO = 1.1, 1.5


def _by_reference(labels: Array, time_s: Array, reference: Beats) -> None:
    labels[:, FALSE] = 1
    marked, found = match(reference.time_s, time_s, 0.12)
    symbols = reference.symbol[marked]
    labels[found, FALSE] = 0
    typed = ~np.isin(symbols, marks.UNTYPED_SYMBOLS)
    for output, own in (
        (S, marks.SUPRAVENTRICULAR_SYMBOLS),
        (V, marks.VENTRICULAR_SYMBOLS),
        (PACED, marks.PACED_SYMBOLS),
    ):
        labels[:, output] = 0 if output != PACED else UNKNOWN
        labels[found, output] = np.where(typed, np.isin(symbols, own), UNKNOWN)


def _by_rhythm_marks(labels: Array, time_s: Array, record: Record) -> None:
    def during(*rhythms: str) -> Array:
        return inside(time_s, record.episodes.spans_s(*rhythms))

    labels[:, AF], labels[:, FLUTTER], labels[:, SVT] = during("AFIB"), during("AFL"), during("SVTA")
    labels[during("AFIB", "AFL"), S] = 0
    # The interval before a recording's first beat is not seen.
    labels[1:, BLOCK] = during("BII")[1:]
    if labels_of(record.database) == "rhythms":
        labels[~during("BI", "NSR", "AFIB", "SVTA", "NOD", "VT"), AF:] = UNKNOWN
        labels[during("VT"), V], labels[during("VT"), S], labels[during("VT"), FALSE] = 1, 0, 0
    labels[during(*marks.VF_RHYTHMS)] = UNKNOWN


def _without_rhythm_marks(labels: Array, time_s: Array, reference: Beats) -> None:
    """Only the types of the beats can say anything of the rhythm."""
    labels[inside(time_s, marks.amid_early_beats_s(reference)), AF] = 0
    labels[labels[:, AF] == 0, FLUTTER] = 0
    labels[labels[:, S] == 0, SVT] = 0
    labels[:, BLOCK] = 0


def _by_stated_block(labels: Array, time_s: Array, statements: set[str]) -> None:
    """In second-degree block, the long intervals are model-labelled as those with a blocked P wave."""
    rr_s = np.diff(time_s, prepend=np.nan)
    if not statements & {"2AVB", "3AVB"}:
        labels[:, BLOCK] = 0
    elif not statements & {"PACE", "AFIB", "AFLT"} and len(rr_s) > 1:
        labels[(rr_s > _BLOCKED_RR_S) | (rr_s > _BLOCKED_RATIO * np.nanmin(rr_s)), BLOCK] = 1


def _by_statements(labels: Array, statements: set[str]) -> None:
    fibrillation, flutter, svt = "AFIB" in statements, "AFLT" in statements, bool(statements & {"SVTAC", "PSVT"})
    if fibrillation != flutter or not (fibrillation or "PACE" in statements):
        labels[:, AF], labels[:, FLUTTER] = fibrillation, flutter
    if fibrillation or flutter:
        labels[:, S] = 0
    elif svt:
        labels[:, S], labels[:, FLUTTER] = UNKNOWN, UNKNOWN
    labels[:, SVT] = svt and not (fibrillation or flutter)
    if "PACE" not in statements:
        labels[:, PACED] = 0


def _by_verdict(labels: Array, verdict: str) -> None:
    labels[:, AF] = verdict == "A"
    if verdict in "N~":
        labels[:, [S, V, PACED, FLUTTER, SVT, BLOCK]] = 0
    elif verdict == "A":
        labels[:, [S, PACED, SVT, BLOCK]] = 0


def _by_alarm(labels: Array, time_s: Array, features: Array, record: Record) -> None:
    """A true VT alarm model-labels its likeliest run as ventricular. After a false one, no fast run is."""
    if record.labels["alarm"] != "Ventricular_Tachycardia" or len(time_s) <= _ALARM_RUN:
        return
    half = _ALARM_RUN // 2
    run_s = np.ptp(around(time_s, half, "edge"), axis=1)
    fast = run_s < (_ALARM_RUN - 1) * _VT_RR_S
    fast[:half], fast[-half:] = False, False
    oddness = features[:, [SIGNAL_FEATURES.index(name) for name in ("ventricular", "distance")]].sum(1, dtype=float)
    in_a_run = np.sort(around(oddness, half, "edge"), axis=1)[:, :3].mean(axis=1)
    if record.labels["outcome"] == "false":
        labels[around(fast, half, "edge").any(axis=1), V] = 0
    elif (candidates := np.flatnonzero(fast & (time_s > record.duration_s - _ALARM_LOOKS_BACK_S))).size:
        middle = candidates[in_a_run[candidates].argmax()]
        labels[middle - half : middle + half + 1, [S, V, FALSE, SVT]] = 0, 1, 0, 0


def beat_labels(record: Record, time_s: Array, features: Array) -> Array:
    labels = np.full((len(time_s), len(OUTPUTS)), UNKNOWN, np.int8)
    labels[inside(time_s, record.episodes.spans_s(HEARTLESS))] = [output == FALSE for output in range(len(OUTPUTS))]
    if labels_of(record.database) == "fibrillation" or not (record.database or len(record.beats.time_s)):
        return labels
    if len(record.beats.time_s):
        _by_reference(labels, time_s, record.beats)
    if labels_of(record.database) == "beat_times" and len(set(record.beats.symbol)) == 1:
        labels[:, S] = UNKNOWN  # Hours of beats that are all of one type are a program's.
    if len(record.episodes.rhythm):
        _by_rhythm_marks(labels, time_s, record)
    elif labels_of(record.database) == "beats":
        _without_rhythm_marks(labels, time_s, record.beats)
    match labels_of(record.database):
        case "statements":
            _by_statements(labels, statements_of(record))
            _by_stated_block(labels, time_s, statements_of(record))
        case "verdict":
            _by_verdict(labels, record.labels["revised"])
        case "alarm":
            _by_alarm(labels, time_s, features, record)
    return labels
