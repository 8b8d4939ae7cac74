"""The node that trains the conduction network on PTB-XL's usual beats."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.analysis.conduction import OUTPUTS, SLOTS, network_input
from rhythmlab.pipelines.release.delineation import Course
from rhythmlab.types import Array, Examples

STATEMENTS = {"LBBB": "CLBBB", "RBBB": "CRBBB", "WPW": "WPW", "AVB1": "1AVB"}
_WPW_COPIES = 3


class ConductionCourse(Course):
    filters: PositiveInt


def _varied(beats: Array, rng: np.random.Generator) -> Array:
    """Fewer leads, a lead of unknown direction and polarity, another band, and some noise."""
    count, length, _ = beats.shape
    named = beats[..., :-1]
    unknown = named[np.arange(count), :, rng.integers(len(SLOTS) - 1, size=count)]
    limb = np.einsum("bls,bs->bl", named[..., :2], rng.normal(size=(count, 2)))
    beats[..., -1] = np.where(rng.random((count, 1)) < 0.3, limb, unknown * rng.choice([1, -1], (count, 1)))
    kept = np.where(rng.random((count, 1)) < 0.5, np.arange(len(SLOTS)) < len(SLOTS) - 1, rng.random((count, 5)) < 0.35)
    kept[~kept.any(axis=1), -1] = True
    sharpness = rng.uniform(-0.2, 0.25, (count, 1, 1))
    beats[:, 1:-1] += sharpness * np.diff(beats, 2, axis=1)
    beats += rng.normal(size=beats.shape) * 0.015 * rng.random((count, 1, len(SLOTS)))
    beats += np.linspace(-1, 1, length)[:, None] * rng.normal(0, 0.03, (count, 1, len(SLOTS)))
    shifted = (np.arange(length) + rng.integers(-2, 3, (count, 1))).clip(0, length - 1)
    return beats[np.arange(count)[:, None], shifted] * kept[:, None]


def _batch_maker(examples: Examples, role: str, size: int) -> Callable[[np.random.Generator], Any]:
    table = examples.table
    rows = np.flatnonzero((table["database"] == "ptbxl") & (table["variant"] == "whole") & (table["role"] == role))
    beats = np.concatenate([examples.arrays["usual_beats"][row] for row in rows]).astype(np.float32)
    statements = table["statements"].iloc[rows].str.split()
    targets = np.array([[STATEMENTS[name] in own for name in OUTPUTS] for own in statements], np.float32)
    # A long PR that is stated without the block is neither for nor against it.
    weights = np.ones_like(targets)
    weights[:, OUTPUTS.index("AVB1")] = ["LPR" not in own or "1AVB" in own for own in statements]
    odds = np.sqrt(table["stands_for"].to_numpy()[rows]) * (1 + (_WPW_COPIES - 1) * targets[:, OUTPUTS.index("WPW")])

    def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
        drawn = rng.choice(len(rows), size, p=odds / odds.sum())
        return network_input(_varied(beats[drawn], rng)), targets[drawn], weights[drawn]

    return draw


def train_conduction(examples: Examples, course: ConductionCourse, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.conduction_cnn import build_conduction_cnn
    from rhythmlab.networks.fitting import fit_masked

    held_out, rng = _batch_maker(examples, "validation", course.batch_size), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(60, course.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    length, n_inputs = validation[0][0].shape[2:]
    model = build_conduction_cnn(length, n_inputs, len(OUTPUTS), course.filters)
    schedule = (course.epochs, course.steps_per_epoch, course.learning_rate)
    draw = _batch_maker(examples, "train", course.batch_size)
    return {"conduction": model}, pd.DataFrame(
        fit_masked(model, "conduction", draw, validation, *schedule, seed, xla=True)
    )
