"""Strips to pictures, pictures through the U-Net, and masks back to P waves."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from scipy.special import expit

from rhythmlab.datasets.models import Models
from rhythmlab.dsp.conditioning import without_baseline
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.afdb_pwave.segmenting import TRAINED_ON
from rhythmlab.pipelines.afdb_pwave.targets import with_program_marks, without_tested_time
from rhythmlab.pipelines.stages.lineage import check_lineage, derived
from rhythmlab.pipelines.stages.train import describe
from rhythmlab.printout import strips
from rhythmlab.spans import positive_runs
from rhythmlab.training.sets.augmentation import CropMaker
from rhythmlab.training.sets.pictures import ImageUNet
from rhythmlab.training.sets.wave_labels import unpack
from rhythmlab.types import Array, Examples, P, weakest_source

_MOSTLY_CLEAN = (0.75, 0.2, 0.05, 0.0)


class UNetTraining(Settings):
    network: ImageUNet
    epochs: PositiveInt
    steps_per_epoch: PositiveInt
    simulated_steps_per_epoch: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    mask_weights: Annotated[list[NonNegativeFloat], Field(min_length=1, max_length=3)]
    strip_weights: dict[Literal["q1c", "ludb", "marked", "af", "resting_af"], PositiveFloat] = {}  # noqa: RUF012
    p_erasing: Annotated[float, Field(ge=0, le=1)] = 1
    p_obscuring: Annotated[float, Field(ge=0, le=1)] = 0
    program_marks: list[str] = []  # noqa: RUF012
    """Protocols that learn from ecgpuwave's marks, and not from the cardiologists'."""


class Detection(Settings):
    threshold: Annotated[float, Field(gt=0, lt=1)]
    min_wave_s: NonNegativeFloat


def printed(centred: Array, network: ImageUNet, duration_s: float) -> Array:
    rows_px = strips.fit_to_strip(centred, network.height_px)
    ink = strips.draw_ink(rows_px, network.height_px, network.width_px, max(1.0, network.height_px / 128))
    return strips.on_paper(ink, duration_s)


def _duration_s(examples: Examples) -> float:
    return float(examples.table["end_s"].iat[0] - examples.table["start_s"].iat[0])


def _ink_of(examples: Examples, rows: Array, network: ImageUNet) -> Array:
    centred = np.stack([without_baseline(examples.arrays["signal"][row]) for row in rows])
    return strips.remove_red_grid(printed(centred, network, _duration_s(examples)))


def _batches(rows: Array, size: int) -> list[Array]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _fit(examples: Examples, plan: pd.DataFrame, run: str, settings: UNetTraining, seed: int) -> tuple[Any, list[Any]]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked

    network, labelled = settings.network, plan[plan["label"].isin(TRAINED_ON)]
    if plan["protocol"].iat[0] in settings.program_marks:
        examples, labelled = with_program_marks(examples), plan
        settings = settings.model_copy(update={"p_erasing": 0, "p_obscuring": 0, "strip_weights": {}})
    copies = labelled.loc[labelled["role"] == "train", "example"].value_counts().sort_index()
    noise = NoiseBank(examples.table["fs_hz"].iat[0], seed)
    length = len(examples.arrays["signal"][0])
    tested = examples.table.iloc[plan.loc[plan["role"] == "test", "example"]]
    training_set = without_tested_time(examples.take(copies.index.to_numpy()), tested)
    weights = copies.to_numpy() * [settings.strip_weights.get(label, 1) for label in training_set.table["label"]]
    crops = CropMaker(training_set, weights, noise, length, _MOSTLY_CLEAN, settings.p_erasing, settings.p_obscuring)

    def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
        centred, labels = crops(settings.batch_size, rng)
        ink = strips.remove_red_grid(printed(centred, network, _duration_s(examples)))
        return network.batch(ink, labels, settings.mask_weights)

    validation = [
        network.batch(
            _ink_of(examples, rows, network),
            np.stack([unpack(examples.arrays["labels"][row]) for row in rows]),
            settings.mask_weights,
        )
        for rows in _batches(labelled.loc[labelled["role"] == "validation", "example"].to_numpy(), settings.batch_size)[
            : settings.steps_per_epoch
        ]
    ]
    keras.utils.set_random_seed(seed)
    model = network.build(len(settings.mask_weights))
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    return model, fit_masked(model, run, draw, validation, *schedule, seed)


def find_p_waves(model: Any, examples: Examples, rows: Array, network: ImageUNet, settings: Detection) -> pd.DataFrame:
    """Times count from each strip's start. A wave's probability is the highest in it."""
    column_s = _duration_s(examples) / network.width_px
    threshold = np.log(settings.threshold / (1 - settings.threshold))
    found = []
    for batch in _batches(rows, max(1, 1024 // network.height_px)):
        ink = _ink_of(examples, batch, network)
        logits = strips.column_logits(model.predict_on_batch(ink[..., None]), ink)[..., P]
        for row, own in zip(batch, logits - threshold):
            waves = positive_runs(own, round(settings.min_wave_s / column_s), bridge_steps=1)
            found += [
                (row, onset * column_s, (onset + offset) / 2 * column_s, offset * column_s, expit(highest + threshold))
                for onset, offset, highest in zip(*waves)
            ]
    columns = ["example", "onset_s", "peak_s", "offset_s", "probability"]
    return pd.DataFrame(found, columns=columns, dtype=float).astype({"example": int})


def _runs(balanced: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    plans = balanced.groupby(["protocol", "fold"], sort=False)
    return [(f"{protocol} fold {fold}" if fold else str(protocol), plan) for (protocol, fold), plan in plans]


def train(examples: Examples, balanced: pd.DataFrame, settings: UNetTraining, seed: int) -> tuple[Models, pd.DataFrame]:
    check_lineage(examples, balanced)
    if weakest_source(examples.facts["databases"]) == "simulated":
        settings = settings.model_copy(
            update={"steps_per_epoch": min(settings.steps_per_epoch, settings.simulated_steps_per_epoch)}
        )
    models, curves = Models(), []
    for run, plan in _runs(balanced):
        models[run], curve = _fit(examples, plan, run, settings, seed)
        models.descriptions[run] = describe(examples, plan, ["P"], settings.network)
        curves += [{"run": run, **epoch} for epoch in curve]
    return models, derived(pd.DataFrame(curves), balanced, "train", settings, seed)


def detect(
    examples: Examples, balanced: pd.DataFrame, models: dict[str, Any], history: pd.DataFrame, settings: Detection
) -> pd.DataFrame:
    """Apart from training, so that another threshold costs seconds."""
    check_lineage(examples, balanced, history)
    trained_with = history.attrs["parameters"]
    network, predictions = ImageUNet(**trained_with["train"]["network"]), []
    for run, plan in _runs(balanced):
        rows = plan.loc[plan["role"] == "test", "example"].to_numpy()
        found = find_p_waves(models[run], examples, rows[examples.table["scored"].to_numpy()[rows]], network, settings)
        predictions.append(found.drop(columns="probability").assign(protocol=plan["protocol"].iat[0]))
    return derived(pd.concat(predictions, ignore_index=True), history, "detect", settings)
