"""Trains the resting network on PTB-XL's median beats."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.parameters import Fraction
from rhythmlab.steps.resting.network_input import WINDOW, network_input
from rhythmlab.steps.values.resting import CLASSES
from rhythmlab.training.recipes.settings import Training
from rhythmlab.training.resting.labels import HELPERS, OUTPUTS, targets_of
from rhythmlab.training.resting.variation import Batch, vary
from rhythmlab.types import Array, Examples

_OUTPUT_WEIGHTS = np.array([*(3 if name in (*CLASSES, "CLEAR") else 1 for name in OUTPUTS), *[0.7] * len(HELPERS)])
_VALIDATION_BATCH = 256


class RestingTraining(Training):
    filters: list[PositiveInt]
    members: PositiveInt
    printed_share: Fraction
    """Of the examples, those that show each lead as a page would."""


def stacked(examples: Examples, role: str, *names: str) -> list[Array]:
    """Those arrays of the examples in that role, and their targets."""
    rows = np.flatnonzero(examples.table["role"] == role)
    targets = np.stack([targets_of(each) for each in examples.table["statements"].iloc[rows]])
    return [*(np.stack([examples.arrays[name][row] for row in rows]) for name in names), targets]


def _weights(targets: Array) -> Array:
    return np.tile(_OUTPUT_WEIGHTS.astype(np.float32), (len(targets), 1))


def batch_maker(examples: Examples, settings: RestingTraining) -> Callable[[np.random.Generator], Any]:
    whole_mv, printed_mv, facts, targets = stacked(examples, "train", "beats_mv", "printed_mv", "facts")
    st_s = examples.table.loc[examples.table["role"] == "train", ["j_point_s", "t_end_s"]].to_numpy()

    def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
        rows = rng.integers(len(targets), size=settings.batch_size)
        is_printed = rng.random(len(rows)) < settings.printed_share
        beats_mv = np.where(is_printed[:, None, None], printed_mv[rows], whole_mv[rows]).astype(np.float32)
        batch = Batch(beats_mv, facts[rows], targets[rows], _weights(rows))
        vary(batch, is_printed, st_s[rows], rng)
        return network_input(batch.beats_mv[..., WINDOW], batch.facts), batch.targets, batch.weights

    return draw


def train_resting(examples: Examples, settings: RestingTraining, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked
    from rhythmlab.networks.resting_cnn import build_resting_cnn, joined

    beats_mv, facts, targets = stacked(examples, "validation", "beats_mv", "facts")
    shown = network_input(beats_mv[..., WINDOW].astype(np.float32), facts)
    parts = np.array_split(np.arange(len(shown)), -(-len(shown) // _VALIDATION_BATCH))
    validation = [(shown[rows], targets[rows], _weights(rows)) for rows in parts]
    draw, schedule = (
        batch_maker(examples, settings),
        (settings.epochs, settings.steps_per_epoch, settings.learning_rate),
    )
    folder = settings.checkpoint_folder(seed, examples.facts, len(examples))
    members, curves = [], []
    for number in range(settings.members):
        own_seed, name = settings.members * seed + number, f"member {number + 1}"
        keras.utils.set_random_seed(own_seed)
        members.append(build_resting_cnn(shown.shape[2], shown.shape[3], targets.shape[1], settings.filters))
        curve = fit_masked(members[-1], name, draw, validation, *schedule, own_seed, folder, xla=True)
        curves += [{"run": name, **epoch} for epoch in curve]
    return {"resting": joined(members, len(OUTPUTS))}, pd.DataFrame(curves)
