"""Trains the network along the seconds."""

from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.steps.detect.second_scores import SECOND_FEATURES, SECOND_OUTPUTS
from rhythmlab.training.recipes.settings import SequenceTraining
from rhythmlab.training.sets.second_labels import ASYSTOLE, VF, VT_OR_VF
from rhythmlab.training.sets.sequences import Sequences, anchors_at, odds_of
from rhythmlab.types import Array, Examples

_OUTPUT_WEIGHTS = np.array([0.7, 1, 2])
_FROM_DELINEATOR = slice(1, SECOND_FEATURES.index("missing"))
_VF_LOGITS = [SECOND_FEATURES.index(name) for name in ("vf", "vt_or_vf")]
_SUSPECT = -0.5
"""A logit of VT or VF, as the network is shown it, from which a record is a hard case."""


def _anchors(labels: Array) -> Array:
    changes = np.diff(labels[:, VT_OR_VF] == 1, prepend=False)
    rare = labels[:, VF] == 1, labels[:, VT_OR_VF] == 1, changes, labels[:, ASYSTOLE] >= 0
    return anchors_at(labels.max(axis=1) >= 0, *rare)


def _vary(piece: Array, rng: np.random.Generator) -> None:
    """The delineator has learnt from these hearts' VF, and will be less sure of another's."""
    piece[:, _FROM_DELINEATOR] += rng.normal(0, 0.15, _FROM_DELINEATOR.stop - 1)
    piece[:, _VF_LOGITS] += rng.normal(0, 0.2)


def _sequences(examples: Examples, role: str, settings: SequenceTraining) -> Sequences:
    has_labels = np.array([(own >= 0).any() for own in examples.arrays["second_labels"]])
    own = examples.take(np.flatnonzero((examples.table["role"] == role) & has_labels))
    inputs, labels = own.arrays["second_features"], own.arrays["second_labels"]
    is_hard = [
        (each[:, _VF_LOGITS] > _SUSPECT).any() or (known[:, ASYSTOLE] >= 0).any() for each, known in zip(inputs, labels)
    ]
    weights = np.where(is_hard, 8, 1) * np.sqrt([len(each) for each in inputs])
    return Sequences(
        inputs, labels, odds_of(own.table, weights, settings.shares_for("seconds")), _anchors, _vary, _OUTPUT_WEIGHTS
    )


def train_seconds(examples: Examples, settings: SequenceTraining, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked
    from rhythmlab.networks.sequence_networks import build_second_network

    draw, held_out = (
        _sequences(examples, role, settings).batches(settings.batch_size, len(SECOND_FEATURES))
        for role in ("train", "validation")
    )
    rng = np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(30, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    model = build_second_network(len(SECOND_FEATURES), len(SECOND_OUTPUTS), settings.filters)
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    folder = settings.checkpoint_folder(seed, examples.facts, len(examples))
    return {"seconds": model}, pd.DataFrame(
        fit_masked(model, "seconds", draw, validation, *schedule, seed, folder, True)
    )
