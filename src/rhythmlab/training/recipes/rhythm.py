"""Trains the classifier of verdicts on what the other networks find."""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from rhythmlab.databases.public import labels_of
from rhythmlab.parameters import Settings
from rhythmlab.spans import thinned
from rhythmlab.steps.detect.beat_scores import score_beats, window_summaries
from rhythmlab.steps.detect.delineation import mark_missing
from rhythmlab.steps.values.names import VERDICTS
from rhythmlab.training.exporting import as_shipped
from rhythmlab.training.recipes.beats import inputs_of
from rhythmlab.training.sets.window_verdicts import UNSETTLED
from rhythmlab.types import Array, Examples

_WINDOWS_PER_HOLTER = 30


class RhythmTraining(Settings):
    members: PositiveInt
    units: PositiveInt
    epochs: PositiveInt
    learning_rate: PositiveFloat
    class_weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat]
    extra_weight: PositiveFloat


def _windows(examples: Examples, beats: dict[str, Any]) -> tuple[Array, pd.DataFrame]:
    """The features of each window with a verdict, and that verdict, the role, and whether it is a challenge record."""
    network, arrays, features, rows = as_shipped("beats", beats), examples.arrays, [], []
    for row, (database, variant, role) in enumerate(examples.table[["database", "variant", "role"]].to_numpy()):
        settled = thinned(np.flatnonzero(arrays["verdicts"][row] != UNSETTLED), _WINDOWS_PER_HOLTER)
        if len(settled) and "noisy" not in variant and variant != "excerpt":
            logits, _ = score_beats(inputs_of(examples, row), network)
            summaries = window_summaries(arrays["time_s"][row], logits, arrays["windows_s"][row][settled])
            features.append(np.hstack([arrays["features"][row][settled], summaries]))
            whole = (labels_of(database), variant) == ("verdict", "whole")
            rows += [(verdict, role, whole) for verdict in arrays["verdicts"][row][settled]]
    return np.concatenate(features), pd.DataFrame(rows, columns=["verdict", "role", "whole"])


def train_rhythm(
    examples: Examples, beats: dict[str, Any], settings: RhythmTraining, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.rhythm_mlp import build_rhythm_mlp, members_loss

    features, table = _windows(examples, beats)
    labels, training = table["verdict"].to_numpy(), (table["role"] == "train").to_numpy()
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
