"""Trains the delineator, first as a teacher and then on the teacher's labels too. The scout learns beside it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import CHANNELS, STRIDE, WORKING_HZ
from rhythmlab.parameters import Settings
from rhythmlab.training.patients import LEARNING, is_sampled, records_of
from rhythmlab.training.recipes.settings import MixedTraining
from rhythmlab.training.sets.recorded_noise import noise_bank
from rhythmlab.training.sets.rhythm_crops import RhythmCropMaker
from rhythmlab.training.sets.rhythm_labels import training_examples
from rhythmlab.types import Array, Cohort, Examples

_LOSS_WEIGHTS = {
    **{"p": 1.6, "qrs": 2.5, "t": 1.2, "t_peak": 2.0, "ectopic": 1.5, "ventricular": 2.0},
    **{"af": 0.3, "flutter": 0.25, "paced": 0.25, "vf": 0.4, "vt_or_vf": 0.4},
    **{"unreadable": 0.3, "artefact": 0.15, "not_ecg": 0.15, "other": 0.15, "noisy": 0.15},
}
_CHANNEL_WEIGHTS = np.array([_LOSS_WEIGHTS[name] for name in CHANNELS], np.float32)
_VERDICT_WEIGHTS = {"N": 1, "O": 1.5, "A": 4, "~": 3}
_STATEMENT_WEIGHTS = {"AFLT": 7, "SVTAC": 4, "PSVT": 4, "PACE": 3, "PVC": 2.5, "PAC": 2.5, "AFIB": 1.4}
_PLAIN_RESTING_SHARE = 0.2


class DelineatorShape(Settings):
    filters: list[PositiveInt]


class DelineatorTraining(MixedTraining):
    scout_filters: list[PositiveInt]
    scout_learning_rate: PositiveFloat


def prepare_examples(patients: pd.DataFrame, *cohorts: Cohort) -> Examples:
    """Test patients give no example, so no later training node can see them."""
    rows = (
        {**example, "role": role}
        for record, role in records_of(patients, LEARNING, *cohorts)
        if is_sampled(record, _PLAIN_RESTING_SHARE)
        for example in training_examples(record)
    )
    return Examples.collect(rows, {"databases": [each for cohort in cohorts for each in cohort.databases]})


def weighted_examples(training_set: Examples, role: str, shares: dict[str, float]) -> tuple[Examples, Array]:
    """The examples of one role, and how often to draw each."""
    drawn = (training_set.table["role"] == role) & (training_set.table["database"].map(shares) > 0)
    training_set = training_set.take(np.flatnonzero(drawn))
    table = training_set.table
    # Lead II is the default lead, and a Holter's marks are surest on its first lead.
    weights = np.where(table["lead_index"] == 0, 1.6, 1)
    weights = np.where(table["lead"].str.lower() == "ii", 2.5, weights)
    weights = table["verdict"].map(_VERDICT_WEIGHTS).fillna(1) * weights
    if "statements" in table:
        weights *= [max(_STATEMENT_WEIGHTS.get(code, 1) for code in row.split(" ")) for row in table["statements"]]
    weights *= table["database"].map(shares) / weights.groupby(table["database"]).transform("sum")
    return training_set, weights.to_numpy()


def _delineator_batch(relative: Array, labels: Array) -> tuple[Array, Array, Array]:
    first, second = labels[:, ::STRIDE], labels[:, 1::STRIDE]
    weights = (np.minimum(first, second) >= 0) * _CHANNEL_WEIGHTS
    targets = (first + second).clip(0) * np.float32(0.5)
    return (
        conditioning.compress(relative).astype(np.float32)[:, None, :, None],
        targets[:, None],
        weights[:, None],
    )


def _train(
    model: Any, name: str, training_set: Examples, nstdb: Cohort, settings: MixedTraining, seed: int, **options: Any
) -> pd.DataFrame:
    from rhythmlab.networks.fitting import fit_masked

    def maker(role: str) -> Callable[[np.random.Generator], tuple[Array, Array, Array]]:
        crops = RhythmCropMaker(
            *weighted_examples(training_set, role, settings.shares_for(name)), noise_bank(nstdb, role, WORKING_HZ, seed)
        )
        return lambda rng: _delineator_batch(*crops(settings.batch_size, rng))

    held_out, rng = maker("validation"), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(24, settings.steps_per_epoch))]
    folder = settings.checkpoint_folder(seed, training_set.facts, model.get_weights()[0].sum())
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    curve = fit_masked(model, name, maker("train"), validation, *schedule, seed, folder, xla=True, **options)
    return pd.DataFrame(curve)


def train_teacher(
    training_set: Examples, nstdb: Cohort, shape: DelineatorShape, settings: MixedTraining, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.delineator import build_delineator

    keras.utils.set_random_seed(seed)
    model = build_delineator(shape.filters)
    return {"delineator": model}, _train(model, "teacher", training_set, nstdb, settings, seed)


def restore_teacher(base: dict[str, bytes], shape: DelineatorShape) -> dict[str, Any]:
    """An export's delineator in the teacher's place, so that training goes on from all that it has learnt."""
    from rhythmlab.networks.delineator import build_delineator
    from rhythmlab.networks.restoring import restore_weights

    model = build_delineator(shape.filters, normalised=False)
    restore_weights(model, base["delineator.tflite"])
    return {"delineator": model}


def train_delineator(
    training_set: Examples, nstdb: Cohort, teacher: dict[str, Any], settings: DelineatorTraining, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.delineator import build_scout
    from rhythmlab.networks.fitting import Pupil

    keras.utils.set_random_seed(seed)
    scout = Pupil(build_scout(settings.scout_filters), settings.scout_learning_rate, _CHANNEL_WEIGHTS)
    curve = _train(teacher["delineator"], "delineator", training_set, nstdb, settings, seed + 1, pupil=scout)
    return teacher | {"scout": scout.model}, curve
