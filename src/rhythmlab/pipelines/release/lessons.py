"""What each database can teach the delineator, sample by sample.

A lesson is one lead at the working rate. Its labels are 16 bits a sample: the low byte holds each
channel's value, and the high byte whether that value is known.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rhythmlab.databases.marks import ECTOPIC_SYMBOLS
from rhythmlab.dsp.conditioning import AF, BLOCK, CHANNELS, ECTOPIC, NOISY, OTHER, PASSBAND, WORKING_HZ, remove_baseline
from rhythmlab.dsp.resampling import resample
from rhythmlab.dsp.spans import paint
from rhythmlab.evaluation.references import bounded, taught_spans_s
from rhythmlab.types import QRS, Array, P, Record, T

UNKNOWN = -1


def pack(labels: Array) -> Array:
    value, known = (np.packbits(bits, axis=1, bitorder="little")[:, 0] for bits in (labels == 1, labels >= 0))
    return value | known.astype(np.uint16) << 8


def unpack(packed: Array) -> Array:
    bits = np.unpackbits(np.ascontiguousarray(packed)[:, None].view(np.uint8), axis=1, bitorder="little")
    return bits[:, :8].view(np.int8) + bits[:, 8:].view(np.int8) - 1


def _during(start_s: Array, end_s: Array, length: int) -> Array:
    return paint(np.ceil(start_s * WORKING_HZ).astype(int), np.floor(end_s * WORKING_HZ).astype(int) + 1, length)


def _teach_waves(labels: Array, record: Record, annotator: str) -> None:
    waves, length = record.waves[annotator], len(labels)
    taught = _during(*taught_spans_s(waves, annotator).T, length)
    labels[taught, :3] = 0
    for kind in (P, QRS, T):
        full = bounded(waves.of(kind))
        unmarked = np.isnan(waves.of(kind).onset_s)
        labels[_during(full.onset_s[unmarked] - 0.06, full.peak_s[unmarked], length), kind] = UNKNOWN
        labels[_during(full.onset_s + 0.02 * unmarked, full.offset_s, length), kind] = 1
    if len(waves.of(T)) < len(waves.of(QRS)) / 2:
        labels[:, T] = UNKNOWN
    if annotator == "q1c" and len(waves.of(P)) > len(waves.of(QRS)) / 2:
        labels[taught, AF] = 0


def _teach_beats(labels: Array, record: Record) -> None:
    time_s, length = record.beats.time_s, len(labels)
    labels[:, QRS] = 0
    labels[_during(time_s - 0.11, time_s + 0.13, length), QRS] = UNKNOWN
    labels[_during(time_s - 0.025, time_s + 0.025, length), QRS] = 1
    labels[_during(time_s - 0.04, time_s + 0.04, length), ECTOPIC] = 0
    ectopic_s = time_s[np.isin(record.beats.symbol, ECTOPIC_SYMBOLS)]
    labels[_during(ectopic_s - 0.04, ectopic_s + 0.04, length), ECTOPIC] = 1


def _teach_rhythm(labels: Array, record: Record) -> None:
    if len(record.episodes.rhythm):
        labels[:, AF] = 0
        for rhythm, value in (("AFIB", 1), ("AFL", UNKNOWN)):
            during = _during(*record.episodes.spans_s(rhythm).T, len(labels))
            labels[during, AF], labels[during, P] = value, 0
    if (verdict := record.labels.get("revised")) is not None:
        labels[:, NOISY] = verdict == "~"
        if verdict != "~":
            labels[:, AF] = verdict == "A"
        if verdict in "NO":
            labels[:, OTHER] = verdict == "O"
        if verdict == "A":
            labels[:, P] = 0


def lessons_of(record: Record) -> Iterator[dict[str, Any]]:
    for index, lead in enumerate(record.leads):
        signal = resample(record.signals_mv[index], record.fs_hz, WORKING_HZ, PASSBAND)
        labels = np.full((len(signal), len(CHANNELS)), UNKNOWN, np.int8)
        if annotator := {"ludb": lead, "qtdb": "q1c"}.get(record.database):
            _teach_waves(labels, record, annotator)
        if len(record.beats.time_s):
            _teach_beats(labels, record)
        _teach_rhythm(labels, record)
        taught = np.flatnonzero((labels >= 0).any(axis=1))
        if not len(taught):
            continue
        kept = slice(max(0, taught[0] - 4 * BLOCK), taught[-1] + 4 * BLOCK)
        centred = remove_baseline(np.pad(signal, (0, -len(signal) % BLOCK), "edge"))[: len(signal)]
        yield {
            "database": record.database,
            "record": record.name,
            "patient": record.patient,
            "lead": lead,
            "lead_index": index,
            "verdict": record.labels.get("revised", ""),
            "signal": (signal - np.median(signal))[kept].astype(np.float16),
            "level": float(np.percentile(np.abs(centred[kept]), 99.5)) + 1e-6,
            "labels": pack(labels[kept]),
        }
