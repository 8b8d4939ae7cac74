"""Clean runs of one rhythm, cut into windows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.pipelines.stages import Classifier, Settings, cut_examples, window
from rhythmlab.spans import merge
from rhythmlab.types import Array, Cohort, Examples, Record, weakest_source

_COUNTS = ["files", "parts", "seconds", "pieces"]


class Windowing(Settings):
    window_s: PositiveInt
    step_s: PositiveInt
    overlap_except: list[str]
    """Rhythms that have enough windows without overlap."""
    sinus_beats: list[str]
    published_counts: dict[str, tuple[int, int, int, int]] = {}  # noqa: RUF012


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


def _table_one(runs: list[dict[str, Any]], published: dict[str, tuple[int, int, int, int]]) -> list[dict[str, str]]:
    ours = (
        pd.DataFrame(runs)
        .groupby("rhythm")
        .agg(
            files=("record", "nunique"),
            parts=("record", "size"),
            seconds=("seconds", "sum"),
            pieces=("pieces", "sum"),
        )
    )
    ours = ours.reindex(ours.index.union(list(published)), fill_value=0).sort_values("seconds", ascending=False)
    return [
        {"rhythm": rhythm}
        | {
            name: f"{row[name]}" + (f" ({published[rhythm][i]})" if rhythm in published else "")
            for i, name in enumerate(_COUNTS)
        }
        for rhythm, row in ours.iterrows()
    ]


def segment(cohort: Cohort, settings: Windowing) -> Examples:
    runs = []

    def windows(record: Record) -> Iterator[dict[str, Any]]:
        length = round(settings.window_s * record.fs_hz)
        for rhythm, start_s, seconds in _clean_runs(record, settings):
            runs.append(
                {
                    "rhythm": rhythm,
                    "record": record.name,
                    "seconds": seconds,
                    "pieces": seconds // settings.window_s,
                }
            )
            step_s = settings.window_s if rhythm in settings.overlap_except else settings.step_s
            for shift_s in range(0, seconds - settings.window_s + 1, step_s):
                start = min(int((start_s + shift_s) * record.fs_hz), record.signals_mv.shape[1] - length)
                yield window(record, 0, start, length, rhythm, reserve=shift_s % settings.window_s != 0)

    examples = cut_examples(cohort, settings, windows)
    plain = {"Data by rhythm": _table_one(runs, {})}
    examples.facts.update(tables=plain, tables_without_published=plain)
    if settings.published_counts and weakest_source(cohort.databases) == "real":
        title = "Data by rhythm (the paper's Table 1 in brackets)"
        examples.facts["tables"] = {title: _table_one(runs, settings.published_counts)}
    return examples


def centred(examples: Examples, features: None) -> Array:
    """Only the mean goes: a drop in amplitude is a sign in itself."""
    signals_mv = np.stack(examples.arrays["signal"])
    return (signals_mv - signals_mv.mean(axis=1, keepdims=True))[..., None]


def build(model: Model, shape: tuple[int, ...], n_classes: int) -> Any:
    from rhythmlab.networks.residual_cnn import build_residual_cnn

    return build_residual_cnn(shape, n_classes, model.filters)
