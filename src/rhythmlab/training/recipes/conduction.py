"""Trains the conduction network on the usual beats of resting ECGs and Holters."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.databases.public import labels_of
from rhythmlab.steps.detect.conduction import network_input, upright
from rhythmlab.steps.values.names import DISORDERS
from rhythmlab.training.recipes.settings import Training
from rhythmlab.types import Array, Examples

_WPW_COPIES, _SMALL_DATABASE_COPIES = 3, 4
_STRETCH = 0.03
"""Hospitals' filters, and their cardiologists, differ by about this share of a width."""
_FROM_LIMBS_SHARE, _ALL_NAMED_SHARE, _KEPT_LEAD_SHARE = 0.3, 0.45, 0.4


class ConductionTraining(Training):
    filters: PositiveInt


def _varied(beats: Array, rng: np.random.Generator) -> Array:
    """Displaced electrodes, fewer leads, a lead of unknown direction, another band, and some noise."""
    count, length, n_slots = beats.shape
    present = np.abs(beats).max(axis=1) > 0
    displacement = rng.normal(size=(count, n_slots, n_slots)) * rng.uniform(0, 0.35, (count, 1, 1))
    beats = beats + beats @ displacement.astype(np.float32) * present[:, None]
    any_present = (rng.random(present.shape) * present).argmax(axis=1)
    unknown = beats[np.arange(count), :, any_present]
    limb = np.einsum("bls,bs->bl", beats[..., :2], rng.normal(size=(count, 2)))
    from_limbs = (rng.random(count) < _FROM_LIMBS_SHARE) & present[:, 1]
    beats[..., -1] = np.where(from_limbs[:, None], limb, unknown)
    present[:, -1] = True
    all_named = np.arange(n_slots) < n_slots - 1
    keeps_all_named = rng.random((count, 1)) < _ALL_NAMED_SHARE
    some = rng.random(present.shape) < _KEPT_LEAD_SHARE
    kept = present & np.where(keeps_all_named, all_named, some)
    kept[~kept.any(axis=1), -1] = True
    sharpness = rng.uniform(-0.2, 0.25, (count, 1, 1))
    beats[:, 1:-1] += sharpness * np.diff(beats, 2, axis=1)
    beats += rng.normal(size=beats.shape) * 0.015 * rng.random((count, 1, n_slots))
    beats += np.linspace(-1, 1, length)[:, None] * rng.normal(0, 0.03, (count, 1, n_slots))
    offsets = (np.arange(length) - length / 2) * rng.normal(1, _STRETCH, (count, 1)) + rng.uniform(-2, 2, (count, 1))
    position, rows = (length / 2 + offsets).clip(0, length - 1.001), np.arange(count)[:, None]
    before, after = (beats[rows, position.astype(int) + step] for step in (0, 1))
    return (before + (position % 1)[..., None] * (after - before)) * kept[:, None]


def _batch_maker(examples: Examples, role: str, size: int) -> Callable[[np.random.Generator], Any]:
    table = examples.table
    rows = np.flatnonzero((table["variant"] == "whole") & (table["role"] == role))
    beats, labels = (
        np.concatenate([examples.arrays[name][row] for row in rows]) for name in ("usual_beats", "disorders")
    )
    is_small = table["database"].map(labels_of) == "waves"
    table = table.assign(stands_for=np.where(is_small, _SMALL_DATABASE_COPIES**2, table["stands_for"]))
    stands_for = np.repeat(
        table["stands_for"].to_numpy()[rows], [len(examples.arrays["disorders"][row]) for row in rows]
    )
    targets, weights = labels.clip(0).astype(np.float32), (labels >= 0).astype(np.float32)
    odds = np.sqrt(stands_for) * weights.any(axis=1) * (1 + (_WPW_COPIES - 1) * targets[:, DISORDERS.index("WPW")])
    cumulative = np.cumsum(odds / odds.sum())[:-1]

    def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
        drawn = cumulative.searchsorted(rng.random(size))
        return network_input(upright(_varied(beats[drawn].astype(np.float32), rng))), targets[drawn], weights[drawn]

    return draw


def train_conduction(
    examples: Examples, settings: ConductionTraining, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.conduction_cnn import build_conduction_cnn
    from rhythmlab.networks.fitting import fit_masked

    held_out, rng = _batch_maker(examples, "validation", settings.batch_size), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(60, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    length, n_inputs = validation[0][0].shape[2:]
    model = build_conduction_cnn(length, n_inputs, len(DISORDERS), settings.filters)
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    draw = _batch_maker(examples, "train", settings.batch_size)
    folder = settings.checkpoint_folder(seed, examples.facts, len(examples))
    curve = fit_masked(model, "conduction", draw, validation, *schedule, seed, folder, xla=True)
    return {"conduction": model}, pd.DataFrame(curve)
