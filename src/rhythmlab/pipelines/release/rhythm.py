"""Nodes that train the classifier of verdicts on the delineator's findings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from rhythmlab.analysis.chunks import HOP, Chunk, Chunker
from rhythmlab.analysis.delineation import delineate, mark_missing, rhythm_windows
from rhythmlab.analysis.features import VERDICTS, window_features
from rhythmlab.databases.marks import ECTOPIC_SYMBOLS
from rhythmlab.dsp.conditioning import OTHER, STRIDE
from rhythmlab.dsp.spans import inside
from rhythmlab.parallel import progress
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.release.exporting import as_shipped
from rhythmlab.types import Array, Cohort, Examples, Record, Recording

CINC_VERDICTS = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
_STRIP = 1250


class RhythmTraining(Settings):
    members: PositiveInt
    units: PositiveInt
    epochs: PositiveInt
    learning_rate: PositiveFloat
    class_weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat]
    extra_weight: PositiveFloat


def _holter_verdict(record: Record, start_s: float, end_s: float) -> str:
    """Empty where the marks do not settle what the challenge's experts would have said."""
    times_s = np.linspace(start_s, end_s, 30)
    in_af = inside(times_s, record.episodes.spans_s("AFIB", "AFL")).mean()
    if in_af:
        return "af" if inside(times_s, record.episodes.spans_s("AFIB")).mean() > 0.7 else ""
    symbols = record.beats.symbol[(record.beats.time_s > start_s) & (record.beats.time_s < end_s)]
    if np.isin(symbols, ECTOPIC_SYMBOLS).sum() > 1:
        return "other"
    plain = (symbols == "N").all() and inside(times_s, record.episodes.spans_s("N")).mean() > 0.9
    return "normal" if plain and 55 < 60 * len(symbols) / (end_s - start_s) < 95 else ""


def _windows(record: Record, chunk: Chunk, logits: Array, fs_hz: float) -> list[tuple[Array, str, bool]]:
    """(start, stop), verdict, and whether it is a whole challenge record."""
    if not record.labels:
        return [
            (span, _holter_verdict(record, *(span + chunk.first) / fs_hz), False) for span in rhythm_windows(chunk)[::2]
        ]
    verdict = CINC_VERDICTS[record.labels["revised"]]
    windows = [(np.array([0, chunk.length]), verdict, True)]
    if chunk.length > HOP:
        # Paper strips last 10 s. The strip of an "other" record must show what makes it so.
        starts = np.arange(0, chunk.length - _STRIP, 125)
        oddness = [logits[OTHER, start // STRIDE : (start + _STRIP) // STRIDE].mean() for start in starts]
        start = starts[np.argmax(oddness) if verdict == "other" else len(starts) // 2]
        windows += [(np.array([start, start + _STRIP]), verdict, False)] * (verdict != "noisy")
    return windows


def describe_windows(patients: pd.DataFrame, delineator: dict[str, Any], *cohorts: Cohort) -> Examples:
    network = as_shipped(delineator)
    role = dict(zip(patients["patient"], patients["role"]))

    def rows(record: Record) -> Iterator[dict[str, Any]]:
        for signal_mv in record.signals_mv:
            chunker = Chunker(Recording.from_array(signal_mv, record.fs_hz), 120)
            for chunk in map(chunker.__getitem__, range(len(chunker))):
                seen = delineate(chunk, network)
                spans, verdicts, whole = zip(*_windows(record, chunk, seen.logits, chunker.fs_hz))
                for features, verdict, is_whole in zip(
                    window_features(seen.found, seen.logits, seen.relative, np.array(spans)), verdicts, whole
                ):
                    if verdict:
                        about = {
                            "database": record.database,
                            "record": record.name,
                            "role": role[record.patient],
                        }
                        yield {**about, "verdict": verdict, "whole": is_whole, "features": features}

    records = (record for cohort in cohorts for record in cohort if role[record.patient] != "test")
    total = int(
        patients["role"][patients["database"].isin([each.databases[0]["name"] for each in cohorts])].ne("test").sum()
    )
    return Examples.collect((row for record in progress(records, "describing", total) for row in rows(record)), {})


def train_rhythm(examples: Examples, settings: RhythmTraining, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.rhythm_mlp import build_rhythm_mlp, members_loss

    features, table = np.stack(examples.arrays["features"]), examples.table
    labels, training = table["verdict"].map(VERDICTS.index).to_numpy(), (table["role"] == "train").to_numpy()
    known = np.ma.masked_invalid(features[training])
    keras.utils.set_random_seed(seed)
    each, mean = build_rhythm_mlp(
        known.mean(axis=0).filled(0),
        known.std(axis=0).filled(1) + 1e-3,
        len(VERDICTS),
        settings.members,
        settings.units,
    )
    rate = keras.optimizers.schedules.CosineDecay(settings.learning_rate, settings.epochs * (training.sum() // 128 + 1))
    each.compile(keras.optimizers.AdamW(rate, weight_decay=0.05), members_loss, jit_compile=False)
    weights = (
        np.array(settings.class_weights)[labels] * np.where(table["whole"], 1, settings.extra_weight) / settings.members
    )
    inputs, targets = (
        mark_missing(features),
        np.tile(np.eye(len(VERDICTS))[labels], settings.members) * weights[:, None],
    )
    held_out = (inputs[~training], targets[~training])
    curve = each.fit(
        inputs[training], targets[training], 128, settings.epochs, verbose=0, validation_data=held_out
    ).history
    return {"rhythm": mean}, pd.DataFrame(curve).assign(epoch=lambda rows: rows.index + 1)
