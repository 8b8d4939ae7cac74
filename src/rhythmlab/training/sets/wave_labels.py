"""The delineator's labels from each database, sample by sample.

An example is one lead at the working rate. Its labels are 16 bits a sample for each eight channels: the
low byte holds each channel's value, and the high byte whether that value is known.
"""

from collections.abc import Callable

import numpy as np

from rhythmlab.databases.marks import ECTOPIC_SYMBOLS
from rhythmlab.databases.public import labels_of
from rhythmlab.dsp.conditioning import AF, ECTOPIC, FIRST_CHANNELS, NOISY, OTHER, without_baseline
from rhythmlab.evaluation.references import bounded, labelled_spans_s
from rhythmlab.spans import paint
from rhythmlab.types import QRS, Array, P, Record, T

UNKNOWN = -1


def pack(labels: Array) -> Array:
    value, known = (np.packbits(bits, axis=1, bitorder="little") for bits in (labels == 1, labels >= 0))
    return np.stack([value, known], axis=2).reshape(len(labels), -1).view(f"<u{2 * value.shape[1]}")[:, 0]


def unpack(packed: Array) -> Array:
    octets = np.ascontiguousarray(packed)[:, None].view(np.uint8)
    bits = (
        np.unpackbits(octets, axis=1, bitorder="little").view(np.int8).reshape(len(packed), packed.itemsize // 2, 2, 8)
    )
    return (bits[:, :, 0] + bits[:, :, 1] - 1).reshape(len(packed), 4 * packed.itemsize)


During = Callable[[Array, Array], Array]
"""Turns starts and ends in seconds into a mask of samples."""


def _label_waves(labels: Array, record: Record, annotator: str, during: During) -> None:
    waves = record.waves[annotator]
    labelled = during(*labelled_spans_s(waves, annotator).T)
    labels[labelled, :3] = 0
    for kind in (P, QRS, T):
        full = bounded(waves.of(kind))
        unmarked = np.isnan(waves.of(kind).onset_s)
        labels[during(full.onset_s[unmarked] - 0.06, full.peak_s[unmarked]), kind] = UNKNOWN
        labels[during(full.onset_s + 0.02 * unmarked, full.offset_s), kind] = 1
    if len(waves.of(T)) < len(waves.of(QRS)) / 2:
        labels[:, T] = UNKNOWN
    if annotator == "q1c" and len(waves.of(P)) > len(waves.of(QRS)) / 2:
        labels[labelled, AF] = 0


def _label_beats(labels: Array, record: Record, during: During) -> None:
    time_s = record.beats.time_s
    labels[:, QRS] = 0
    labels[during(time_s - 0.11, time_s + 0.13), QRS] = UNKNOWN
    labels[during(time_s - 0.025, time_s + 0.025), QRS] = 1
    labels[during(time_s - 0.04, time_s + 0.04), ECTOPIC] = 0
    ectopic_s = time_s[np.isin(record.beats.symbol, ECTOPIC_SYMBOLS)]
    labels[during(ectopic_s - 0.04, ectopic_s + 0.04), ECTOPIC] = 1


def _label_rhythm(labels: Array, record: Record, during: During) -> None:
    if len(record.episodes.rhythm) and labels_of(record.database) != "fibrillation":
        labels[:, AF] = 0
        for rhythm, value in (("AFIB", 1), ("AFL", UNKNOWN)):
            span = during(*record.episodes.spans_s(rhythm).T)
            labels[span, AF], labels[span, P] = value, 0
    if (verdict := record.labels.get("revised")) is not None:
        labels[:, NOISY] = verdict == "~"
        if verdict != "~":
            labels[:, AF] = verdict == "A"
        if verdict in "NO":
            labels[:, OTHER] = verdict == "O"
        if verdict == "A":
            labels[:, P] = 0


def painter(fs_hz: float, length: int) -> During:
    def during(start_s: Array, end_s: Array) -> Array:
        return paint(np.ceil(start_s * fs_hz).astype(int), np.floor(end_s * fs_hz).astype(int) + 1, length)

    return during


def sample_labels(record: Record, annotator: str | None, fs_hz: float, length: int) -> Array:
    """Shaped (sample, channel), for the first eight channels: 1, 0 or UNKNOWN."""
    during = painter(fs_hz, length)
    labels = np.full((length, FIRST_CHANNELS), UNKNOWN, np.int8)
    if annotator:
        _label_waves(labels, record, annotator, during)
    if len(record.beats.time_s):
        _label_beats(labels, record, during)
    _label_rhythm(labels, record, during)
    return labels


def qrs_level(signal: Array, span: slice = slice(None)) -> float:
    return float(np.percentile(np.abs(without_baseline(signal)[span]), 99.5)) + 1e-6
