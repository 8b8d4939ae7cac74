"""Clean runs of one rhythm, cut into windows."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import PositiveInt, model_validator

from rhythmlab.databases.marks import BEAT_SYMBOLS
from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window
from rhythmlab.reporting import figures
from rhythmlab.spans import merge
from rhythmlab.types import Array, Cohort, Examples, Record, weakest_source

_COUNTS = ["files", "parts", "seconds", "pieces"]
_SAMPLING = ["testable", "test", "shifts", "learn"]
_WANTED_PER_CLASS = 100
_TEST_SHARE = 0.1
_RHYTHMS = ("N", "AFIB", "P", "SBR", "B", "T", "BII", "AFL", "PREX", "SVTA", "VFL", "IVR", "AB", "VT", "NOD")


Counts = dict[str, tuple[int, int, int, int]]


class Windowing(Settings):
    window_s: PositiveInt
    step_s: PositiveInt
    overlap_except: list[str]
    """Rhythms that have enough windows without overlap."""
    sinus_beats: list[str]
    published_counts: Counts = {}  # noqa: RUF012
    published_sampling: Counts = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if unknown := {*self.overlap_except, *self.published_counts, *self.published_sampling} - set(_RHYTHMS):
            raise ValueError(f"unknown rhythm {min(unknown)!r}; choose from {', '.join(_RHYTHMS)}")
        if unknown := set(self.sinus_beats) - set(BEAT_SYMBOLS):
            raise ValueError(f"unknown beat {min(unknown)!r} in sinus_beats; choose from {' '.join(BEAT_SYMBOLS)}")
        return self


class Model(Classifier):
    filters: list[PositiveInt]


def _clean_runs(record: Record, settings: Windowing) -> Iterator[tuple[str, float, int]]:
    """Rhythm, start and whole seconds of each stretch free of the paper's exclusions."""
    beats = record.beats
    flaws_s = np.column_stack([record.flaws.start_s, record.flaws.end_s])
    for rhythm, start_s, end_s in zip(record.episodes.rhythm, record.episodes.start_s, record.episodes.end_s):
        unwanted = ~np.isin(beats.symbol, settings.sinus_beats) if rhythm == "N" else beats.symbol == "Q"
        cuts_s = merge(np.concatenate([flaws_s, beats.time_s[unwanted, None] + (-0.15, 0.15)])).clip(start_s, end_s)
        for first_s, last_s in np.concatenate([[start_s], cuts_s.ravel(), [end_s]]).reshape(-1, 2):
            seconds = int(last_s - first_s)
            if seconds >= settings.window_s:
                # Centring hides the phase of the beat at which the annotator began the rhythm.
                yield str(rhythm), (first_s + last_s - seconds) / 2, seconds


def _sampling(parts_s: Array, window_s: int) -> list[int]:
    """The paper's columns PieTst, Test, Shifts and Learn, by its rules, from the lengths of a rhythm's parts."""
    pieces = parts_s // window_s
    testable = int((pieces - 1).sum())
    tested = min(round(_TEST_SHARE * pieces.sum()), testable, round(_TEST_SHARE * _WANTED_PER_CLASS))
    # The paper does not say which parts give up the tested pieces. Here the longest do.
    left_s = parts_s.copy()
    for _ in range(tested):
        left_s[left_s.argmax()] -= window_s
    for shifts in range(window_s + 1):
        learnt = int(sum(((left_s - shift_s) // window_s).clip(0).sum() for shift_s in range(shifts + 1)))
        if learnt >= _WANTED_PER_CLASS:
            break
    return [testable, tested, shifts, learnt]


def _table_one(
    runs: list[dict[str, Any]], window_s: int, published: dict[str, tuple[int, ...]]
) -> list[dict[str, str]]:
    ours = {rhythm: [0] * len(_COUNTS + _SAMPLING) for rhythm in published}
    for rhythm, own in pd.DataFrame(runs).groupby("rhythm"):
        parts_s = own["seconds"].to_numpy()
        counts = [own["record"].nunique(), len(own), parts_s.sum(), (parts_s // window_s).sum()]
        ours[str(rhythm)] = counts + _sampling(parts_s, window_s)
    rows = []
    for rhythm in sorted(ours, key=lambda rhythm: -ours[rhythm][_COUNTS.index("seconds")]):
        cells = zip_longest(_COUNTS + _SAMPLING, ours[rhythm], published.get(rhythm, ()))
        rows.append({"rhythm": rhythm} | {name: f"{own}" + f" ({its})" * (its is not None) for name, own, its in cells})
    return rows


def segment(cohort: Cohort, settings: Windowing) -> Examples:
    runs = []

    def windows(record: Record) -> Iterator[dict[str, Any]]:
        length = round(settings.window_s * record.fs_hz)
        for rhythm, start_s, seconds in _clean_runs(record, settings):
            runs.append({"rhythm": rhythm, "record": record.name, "seconds": seconds})
            step_s = settings.window_s if rhythm in settings.overlap_except else settings.step_s
            for shift_s in range(0, seconds - settings.window_s + 1, step_s):
                start = min(int((start_s + shift_s) * record.fs_hz), record.signals_mv.shape[1] - length)
                yield window(record, 0, start, length, rhythm, reserve=shift_s % settings.window_s != 0)

    examples = cut_examples(cohort, settings, windows, _RHYTHMS)
    plain = {"Data by rhythm": _table_one(runs, settings.window_s, {})}
    examples.facts.update(tables=plain, tables_without_published=plain)
    if settings.published_counts and weakest_source(cohort.databases) == "real":
        title = "Data by rhythm (the paper's Table 1 in brackets)"
        published = {
            name: own + settings.published_sampling.get(name, ()) for name, own in settings.published_counts.items()
        }
        examples.facts["tables"] = {title: _table_one(runs, settings.window_s, published)}
    return examples


def centred(examples: Examples, features: None) -> Array:
    """Only the mean goes: a drop in amplitude is a sign in itself."""
    signals_mv = np.stack(examples.arrays["signal"])
    return (signals_mv - signals_mv.mean(axis=1, keepdims=True))[..., None]


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    from rhythmlab.networks.residual_cnn import build_residual_cnn

    return build_residual_cnn(shape, n_classes, model.filters)


def illustrate(examples: Examples, model: Model) -> list[Any]:
    shown = examples.take(examples.table.groupby("label").head(1).index.to_numpy())
    items = [
        {"title": f"{row.label}: {row.record} at {row.start_s:.0f} s", "signal": signal[:, 0], "fs_hz": row.fs_hz}
        for row, signal in zip(shown.table.itertuples(), centred(shown, None))
    ]
    return ["The first window of each rhythm, in mV, as the network sees it.", figures.strips(items)]
