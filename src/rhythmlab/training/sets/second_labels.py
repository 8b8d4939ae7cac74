"""What each kind of labels says about each second: 1, 0 or UNKNOWN for VF, for VT or VF, and for asystole."""

import numpy as np

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.marks import VENTRICULAR_SYMBOLS, VF_RHYTHMS
from rhythmlab.databases.public import labels_of
from rhythmlab.spans import inside, long_runs
from rhythmlab.steps.detect.second_scores import SECOND_OUTPUTS
from rhythmlab.steps.values.episodes import Spans, beatless, no_spans
from rhythmlab.steps.values.names import PAUSE_S, RUN_BEATS, TACHYCARDIA_RR_S
from rhythmlab.training.sets.wave_labels import UNKNOWN
from rhythmlab.types import Array, Record

VF, VT_OR_VF, ASYSTOLE = range(len(SECOND_OUTPUTS))
_EDGE_S = np.array([-0.5, 0.5])
_SHORTEST_SILENCE_S, _LATE_END_S = 2, 5
_ALARM_S, _ALARM_LOOKS_BACK_S = 3, 17


def _intervals_s(record: Record, least_s: float) -> Spans:
    spans_s = np.column_stack([record.beats.time_s[:-1], record.beats.time_s[1:]])
    return spans_s[np.diff(spans_s)[:, 0] >= least_s]


def _by_beats(labels: Array, time_s: Array, record: Record) -> None:
    """A short run is left to the rule on typed beats."""
    beat_s = record.beats.time_s
    starts, stops = long_runs(np.isin(record.beats.symbol, [*VENTRICULAR_SYMBOLS, "F"]), RUN_BEATS)
    runs_s = np.column_stack([beat_s[starts], beat_s[stops - 1]])
    is_fast = np.diff(runs_s)[:, 0] < TACHYCARDIA_RR_S * (stops - starts - 1)
    labels[inside(time_s, runs_s[is_fast] + 2 * _EDGE_S), VT_OR_VF] = UNKNOWN
    labels[inside(time_s, _intervals_s(record, _SHORTEST_SILENCE_S)), ASYSTOLE] = 1
    labels[inside(time_s, record.flaws.spans_s("noise")) & (labels[:, ASYSTOLE] == 1), ASYSTOLE] = UNKNOWN


def _by_alarm(labels: Array, time_s: Array, record: Record) -> None:
    alarm, is_true = record.labels["alarm"], record.labels["outcome"] == "true"
    if alarm != "Asystole":
        labels[:, ASYSTOLE] = UNKNOWN if is_true else 0
    elif is_true:
        labels[:, ASYSTOLE] = np.where(time_s > record.duration_s - _ALARM_LOOKS_BACK_S, 1, UNKNOWN)
    if alarm == "Ventricular_Flutter_Fib" or (is_true and alarm.endswith("Tachycardia")):
        labels[:, VT_OR_VF] = UNKNOWN
    if is_true and alarm.startswith("Ventricular"):
        labels[:, VF] = UNKNOWN
    if is_true and alarm == "Ventricular_Flutter_Fib":
        labels[time_s > record.duration_s - _ALARM_S, VT_OR_VF] = 1


def _by_rhythm_marks(labels: Array, time_s: Array, record: Record) -> None:
    def during(*rhythms: str, edge_s: Array | float = 0.0) -> Array:
        return inside(time_s, record.episodes.spans_s(*rhythms) + edge_s)

    episodes = record.episodes
    labels[during("VT", "HGEA", *VF_RHYTHMS, edge_s=_EDGE_S), VT_OR_VF] = UNKNOWN
    labels[during(*VF_RHYTHMS, edge_s=_EDGE_S), VF] = UNKNOWN
    vt_s = episodes.spans_s("VT")
    labels[inside(time_s, vt_s[np.diff(vt_s)[:, 0] >= PAUSE_S] - _EDGE_S), VT_OR_VF] = 1
    labels[during(*VF_RHYTHMS, edge_s=-_EDGE_S)] = 1, 1, 0
    labels[during("ASYS"), ASYSTOLE] = 1
    # The rhythm before noise may go on under it.
    goes_on = (episodes.rhythm == "NOISE") & np.isin(np.roll(episodes.rhythm, 1), ("VT", "ASYS", *VF_RHYTHMS))
    labels[inside(time_s, np.column_stack([episodes.start_s, episodes.end_s])[goes_on])] = UNKNOWN


def second_labels(record: Record, time_s: Array, found_s: Array) -> Array:
    """Asystole is asked about only where no beat was found, so only there has it a label."""
    labels, kind = np.zeros((len(time_s), len(SECOND_OUTPUTS)), np.int8), labels_of(record.database)
    if kind in ("rhythms", "fibrillation"):
        labels[~inside(time_s, record.episodes.spans_s("NOISE")), ASYSTOLE] = UNKNOWN
    if kind == "fibrillation":
        calm_s = _intervals_s(record, TACHYCARDIA_RR_S)
        labels[~inside(time_s, calm_s), VT_OR_VF] = UNKNOWN
    elif kind == "alarm":
        _by_alarm(labels, time_s, record)
    elif record.labels.get("revised") == "O" or statements_of(record) & {"PVC", "2AVB", "3AVB", "SBRAD", "AFIB"}:
        labels[:, ASYSTOLE] = UNKNOWN
        labels[:, VT_OR_VF] = UNKNOWN if kind == "verdict" else 0
    elif kind != "statements" and len(record.beats.time_s):
        _by_beats(labels, time_s, record)
    _by_rhythm_marks(labels, time_s, record)
    if kind == "fibrillation":
        end_s = record.episodes.end_s[record.episodes.end_s < record.duration_s - 1]
        labels[inside(time_s, np.column_stack([end_s - _LATE_END_S, end_s]))] = UNKNOWN
    silent_s = beatless(found_s, record.duration_s, no_spans(), _SHORTEST_SILENCE_S) - _EDGE_S
    labels[~inside(time_s, silent_s), ASYSTOLE] = UNKNOWN
    return labels
