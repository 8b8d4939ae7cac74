"""The shipped delineator's training set: ``wave_labels``, and eight more channels for rhythms."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rhythmlab.databases.known.ptbxl import statements_of
from rhythmlab.databases.marks import (
    PACED_SYMBOLS,
    UNTYPED_SYMBOLS,
    VENTRICULAR_SYMBOLS,
    VF_RHYTHMS,
    amid_early_beats_s,
)
from rhythmlab.databases.public import DATABASES
from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import (
    AF,
    ARTEFACT,
    BLOCK,
    CHANNELS,
    ECTOPIC,
    FIRST_CHANNELS,
    FLUTTER,
    NOT_ECG,
    PACED,
    T_PEAK,
    UNREADABLE,
    VENTRICULAR,
    VF,
    VT_OR_VF,
    WORKING_HZ,
)
from rhythmlab.dsp.resampling import resample
from rhythmlab.spans import long_runs
from rhythmlab.steps.values.names import RUN_BEATS, TACHYCARDIA_RR_S
from rhythmlab.training.sets.wave_labels import UNKNOWN, During, pack, painter, sample_labels
from rhythmlab.types import QRS, Array, P, Record, T

_T_PEAK_S = 0.024
_EDGE_S = np.array([-0.4, 0.4])
"""Rhythm changes are marked only about this well."""
_ALARM_S = 3
"""A true alarm's rhythm is certain only in the last seconds before it."""
_LATE_END_S = 5
"""A bracket that closes VF may stand after the shock that ended it."""
_LONGEST_MARKED_RR_S = 2
_FLAT_LEVEL_MV = 1e-3


def _spans(record: Record, during: During, *rhythms: str, edge_s: Array | float = 0.0) -> Array:
    return during(*(record.episodes.spans_s(*rhythms) + edge_s).T)


def _label_t_peaks(labels: Array, record: Record, annotator: str, during: During) -> None:
    peak_s = record.waves[annotator].of(T).peak_s
    labels[labels[:, T] == 1, T_PEAK] = 0
    labels[during(peak_s - _T_PEAK_S, peak_s + _T_PEAK_S), T_PEAK] = 1
    labels[labels[:, QRS] >= 0, ARTEFACT] = 0


def _label_holter(labels: Array, record: Record, during: During) -> None:
    def at(symbols: Array | list[str], reach_s: float = 0.04) -> Array:
        time_s = record.beats.time_s[np.isin(record.beats.symbol, symbols)]
        return during(time_s - reach_s, time_s + reach_s)

    labels[at(record.beats.symbol), VENTRICULAR] = 0
    labels[at(VENTRICULAR_SYMBOLS), VENTRICULAR] = 1
    labels[at(UNTYPED_SYMBOLS), VENTRICULAR] = UNKNOWN
    labels[:, [PACED, ARTEFACT]] = 0
    labels[at(PACED_SYMBOLS, 2), PACED] = UNKNOWN
    labels[at(["/"], 0.3), PACED] = 1
    labels[during(record.flaws.start_s - 0.5, record.flaws.end_s + 0.5), ARTEFACT] = UNKNOWN
    if len(record.episodes.rhythm):
        labels[:, FLUTTER] = _spans(record, during, "AFL")
        return
    labels[during(*amid_early_beats_s(record.beats).T), AF] = 0
    labels[labels[:, AF] == 0, FLUTTER] = 0
    starts, stops = long_runs(np.isin(record.beats.symbol, [*VENTRICULAR_SYMBOLS, "F"]), RUN_BEATS)
    labels[during(record.beats.time_s[starts] - 0.5, record.beats.time_s[stops - 1] + 0.5), VT_OR_VF] = UNKNOWN


def _label_around_fibrillation(labels: Array, record: Record, during: During) -> None:
    """Where only VF and untyped beats are marked, fast beats may be VT, and a stretch without any may be unmarked."""
    start_s, end_s = record.beats.time_s[:-1], record.beats.time_s[1:]
    is_marked, is_calm = end_s - start_s < _LONGEST_MARKED_RR_S, end_s - start_s > TACHYCARDIA_RR_S
    labels[:, ECTOPIC] = UNKNOWN
    labels[~during(start_s[is_marked], end_s[is_marked]), QRS] = UNKNOWN
    labels[~during(start_s[is_calm], end_s[is_calm]), VT_OR_VF] = UNKNOWN


def _label_ventricular_rhythms(labels: Array, record: Record, during: During) -> None:
    labels[_spans(record, during, "VT", "HGEA", *VF_RHYTHMS, edge_s=_EDGE_S), VT_OR_VF] = UNKNOWN
    labels[_spans(record, during, "VT", *VF_RHYTHMS, edge_s=_EDGE_S), VF] = UNKNOWN
    in_vt, in_vf = _spans(record, during, "VT"), _spans(record, during, *VF_RHYTHMS)
    labels[in_vt | in_vf, VT_OR_VF] = 1
    labels[in_vt, VF], labels[in_vf, VF] = 0, 1
    labels[in_vf, QRS] = UNKNOWN
    for channel in (P, AF, FLUTTER, PACED, UNREADABLE, ARTEFACT):
        labels[in_vf, channel] = 0


def _label_rhythms_alone(labels: Array, record: Record, during: During) -> None:
    """In such a database, "N" is any rhythm that the annotators had no interest in, so it rules out little."""
    labels[:, AF] = UNKNOWN
    labels[_spans(record, during, "BI", "NSR"), AF] = 0
    labels[_spans(record, during, "AFIB"), AF] = 1
    labels[_spans(record, during, "BI", "NSR", "AFIB", "SVTA", "NOD"), PACED] = 0
    labels[_spans(record, during, "VT", "ASYS"), UNREADABLE] = 0
    episodes = record.episodes
    goes_on = (episodes.rhythm == "NOISE") & np.isin(np.roll(episodes.rhythm, 1), ("VT", "ASYS", *VF_RHYTHMS))
    unsettled = during(episodes.start_s[goes_on], episodes.end_s[goes_on])
    labels[unsettled, VF], labels[unsettled, VT_OR_VF] = UNKNOWN, UNKNOWN


def _label_statements(labels: Array, statements: set[str]) -> None:
    fibrillation, flutter, paced = ("AFIB" in statements, "AFLT" in statements, "PACE" in statements)
    labels[:, PACED], labels[:, ARTEFACT] = paced, 0
    if fibrillation or flutter:
        labels[:, P] = 0
    # The atria behind a pacemaker or a tachycardia often go unstated.
    if fibrillation != flutter or not (fibrillation or statements & {"PACE", "SVTAC", "PSVT", "SVARR"}):
        labels[:, AF], labels[:, FLUTTER] = fibrillation, flutter
    if "PVC" in statements:
        labels[:, VT_OR_VF] = UNKNOWN


def _label_alarm(labels: Array, alarm: str, true: bool) -> None:
    ventricular = alarm.startswith("Ventricular")
    if true and (ventricular or alarm == "Tachycardia"):
        labels[:, VT_OR_VF] = UNKNOWN
    if true and ventricular:
        labels[:, VF] = UNKNOWN
    if true and alarm == "Ventricular_Flutter_Fib":
        labels[-round(_ALARM_S * WORKING_HZ) :, VT_OR_VF] = 1
    if not true and alarm == "Ventricular_Flutter_Fib":
        # The experts rejected fibrillation; a tachycardia may still be there.
        labels[:, VT_OR_VF] = UNKNOWN


def all_labels(record: Record, lead: str, length: int) -> Array:
    """Shaped (sample, channel): 1, 0 or UNKNOWN."""
    database, during = DATABASES[record.database], painter(WORKING_HZ, length)
    annotator = database.wave_annotator(lead) if database.wave_annotator else None
    labels = np.full((length, len(CHANNELS)), UNKNOWN, np.int8)
    labels[:, :FIRST_CHANNELS] = sample_labels(record, annotator, WORKING_HZ, length)
    labelled = labels[:, QRS] >= 0 if annotator else np.ones(length, bool)
    for channel in (VF, VT_OR_VF, NOT_ECG):
        labels[labelled, channel] = 0
    if annotator:
        _label_t_peaks(labels, record, annotator, during)
        if not len(record.episodes.spans_s("AFL")):
            labels[labels[:, AF] == 0, FLUTTER] = 0
    match database.labels:
        case "beats":
            _label_holter(labels, record, during)
        case "rhythms":
            _label_rhythms_alone(labels, record, during)
        case "fibrillation":
            _label_around_fibrillation(labels, record, during)
        case "statements":
            _label_statements(labels, statements_of(record))
        case "alarm":
            _label_alarm(labels, record.labels["alarm"], record.labels["outcome"] == "true")
        case "verdict":
            verdict = record.labels["revised"]
            labels[:, PACED] = 0 if verdict != "O" else UNKNOWN
            labels[:, FLUTTER] = 0 if verdict in "N~" else UNKNOWN
            labels[:, VT_OR_VF] = 0 if verdict != "O" else UNKNOWN
            labels[:, NOT_ECG] = 0 if verdict != "~" else UNKNOWN
    _label_ventricular_rhythms(labels, record, during)
    if database.labels == "fibrillation":
        end_s = record.episodes.end_s[record.episodes.end_s < record.duration_s - 1]
        labels[during(end_s - _LATE_END_S, end_s)] = UNKNOWN
    return labels


def centred_lead(signal: Array) -> Array:
    """Without its baseline, and padded to whole blocks."""
    return conditioning.remove_baseline(np.pad(signal.astype(np.float32), (0, -len(signal) % BLOCK), "edge"))


def training_examples(record: Record) -> Iterator[dict[str, Any]]:
    learnt_leads = DATABASES[record.database].learnt_leads
    for index, lead in enumerate(record.leads):
        if learnt_leads and lead.lower() not in learnt_leads:
            continue
        signal = resample(record.signals_mv[index], record.fs_hz, WORKING_HZ, conditioning.passband(record.fs_hz))
        labels = all_labels(record, lead, len(signal))
        labelled = np.flatnonzero((labels >= 0).any(axis=1))
        level = conditioning.usual_level(conditioning.local_level(centred_lead(signal))[::BLOCK])
        if not len(labelled) or level < _FLAT_LEVEL_MV:
            continue
        kept = slice(max(0, labelled[0] - 4 * BLOCK), labelled[-1] + 4 * BLOCK)
        yield {
            "database": record.database,
            "record": record.name,
            "patient": record.patient,
            "lead": lead,
            "lead_index": index,
            "verdict": record.labels.get("revised", ""),
            "statements": record.labels.get("statements", ""),
            "signal": (signal - np.median(signal))[kept].astype(np.float16),
            "level": level,
            "labels": pack(labels[kept]),
        }
