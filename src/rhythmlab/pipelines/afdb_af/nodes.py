"""Segments of a fixed number of samples: Normal, AF and Non-AF."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from rhythmlab.dsp.resampling import resample
from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window, window_starts
from rhythmlab.spans import thinned
from rhythmlab.types import Array, Cohort, Examples, Record

# The stand-in calls junctional rhythm NOD.
_RHYTHMS = {"Normal": ("N",), "AF": ("AFIB",), "Non-AF": ("AFL", "J", "NOD")}


class Segmenting(Settings):
    samples: PositiveInt
    common_rate_hz: PositiveFloat
    max_per_record: PositiveInt


class Model(Classifier):
    conv_layers: Annotated[int, Field(ge=2, le=6)]
    filters: tuple[PositiveInt, PositiveInt]
    dense_units: PositiveInt
    scaled: bool


def segment(cohort: Cohort, settings: Segmenting) -> Examples:
    """Each record is cut twice: at its own rate as in the paper, and at a rate common to all."""

    def segments(record: Record) -> Iterator[dict[str, Any]]:
        spans_s = {label: record.episodes.spans_s(*rhythms) for label, rhythms in _RHYTHMS.items()}
        if record.database == "nsrdb":
            spans_s = {"Normal": np.array([[0, record.duration_s]])}
        signals_mv = resample(record.signals_mv[0], record.fs_hz, settings.common_rate_hz)[None]
        common = replace(record, fs_hz=settings.common_rate_hz, signals_mv=signals_mv)
        for rate, each in (("own", record), ("common", common)):
            for label, spans in spans_s.items():
                starts = window_starts(spans.clip(0, each.duration_s), each.fs_hz, settings.samples)
                # A download in excerpts leaves gaps in the sinus rhythm.
                whole = [np.isfinite(each.signals_mv[0, start : start + settings.samples]).all() for start in starts]
                for start in thinned(starts[np.array(whole, bool)], settings.max_per_record):
                    yield window(each, 0, start, settings.samples, label, rate=rate)

    return cut_examples(cohort, settings, segments)


def stacked(examples: Examples, features: None) -> Array:
    return np.stack(examples.arrays["signal"])[..., None]


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    from rhythmlab.networks.segment_cnn import build_segment_cnn

    return build_segment_cnn(shape, n_classes, model.conv_layers, model.filters, model.dense_units, model.scaled)
