"""Segments of a fixed number of samples: Normal, AF and Non-AF."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from rhythmlab.dsp.intervals import interval_features
from rhythmlab.dsp.pan_tompkins import detect_r_peaks
from rhythmlab.dsp.resampling import resample
from rhythmlab.pipelines.afdb_af import mending
from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window, window_starts
from rhythmlab.pipelines.stages.preprocess import AS_RECORDED
from rhythmlab.pipelines.stages.segment import Row
from rhythmlab.reporting import method_figures
from rhythmlab.spans import thinned
from rhythmlab.types import Array, Cohort, Examples, Record

# The stand-in calls junctional rhythm NOD.
_RHYTHMS = {"Normal": ("N",), "AF": ("AFIB",), "Non-AF": ("AFL", "J", "NOD")}
RESTING = "ptbxl_rhythms"


class Segmenting(Settings):
    samples: PositiveInt
    common_rate_hz: PositiveFloat
    max_per_record: PositiveInt


class Input(Settings):
    kind: Literal["samples", "standardised", "intervals", "moments"] = "samples"
    """The segment as the paper has it; its first 10 s without gain, baseline or polarity; the intervals between its
    beats; or only its mean, deviation and range."""
    rate_hz: PositiveFloat = 100
    """Of ``standardised``."""


class Model(Classifier):
    features: Input = Input()
    conv_layers: Annotated[int, Field(ge=2, le=6)]
    filters: tuple[PositiveInt, PositiveInt]
    dense_units: PositiveInt
    scaled: bool
    augment: bool = False
    """It suits the input ``standardised``."""


def _holter_segments(record: Record, settings: Segmenting, rate: str) -> Iterator[Row]:
    spans_s = {label: record.episodes.spans_s(*rhythms) for label, rhythms in _RHYTHMS.items()}
    if record.database == "nsrdb":
        spans_s = {"Normal": np.array([[0, record.duration_s]])}
    for label, spans in spans_s.items():
        starts = window_starts(spans.clip(0, record.duration_s), record.fs_hz, settings.samples)
        # A download in excerpts leaves gaps in the sinus rhythm.
        whole = [np.isfinite(record.signals_mv[0, start : start + settings.samples]).all() for start in starts]
        starts = thinned(starts[np.array(whole, bool)], settings.max_per_record)
        for number, start in enumerate(starts):
            # One segment is enough for the report's figure. The first may hold calibration pulses.
            n_recorded = settings.samples * (number == len(starts) // 2 and record.leads[-1] == AS_RECORDED)
            recorded = record.signals_mv[-1, start : start + n_recorded]
            yield window(record, 0, start, settings.samples, label, rate=rate, recorded=recorded)


def _resting_segments(record: Record) -> Iterator[Row]:
    for label, rhythms in _RHYTHMS.items():
        if len(record.episodes.spans_s(*rhythms)):
            yield window(record, 0, 0, record.signals_mv.shape[1], label, rate="resting", recorded=np.zeros(0, "f4"))


def segment(cohort: Cohort, settings: Segmenting) -> Examples:
    """A Holter record is cut twice: at its own rate as in the paper, and at a rate common to all."""

    def segments(record: Record) -> Iterator[Row]:
        signals_mv = resample(record.signals_mv[0], record.fs_hz, settings.common_rate_hz)[None]
        common = replace(record, fs_hz=settings.common_rate_hz, leads=record.leads[:1], signals_mv=signals_mv)
        if record.database == RESTING:
            yield from _resting_segments(common)
        else:
            yield from _holter_segments(record, settings, "own")
            yield from _holter_segments(common, settings, "common")

    examples = cut_examples(cohort, settings, segments, _RHYTHMS)
    counts = examples.table.query("label == 'Non-AF' and rate == 'common'")["patient"].value_counts()
    examples.facts["notes"].append(
        f"Two patients give {counts.head(2).sum()} of the AF cohort's {counts.sum()} Non-AF segments, "
        "so AF is also scored against the rest."
    )
    return examples


def represent(examples: Examples, features: Input) -> Array:
    signals = list(zip(examples.arrays["signal"], examples.table["fs_hz"]))
    if features.kind == "moments":
        return np.array([[signal.mean(), signal.std(), np.ptp(signal)] for signal, _ in signals])
    if features.kind == "intervals":
        intervals_s = [np.diff(detect_r_peaks(signal, fs_hz)) / fs_hz for signal, fs_hz in signals]
        # The last feature counts the beats, which would tell how long the segment is, and so its database.
        return np.array([interval_features(rr_s)[:-1] for rr_s in intervals_s])
    if features.kind == "standardised":
        return np.stack([mending.standardised(signal, fs_hz, features.rate_hz) for signal, fs_hz in signals])[..., None]
    # A resting ECG is a little shorter than the paper's segment.
    length = max(len(signal) for signal, _ in signals)
    return np.stack([np.pad(signal, (0, length - len(signal)), "edge") for signal, _ in signals])[..., None]


def vary(model: Model, batch: Array, rng: np.random.Generator) -> Array:
    return mending.varied(batch, rng) if model.augment else batch


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    from sklearn.linear_model import LogisticRegression
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    from rhythmlab.networks.segment_cnn import build_segment_cnn

    if model.features.kind == "intervals":
        return make_pipeline(StandardScaler(), LogisticRegression())
    if model.features.kind == "moments":
        return make_pipeline(StandardScaler(), KNeighborsClassifier())
    layout = model.model_dump(include={"conv_layers", "filters", "dense_units", "scaled"})
    return build_segment_cnn(shape, n_classes, **layout)


def illustrate(examples: Examples, model: Model) -> list[Any]:
    """The paper's Figures 1 to 3."""
    has_original = [len(signal) > 0 for signal in examples.arrays.get("recorded", ())]
    if not any(has_original):
        return []
    shown = examples.take(examples.table[has_original].groupby("label").tail(1).index.to_numpy())
    titles = [f"{row.label}: {row.database} {row.record}" for row in shown.table.itertuples()]
    pairs = zip(titles, shown.table["fs_hz"], shown.arrays["recorded"], shown.arrays["signal"])
    caption = "A segment of each class. The range from 0 to 1 is that of the whole record."
    return [caption, method_figures.before_and_after(list(pairs), "as recorded, mV", "denoised and scaled")]
