"""Whole records in, beat matrices out."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from rhythmlab.datasets.models import Description
from rhythmlab.dsp.filters import beat_windows, scale_to_peak
from rhythmlab.dsp.intervals import N_INTERVAL_FEATURES, interval_features
from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window
from rhythmlab.reporting import method_figures
from rhythmlab.types import QRS, Array, Cohort, Examples, Indices, Record, Signal

_USUAL_HEIGHT, _HIGHEST = 2, 5
SHORTEST_RECORD_S = 9.0
"""As in the challenge's data."""


class Segmenting(Settings):
    max_duration_s: PositiveFloat


class BeatMatrix(Settings):
    beats: PositiveInt
    before_s: PositiveFloat
    after_s: PositiveFloat
    level: bool = False
    """Each beat loses its own offset, and the record is scaled by its usual beat."""
    decimation: PositiveInt = 1
    """A row keeps every so many samples, so that a longer window fits the same network."""
    by_heart_rate: bool = False
    hrv: bool = False


class Model(Classifier):
    features: BeatMatrix
    filters: tuple[PositiveInt, PositiveInt]
    dense_units: PositiveInt


def _r_peaks(record: Record) -> Indices:
    return np.round(record.waves["detected"].of(QRS).peak_s * record.fs_hz).astype(int)


def segment(cohort: Cohort, settings: Segmenting) -> Examples:
    def whole(record: Record) -> list[dict[str, Any]]:
        length = min(record.signals_mv.shape[1], round(settings.max_duration_s * record.fs_hz))
        more = {"first_label": record.labels["original"], "inverted": record.labels["inverted"] == "True"}
        return [window(record, 0, 0, length, record.labels["revised"], r_peaks=_r_peaks(record), **more)]

    examples = cut_examples(cohort, settings, whole, classes=("N", "A", "O", "~"))
    examples.facts["notes"] += [
        f"{examples.table['inverted'].sum()} of {len(examples)} records were upside down and were flipped.",
        "The database names no patients, so the protocol that is named patient is a split by record.",
    ]
    return examples


def pieces(record: Record, description: Description) -> Iterator[dict[str, Any]]:
    """A new recording whole, or in equal pieces that are each as long as a record may be and scaled as one."""
    n_samples, r_peaks = record.signals_mv.shape[1], _r_peaks(record)
    n_pieces = math.ceil(record.duration_s / description.parameters["segment"]["max_duration_s"])
    for start, stop in pairwise(np.linspace(0, n_samples, n_pieces + 1).astype(int)):
        row = window(record, 0, start, stop - start, "", r_peaks=r_peaks[(r_peaks >= start) & (r_peaks < stop)] - start)
        if description.parameters["preprocess"]["scale"] == "peak":
            row["signal"] = scale_to_peak(row["signal"])
        yield row


def _offsets(fs_hz: float, features: BeatMatrix) -> Indices:
    return np.arange(-round(features.before_s * fs_hz), round(features.after_s * fs_hz), features.decimation)


def _beats(signal: Signal, r_peaks: Indices, fs_hz: float, features: BeatMatrix) -> Array:
    offsets = _offsets(fs_hz, features)
    if not features.by_heart_rate or len(r_peaks) < 2:
        return beat_windows(signal, r_peaks, -offsets[0], offsets[-1] + 1)[:, :: features.decimation]
    # The window covers the same share of the cycle as it does at 75 a minute.
    stretched = offsets * np.median(np.diff(np.sort(r_peaks))) / (0.8 * fs_hz)
    return np.interp(r_peaks[:, None] + stretched, np.arange(len(signal)), signal, 0, 0)


def _levelled(beats: Array) -> Array:
    """The paper's filter leaves most of the wander, and its scale is that of the record's worst artefact."""
    beats = beats - np.median(beats, axis=1, keepdims=True)
    usual_height = np.median(np.abs(beats).max(axis=1))
    return np.clip(_USUAL_HEIGHT * beats / (usual_height or 1), -_HIGHEST, _HIGHEST)


def beat_matrices(examples: Examples, features: BeatMatrix) -> Array:
    """One beat a row, padded with zeros. With ``hrv``, a last row starts with the HRV features."""
    fs_hz = examples.table["fs_hz"].iat[0]
    width = len(_offsets(fs_hz, features))
    matrices = np.zeros((len(examples), features.beats + features.hrv, width), np.float16)
    for matrix, signal, r_peaks in zip(matrices, examples.arrays["signal"], examples.arrays["r_peaks"]):
        beats = _beats(signal, r_peaks, fs_hz, features)[: features.beats]
        matrix[: len(beats)] = _levelled(beats) if features.level and len(beats) else beats
        if features.hrv:
            matrix[-1, :N_INTERVAL_FEATURES] = interval_features(np.diff(np.sort(r_peaks)) / fs_hz)
    return matrices


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    from rhythmlab.networks.beat_matrix_cnn import build_beat_matrix_cnn

    return build_beat_matrix_cnn(
        shape, n_classes, model.filters, model.dense_units, N_INTERVAL_FEATURES * model.features.hrv
    )


def illustrate(examples: Examples, model: Model) -> list[Any]:
    """The paper's Figures 1 to 3."""
    shown = examples.take(examples.table.groupby("label").head(1).index.to_numpy())
    titles = [f"{row.label}: {row.record}, filtered and scaled" for row in shown.table.itertuples()]
    matrices = beat_matrices(shown, model.features)[:, : model.features.beats].astype(np.float32)
    records = list(zip(titles, shown.arrays["signal"], shown.arrays["r_peaks"], matrices))
    return ["The first record of each class.", method_figures.beat_matrices(records, shown.table["fs_hz"].iat[0])]
