"""Frames labelled by their database, as wavelet statistics or scalograms."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from rhythmlab.dsp.wavelets import STATISTICS, band_statistics, scalograms
from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window, window_starts
from rhythmlab.pipelines.stages.preprocess import DiscreteWavelet
from rhythmlab.pipelines.wavelet_anomaly.estimators import EstimatorName, build_estimator
from rhythmlab.reporting import method_figures
from rhythmlab.spans import thinned
from rhythmlab.types import Array, Cohort, Examples, Record

_CLASSES = {"mitdb": "ARR", "chfdb": "CHF", "nsrdb": "NSR"}
_IMAGE_SIDE = 128
_FRAMES_IN_SPECTRUM = 500


class Framing(Settings):
    frame_samples: Annotated[int, Field(gt=0, multiple_of=_IMAGE_SIDE)]
    frames_per_lead: PositiveInt


class Transform(Settings):
    kind: Literal["dwt", "cwt"]
    dwt_wavelet: DiscreteWavelet
    levels: PositiveInt
    cwt_wavelet: Literal["gaus8", "mexh", "morl"]
    scales: Literal[16, 32, 64, 128]


class Model(Classifier):
    features: Transform
    estimator: EstimatorName
    selected: PositiveInt
    filters: tuple[PositiveInt, PositiveInt, PositiveInt]

    @model_validator(mode="after")
    def _enough_features(self) -> Self:
        if self.selected > (available := len(STATISTICS) * self.features.levels):
            raise ValueError(f"selected is {self.selected}, but there are only {available} features")
        return self


def _is_plain_sinus(record: Record, start_s: float, end_s: float) -> bool:
    episodes, beats = record.episodes, record.beats
    rhythms = episodes.rhythm[(episodes.start_s < end_s) & (episodes.end_s > start_s)]
    return bool(
        (rhythms == "N").all() and (beats.symbol[(beats.time_s >= start_s) & (beats.time_s < end_s)] == "N").all()
    )


def segment(cohort: Cohort, settings: Framing) -> Examples:
    def frames(record: Record) -> Iterator[dict[str, Any]]:
        for start in window_starts([(0, record.duration_s)], record.fs_hz, settings.frame_samples)[
            : settings.frames_per_lead
        ]:
            sinus = _is_plain_sinus(record, start / record.fs_hz, (start + settings.frame_samples) / record.fs_hz)
            for lead in range(len(record.leads)):
                yield window(record, lead, start, settings.frame_samples, _CLASSES[record.database], sinus=sinus)

    examples = cut_examples(cohort, settings, frames, _CLASSES.values())
    examples.facts["notes"].append(
        "Each class is one database. The control protocol tells plain sinus frames of ARR from NSR: "
        "where it succeeds, the classifier recognises the recorder or the population, not an arrhythmia."
    )
    return examples


def transform(examples: Examples, features: Transform) -> Array:
    frames = np.stack(examples.arrays["signal"])
    if features.kind == "dwt":
        return band_statistics(frames, features.dwt_wavelet, features.levels)
    images = np.empty((len(frames), _IMAGE_SIDE, _IMAGE_SIDE, 1), np.float16)
    for first in range(0, len(frames), 512):
        batch = frames[first : first + 512]
        drawn = scalograms(
            batch - batch.mean(axis=1, keepdims=True), features.cwt_wavelet, features.scales, _IMAGE_SIDE
        )
        images[first : first + 512, ..., 0] = np.repeat(drawn, _IMAGE_SIDE // features.scales, axis=1)
    return images


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    if model.features.kind == "dwt":
        return build_estimator(model.estimator, model.selected)
    from rhythmlab.networks.scalogram_cnn import build_scalogram_cnn

    return build_scalogram_cnn(shape, n_classes, model.filters)


def illustrate(examples: Examples, model: Model) -> list[Any]:
    """The paper's Figures 1 to 4."""
    fs_hz, features = examples.table["fs_hz"].iat[0], model.features
    frames = {
        str(label): np.stack(examples.take(thinned(rows, _FRAMES_IN_SPECTRUM)).arrays["signal"])
        for label, rows in examples.table.groupby("label").indices.items()
    }
    firsts = np.stack([own[0] - own[0].mean() for own in frames.values()])
    images = dict(zip(frames, scalograms(firsts, features.cwt_wavelet, features.scales, _IMAGE_SIDE)))
    return [
        "A frame of each class, and the class's spectrum. A difference there may be that of the recorders.",
        method_figures.spectra(frames, fs_hz),
        f"The same frames as the CNN sees them: {features.cwt_wavelet} scalograms, {_IMAGE_SIDE} columns wide.",
        method_figures.scalograms(images, firsts.shape[1] / fs_hz),
    ]
