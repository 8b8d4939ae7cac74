"""Trains the image U-Net, which finds P, QRS and T in a page's trace mask."""

from typing import Any

import cv2
import numpy as np
import pandas as pd

from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.printout.cutouts import cut_out
from rhythmlab.printout.strips import draw_ink
from rhythmlab.training.recipes.delineator import weighted_examples
from rhythmlab.training.recipes.settings import MixedTraining
from rhythmlab.training.sets.augmentation import CropMaker
from rhythmlab.training.sets.pictures import ImageUNet
from rhythmlab.types import Array, Examples

_ROW_PX = 80
_MOSTLY_CLEAN = (0.7, 0.25, 0.05, 0.0)


class PrintoutTraining(MixedTraining):
    network: ImageUNet


def _drawn_and_cut(relative: Array, height_px: int, rng: np.random.Generator) -> Array:
    """A mask shows the trace alone, so no paper is needed."""
    y_px = _ROW_PX / 2 - _ROW_PX * rng.uniform(0.2, 0.9) * relative
    mask = draw_ink(y_px[None], _ROW_PX, len(y_px), rng.uniform(0.6, 1.6))[0]
    return cut_out(cv2.GaussianBlur(mask, (0, 0), rng.uniform(0.3, 0.9)), np.arange(len(y_px)), y_px - 0.5, height_px)


def train_printout(
    training_set: Examples, settings: PrintoutTraining, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked

    noise, network = NoiseBank(WORKING_HZ, seed), settings.network

    def maker(role: str) -> Any:
        crops = CropMaker(
            *weighted_examples(training_set, role, settings.shares_for("printout")),
            noise,
            2 * network.width_px,
            _MOSTLY_CLEAN,
        )

        def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
            signals, labels = crops(settings.batch_size, rng)
            return network.batch(
                np.stack([_drawn_and_cut(each, network.height_px, rng) for each in signals]),
                labels,
                [1.5, 1.5, 1],
            )

        return draw

    held_out, rng = maker("validation"), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(10, settings.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    model = network.build(3)
    schedule = (settings.epochs, settings.steps_per_epoch, settings.learning_rate)
    curve = fit_masked(
        model,
        "printout",
        maker("train"),
        validation,
        *schedule,
        seed,
        settings.checkpoint_folder(seed, training_set.facts),
    )
    return {"printout": model}, pd.DataFrame(curve)
