"""Trains the beat network."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.databases.marks import VENTRICULAR_SYMBOLS
from rhythmlab.steps.detect.beat_features import COMPARED, N_TIMING, SIGNAL_FEATURES, network_input, timing_features
from rhythmlab.steps.detect.beat_scores import TIMING_OUTPUTS
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS as OUTPUTS
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.recipes.settings import MixedTraining
from rhythmlab.training.sets.beat_labels import AF, SVT, S, V, beat_labels
from rhythmlab.types import Array, Cohort, Examples, Record

_LENGTH = 64
_LOSS_WEIGHTS = {"s": 2, "v": 2, "paced": 0.3, "false": 1, "af": 0.5, "flutter": 0.4, "svt": 0.4}
_TIMED = [OUTPUTS.index(name) for name in TIMING_OUTPUTS]
_WEIGHTS = np.array([*(_LOSS_WEIGHTS[name] for name in OUTPUTS), *(_LOSS_WEIGHTS[name] / 2 for name in TIMING_OUTPUTS)])
_FROM_DELINEATOR = slice(N_TIMING, N_TIMING + SIGNAL_FEATURES.index("voters"))
_INTERVAL = 2
_LONGEST_RR_S = 4
_FULL_LENGTH_SHARE, _UNCOMPARED_SHARE = 0.85, 0.04


class BeatTraining(MixedTraining):
    filters: PositiveInt


def _from_marks(record: Record, role: str, rng: np.random.Generator) -> dict[str, Any]:
    """Marks are whole samples, and name ventricular beats more surely than a signal does; both are blurred."""
    time_s = record.beats.time_s
    ventricular = np.where(np.isin(record.beats.symbol, VENTRICULAR_SYMBOLS), 3, -6) + rng.normal(0, 2, len(time_s))
    rr_s = np.diff(time_s + rng.uniform(-0.5, 0.5, len(time_s)) / record.fs_hz, prepend=np.nan)
    inputs = timing_features(np.where(rr_s < _LONGEST_RR_S, rr_s, np.nan), ventricular).astype(np.float16)
    labels = beat_labels(record, time_s, inputs)
    return {"database": record.database, "role": role, "stands_for": 1.0, "inputs": inputs, "labels": labels}


def _sequences(examples: Examples, marked: Iterator[tuple[Record, str]], seed: int) -> Examples:
    rng = np.random.default_rng(seed)
    about = examples.table[["database", "role", "stands_for"]].to_dict("records")
    arrays = zip(about, *(examples.arrays[name] for name in ("rr_s", "beat_features", "beat_labels")))
    rows = [
        {**row, "inputs": network_input(rr_s, features).astype(np.float16), "labels": labels}
        for row, rr_s, features, labels in arrays
        if (labels >= 0).any()
    ]
    return Examples.collect([*rows, *(_from_marks(record, role, rng) for record, role in marked)], {})


def _anchors(labels: Array) -> Array:
    """Where crops of a long record are centred: half anywhere, half at ectopic beats and changes of rhythm."""
    known = np.flatnonzero((labels >= 0).any(axis=1))
    rare = [np.flatnonzero(labels[:, output] == 1) for output in (S, V, SVT)]
    rare.append(np.flatnonzero(np.abs(np.diff(labels[:, AF] == 1))))
    drawn = [np.resize(np.random.default_rng(0).permutation(each), min(500, 25 * len(each))) for each in rare]
    return np.concatenate([np.random.default_rng(0).choice(known, 2000), *drawn])


def _batch_maker(sequences: Examples, role: str, settings: BeatTraining) -> Callable[[np.random.Generator], Any]:
    sequences = sequences.take(np.flatnonzero(sequences.table["role"] == role))
    table, all_inputs, all_labels = sequences.table, sequences.arrays["inputs"], sequences.arrays["labels"]
    # The root gives plain resting ECGs back some of their weight, and leaves the rare ones common enough.
    weights = np.sqrt(table["stands_for"])
    shares = table["database"].map(settings.shares_for("beats")).fillna(0)
    weights *= shares / weights.groupby(table["database"]).transform("sum")
    cumulative = np.cumsum(weights.to_numpy() / weights.sum())
    anchors = {row: _anchors(labels) for row, labels in enumerate(all_labels) if len(labels) > _LENGTH}

    def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
        count = settings.batch_size
        inputs = np.zeros((count, _LENGTH, N_TIMING + len(SIGNAL_FEATURES)), np.float32)
        labels = np.full((count, _LENGTH, len(_WEIGHTS)), -1, np.int8)
        for i, row in enumerate(np.searchsorted(cumulative[:-1], rng.random(count))):
            length = _LENGTH if rng.random() < _FULL_LENGTH_SHARE else rng.integers(8, _LENGTH)
            span = slice(None)
            if row in anchors:
                anchor = anchors[row][rng.integers(len(anchors[row]))]
                first = max(0, anchor - rng.integers(length))
                span = slice(first, first + length)
            own, truth = all_inputs[row][span], all_labels[row][span]
            inputs[i, : len(own), : own.shape[1]] = own
            labels[i, : len(own), len(OUTPUTS) :] = truth[:, _TIMED]
            if own.shape[1] > N_TIMING:
                labels[i, : len(own), : len(OUTPUTS)] = truth
        # The delineator is surer of the patients that it learnt from than it will be of new ones.
        from_delineator = inputs[..., _FROM_DELINEATOR]
        from_delineator += rng.normal(0, 0.25, (count, 1, from_delineator.shape[2]))
        inputs[..., _INTERVAL] += rng.normal(0, 0.12, (count, 1))
        inputs[rng.random(count) < _UNCOMPARED_SHARE, :, N_TIMING + COMPARED.start :] = 0
        # A short strip is a whole patient, so it weighs more than its few beats.
        strip_weight = np.sqrt(_LENGTH / inputs[..., :1].sum(axis=1, keepdims=True))
        weights = ((labels >= 0) * _WEIGHTS * strip_weight).astype(np.float32)
        return inputs.transpose(0, 2, 1)[..., None], labels.clip(0).astype(np.float32)[:, None], weights[:, None]

    return draw


def train_beats(
    examples: Examples, patients: pd.DataFrame, settings: BeatTraining, seed: int, *beat_times: Cohort
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.beat_network import build_beat_network
    from rhythmlab.networks.fitting import fit_masked

    sequences = _sequences(examples, records_of(patients, LEARNING, *beat_times), seed)
    held_out, rng = _batch_maker(sequences, "validation", settings), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(60, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    model = build_beat_network(N_TIMING, len(SIGNAL_FEATURES), len(OUTPUTS), len(TIMING_OUTPUTS), settings.filters)
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    folder = settings.checkpoint_folder(seed, examples.facts, len(sequences))
    draw = _batch_maker(sequences, "train", settings)
    curve = fit_masked(model, "beats", draw, validation, *schedule, seed, folder, xla=True)
    return {"beats": model}, pd.DataFrame(curve)
