"""The node that trains the image U-Net on realistic printouts, for P, QRS and T."""

import string
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.pipelines.release.delineation import DelineatorCourse, weighted_lessons
from rhythmlab.pipelines.teaching.augmentation import CropMaker
from rhythmlab.pipelines.teaching.pictures import ImageUNet
from rhythmlab.printout.cutouts import cut_out
from rhythmlab.printout.grid import ink_of
from rhythmlab.printout.printing import Style, print_page
from rhythmlab.types import Array, Examples

_PX_PER_MM, _ROW_MM = 4, 20
_MOSTLY_CLEAN = (0.7, 0.25, 0.05, 0.0)


class PrintoutCourse(DelineatorCourse):
    network: ImageUNet


def _printed_and_cut(relative: Array, height_px: int, rng: np.random.Generator) -> Array:
    """Through paper and the same grid removal as a user's picture. Squaring leaves a little skew."""
    style = replace(
        Style.random(rng),
        px_per_mm=_PX_PER_MM,
        row_mm=_ROW_MM,
        pulse=False,
        rotation_deg=rng.normal(0, 0.15),
        perspective=0,
    )
    signal_mv = relative * rng.uniform(0.4, 1.8)
    cut = int(rng.integers(1, len(signal_mv)))
    name = "".join(rng.choice(list(string.ascii_letters + string.digits), rng.integers(4)))
    printed = print_page([[("II", signal_mv[:cut]), (name, signal_mv[cut:])]], WORKING_HZ, style, rng)
    on_paper = np.stack([np.arange(len(signal_mv)) / WORKING_HZ, _ROW_MM / 2 - 10 * signal_mv, np.ones(len(signal_mv))])
    x_px, y_px, _ = np.linalg.solve(printed.from_picture, on_paper)
    return cut_out(ink_of(printed.rgb, 5 * _PX_PER_MM), x_px, y_px, height_px)


def train_printout(lessons: Examples, course: PrintoutCourse, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.fitting import fit_masked

    noise, network = NoiseBank(WORKING_HZ, seed), course.network

    def maker(role: str) -> Any:
        crops = CropMaker(*weighted_lessons(lessons, role, course.shares), noise, 2 * network.width_px, _MOSTLY_CLEAN)

        def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
            signals, labels = crops(course.batch_size, rng)
            return network.batch(
                np.stack([_printed_and_cut(each, network.height_px, rng) for each in signals]),
                labels,
                [1.5, 1.5, 1],
            )

        return draw

    held_out, rng = maker("validation"), np.random.default_rng(seed)
    validation = [held_out(rng) for _ in range(min(10, course.steps_per_epoch))]
    keras.utils.set_random_seed(seed)
    model = network.build(3)
    schedule = (course.epochs, course.steps_per_epoch, course.learning_rate)
    curve = fit_masked(
        model,
        "printout",
        maker("train"),
        validation,
        *schedule,
        seed,
        course.checkpoint_folder(seed, lessons.facts),
    )
    return {"printout": model}, pd.DataFrame(curve)
