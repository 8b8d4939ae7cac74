"""Trains the beat network."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.databases.marks import VENTRICULAR_SYMBOLS
from rhythmlab.steps.detect.beat_features import N_TIMING, timing_features
from rhythmlab.steps.detect.beat_scores import BEAT_INPUTS, FIRST_COMPARED, TIMING_OUTPUTS, BeatInputs
from rhythmlab.steps.values.evidence import BEAT_OUTPUTS as OUTPUTS
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.recipes.settings import SequenceTraining
from rhythmlab.training.sets.beat_labels import AF, FALSE, SVT, S, V, beat_labels
from rhythmlab.training.sets.sequences import Sequences, anchors_at, odds_of
from rhythmlab.training.sets.wave_labels import UNKNOWN
from rhythmlab.types import Array, Cohort, Examples, Record

_LOSS_WEIGHTS = {"s": 2, "v": 2, "paced": 0.3, "false": 1, "af": 0.5, "flutter": 0.4, "svt": 0.4, "block": 0.8}
_TIMED = [OUTPUTS.index(name) for name in TIMING_OUTPUTS]
_WEIGHTS = np.array([*(_LOSS_WEIGHTS[name] for name in OUTPUTS), *(_LOSS_WEIGHTS[name] / 2 for name in TIMING_OUTPUTS)])
_FROM_DELINEATOR = slice(N_TIMING, BEAT_INPUTS.index("voters"))
_FROM_FAMILIES = slice(BEAT_INPUTS.index("family_share"), len(BEAT_INPUTS))
_INTERVALS = [BEAT_INPUTS.index(name) for name in ("rr", "family_rr", "p_family_rr")]
_LONGEST_RR_S = 4
_UNCOMPARED_SHARE = 0.04
_RARE_STATEMENT_ODDS = {"SVTAC": 5, "PSVT": 5, "2AVB": 6, "3AVB": 6, "AFLT": 4, "PACE": 2}


def inputs_of(examples: Examples, row: int) -> BeatInputs:
    rr_s, features, outlines = (examples.arrays[name][row] for name in ("rr_s", "beat_features", "outlines"))
    by_beat = outlines.reshape(len(rr_s), len(outlines) // max(1, len(rr_s)), outlines.shape[1])
    return BeatInputs(rr_s, np.arange(len(rr_s)), features, by_beat)


def _from_signals(examples: Examples) -> Iterator[dict[str, Any]]:
    for row, about in enumerate(examples.table.to_dict("records")):
        if ((labels := examples.arrays["beat_labels"][row]) >= 0).any():
            # The root gives plain resting ECGs back some of their weight, and leaves the rare ones common enough.
            rarity = max((_RARE_STATEMENT_ODDS.get(code, 1) for code in about["statements"].split()), default=1)
            weight = np.sqrt(about["stands_for"]) * rarity * (0.1 if about["variant"] == "excerpt" else 1)
            inputs = inputs_of(examples, row).of()[0].T.astype(np.float16)
            yield about | {"weight": weight, "inputs": inputs, "labels": np.hstack([labels, labels[:, _TIMED]])}


def _from_marks(record: Record, role: str, rng: np.random.Generator) -> dict[str, Any]:
    """Marks are whole samples, and name ventricular beats more surely than a signal does; both are blurred."""
    time_s = record.beats.time_s
    ventricular = np.where(np.isin(record.beats.symbol, VENTRICULAR_SYMBOLS), 3, -6) + rng.normal(0, 2, len(time_s))
    rr_s = np.diff(time_s + rng.uniform(-0.5, 0.5, len(time_s)) / record.fs_hz, prepend=np.nan)
    inputs = timing_features(np.where(rr_s < _LONGEST_RR_S, rr_s, np.nan), ventricular).astype(np.float16)
    labels = beat_labels(record, time_s, inputs)
    labels = np.hstack([np.full_like(labels, UNKNOWN), labels[:, _TIMED]])
    about = {"database": record.database, "patient": record.patient, "role": role, "variant": "marks", "weight": 1.0}
    return about | {"inputs": inputs, "labels": labels}


def beat_sequences(examples: Examples, marked: Iterable[tuple[Record, str]], seed: int) -> Examples:
    """With the arrays ``inputs`` and ``labels``. The labels of the outputs from timing alone come last."""
    rng = np.random.default_rng(seed)
    rows = [*_from_signals(examples), *(_from_marks(record, role, rng) for record, role in marked)]
    return Examples.collect(rows, examples.facts)


def _anchors(labels: Array) -> Array:
    own = labels[:, : len(OUTPUTS)].copy()
    own[:, _TIMED] = labels[:, len(OUTPUTS) :]
    rare = [own[:, output] == 1 for output in (S, V, SVT, FALSE)]
    return anchors_at(own.max(axis=1) >= 0, *rare, np.diff(own[:, AF] == 1, prepend=False))


def _vary(piece: Array, rng: np.random.Generator) -> None:
    """The delineator is surer of the patients that it learnt from than it will be of new ones.

    A recording's families differ from every other's, so without noise they would tell the network whose it is.
    """
    shifts = rng.standard_normal(len(BEAT_INPUTS), np.float32)
    piece[:, _FROM_DELINEATOR] += 0.25 * shifts[_FROM_DELINEATOR]
    piece[:, _FROM_FAMILIES] += 0.15 * shifts[_FROM_FAMILIES]
    piece[:, _INTERVALS] += 0.12 * shifts[0]
    if rng.random() < _UNCOMPARED_SHARE:
        piece[:, FIRST_COMPARED:] = 0


def fit_beats(sequences: Examples, settings: SequenceTraining, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked
    from rhythmlab.networks.sequence_networks import build_beat_network

    def batches(role: str) -> Any:
        own = sequences.take(np.flatnonzero(sequences.table["role"] == role))
        odds = odds_of(own.table, own.table["weight"].to_numpy(), settings.shares_for("beats"))
        drawn = Sequences(own.arrays["inputs"], own.arrays["labels"], odds, _anchors, _vary, _WEIGHTS)
        return drawn.batches(settings.batch_size, len(BEAT_INPUTS))

    held_out, rng = batches("validation"), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(30, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    n_inputs = N_TIMING, _FROM_FAMILIES.start, len(BEAT_INPUTS)
    model = build_beat_network(n_inputs, OUTPUTS, len(TIMING_OUTPUTS), settings.filters)
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    folder = settings.checkpoint_folder(seed, sequences.facts, *sequences.table["role"])
    curve = fit_masked(model, "beats", batches("train"), validation, *schedule, seed, folder, xla=True)
    return {"beats": model}, pd.DataFrame(curve)


def train_beats(
    examples: Examples, patients: pd.DataFrame, settings: SequenceTraining, seed: int, *beat_times: Cohort
) -> tuple[dict[str, Any], pd.DataFrame]:
    return fit_beats(beat_sequences(examples, records_of(patients, LEARNING, *beat_times), seed), settings, seed)
