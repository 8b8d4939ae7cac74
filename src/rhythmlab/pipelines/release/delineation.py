"""Nodes that split the patients and train the delineator."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from rhythmlab.analysis.delineation import logits_of
from rhythmlab.analysis.waves import sigmoid
from rhythmlab.databases.sources import HOW_TO_GET_DATA
from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import BLOCK, ECTOPIC, STRIDE, WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.dsp.spans import runs
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.splits import hold_out
from rhythmlab.parallel import progress
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.release.exporting import as_shipped
from rhythmlab.pipelines.teaching.augmentation import CropMaker
from rhythmlab.pipelines.teaching.lessons import UNKNOWN, lessons_of, pack, unpack
from rhythmlab.types import QRS, Array, Cohort, Examples, P, T, weakest_source

_CHANNEL_WEIGHTS = np.array([1.5, 2.5, 1, 2, 0.3, 0.3, 0.15, 0.15], np.float32)
_VERDICT_WEIGHTS = {"N": 1, "O": 1.5, "A": 4, "~": 2}


class SplitSettings(Settings):
    test_fraction: Fraction
    validation_fraction: Fraction


class Course(Settings):
    epochs: PositiveInt
    steps_per_epoch: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    checkpoints: str | None = None

    def checkpoint_folder(self, *inputs: object) -> Path | None:
        """A folder of its own per set of inputs, so that a run never resumes from another's weights."""
        return Path(self.checkpoints, f"{zlib.crc32(repr((self, *inputs)).encode()):08x}") if self.checkpoints else None


class DelineatorCourse(Course):
    shares: dict[str, NonNegativeFloat]


class DelineatorShape(Settings):
    filters: list[PositiveInt]


def split_patients(settings: SplitSettings, seed: int, *cohorts: Cohort) -> pd.DataFrame:
    """One role per patient, for every model of the release."""
    rows = []
    for cohort in cohorts:
        if weakest_source(cohort.databases) != "real":
            name = cohort.databases[0]["name"]
            raise RhythmlabError(f"release refuses simulated data, and {name} is simulated. {HOW_TO_GET_DATA}")
        for record in cohort:
            stratum = record.labels.get("revised") or ("AF" if "AFIB" in record.episodes.rhythm else "")
            # Holter patients with AF are too few to be split by database.
            group = "holter" if record.database in ("mitdb", "cpsc2021") else record.database
            rows.append((record.database, record.name, record.patient, f"{group} {stratum}"))
    table = pd.DataFrame(rows, columns=["database", "record", "patient", "stratum"])
    patients, strata = table["patient"].to_numpy(), table["stratum"].to_numpy()
    return table.assign(role=hold_out(patients, strata, settings.test_fraction, settings.validation_fraction, seed))


def prepare_lessons(patients: pd.DataFrame, *cohorts: Cohort) -> Examples:
    """Test patients get no lesson, so no later training node can see them."""
    role = dict(zip(patients["patient"], patients["role"]))
    rows = (
        {**lesson, "role": role[record.patient]}
        for cohort in cohorts
        for record in progress(cohort, "lessons", cohort.databases[0]["records"])
        if role[record.patient] != "test"
        for lesson in lessons_of(record)
    )
    return Examples.collect(rows, {"databases": [each for cohort in cohorts for each in cohort.databases]})


def crop_maker(lessons: Examples, role: str, shares: dict[str, float], noise: NoiseBank) -> CropMaker:
    lessons = lessons.take(np.flatnonzero(lessons.table["role"] == role))
    table = lessons.table
    # Lead II is the default lead, and a Holter's marks are surest on its first lead.
    weights = np.where(table["lead"].str.lower() == "ii", 2.5, np.where(table["lead_index"] == 0, 1.6, 1))
    weights = table["verdict"].map(_VERDICT_WEIGHTS).fillna(1) * weights
    weights *= table["database"].map(shares).fillna(0) / weights.groupby(table["database"]).transform("sum")
    return CropMaker(lessons, weights.to_numpy(), noise)


def _delineator_batch(relative: Array, labels: Array) -> tuple[Array, Array, Array]:
    first, second = labels[:, ::STRIDE], labels[:, 1::STRIDE]
    weights = (np.minimum(first, second) >= 0) * _CHANNEL_WEIGHTS
    targets = (first + second).clip(0) * np.float32(0.5)
    return (
        conditioning.compress(relative).astype(np.float32)[:, None, :, None],
        targets[:, None],
        weights[:, None],
    )


def _train(model: Any, name: str, lessons: Examples, course: DelineatorCourse, seed: int) -> pd.DataFrame:
    from rhythmlab.networks.fitting import fit_masked

    noise = NoiseBank(WORKING_HZ, seed)

    def maker(role: str) -> Callable[[np.random.Generator], tuple[Array, Array, Array]]:
        crops = crop_maker(lessons, role, course.shares, noise)
        return lambda rng: _delineator_batch(*crops(course.batch_size, rng))

    held_out, rng = maker("validation"), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(24, course.steps_per_epoch))]
    folder = course.checkpoint_folder(seed, lessons.facts, model.get_weights()[0].sum())
    schedule = (course.epochs, course.steps_per_epoch, course.learning_rate)
    return pd.DataFrame(fit_masked(model, name, maker("train"), validation, *schedule, seed, folder))


def train_teacher(
    lessons: Examples, shape: DelineatorShape, course: DelineatorCourse, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.delineator import build_delineator

    keras.utils.set_random_seed(seed)
    model = build_delineator(shape.filters)
    return {"delineator": model}, _train(model, "teacher", lessons, course, seed)


def _model_labelled(labels: Array, probability: Array, verdict: str) -> Array:
    """Fill unknown wave labels with the teacher's sure answers, where they agree with the database."""
    guess = np.where(probability > 0.6, 1, np.where(probability < 0.15, 0, UNKNOWN)).astype(np.int8)
    for kind in (P, QRS, T):
        # A wave that the teacher only suspects teaches nothing, not even at its edges.
        for start, stop in zip(*runs(probability[:, kind] > 0.04)):
            if probability[start:stop, kind].max() < 0.75:
                guess[max(0, start - 4) : stop + 4, kind] = UNKNOWN
    beats, p_waves = (len(runs(guess[:, kind] == 1)[0]) for kind in (QRS, P))
    if p_waves < 0.75 * beats:
        guess[:, P] = UNKNOWN
    if verdict == "N":
        labels[guess[:, QRS] == 1, ECTOPIC] = 0
    elif not verdict:
        # Ectopic beats are where the teacher knows least.
        for start, stop in zip(*runs(labels[:, ECTOPIC] == 1)):
            guess[max(0, start - 10) : stop + 55, T] = UNKNOWN
    labels[:, :3] = np.where(labels[:, :3] == UNKNOWN, guess, labels[:, :3])
    return labels


def label_with_teacher(lessons: Examples, teacher: dict[str, Any]) -> Examples:
    """Model-label the waves of the databases that mark only beats or a verdict.

    Without this, all that the network would learn of their devices is "no P wave here".
    """
    network = as_shipped(teacher)
    labels = list(lessons.arrays["labels"])
    table = lessons.table
    for row in progress(
        np.flatnonzero(~table["database"].isin(["ludb", "qtdb"]) & (table["verdict"] != "~")), "labelling"
    ):
        signal = lessons.arrays["signal"][row].astype(np.float32)
        centred = conditioning.remove_baseline(np.pad(signal, (0, -len(signal) % BLOCK), "edge"))
        probability = sigmoid(logits_of(centred / conditioning.local_level(centred), network)[:, :3])
        probability = np.repeat(probability, STRIDE, axis=0)[: len(signal)]
        labels[row] = pack(_model_labelled(unpack(labels[row]), probability, table["verdict"].iat[row]))
    return Examples(table, {**lessons.arrays, "labels": labels}, lessons.facts)


def train_delineator(
    lessons: Examples, teacher: dict[str, Any], course: DelineatorCourse, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    return teacher, _train(teacher["delineator"], "delineator", lessons, course, seed + 1)
