"""An ensemble of small dense networks that gives a window's verdict from its features."""

from typing import Any

from rhythmlab.networks.backend import keras, layers
from rhythmlab.types import Array


def build_rhythm_mlp(centre: Array, spread: Array, n_classes: int, members: int, units: int) -> tuple[Any, Any]:
    """Two views of the same weights: one with each member's answer, to train, and one with their mean.

    The input is the features, then for each whether it was measurable.
    """
    n = len(centre)
    marked = keras.Input((2 * n,))
    standard = layers.Normalization(mean=centre, variance=spread**2)(marked[:, :n]) * marked[:, n:]
    squashed = layers.Activation("tanh")(layers.Rescaling(1 / 3)(standard))
    shared = layers.concatenate([layers.Rescaling(3.0)(squashed), layers.Rescaling(1.0, -1.0)(marked[:, n:])])
    answers = []
    for _ in range(members):
        x = layers.Dropout(0.15)(layers.GaussianNoise(0.15)(shared))
        for width in (units, units // 2):
            x = layers.Dropout(0.3)(layers.Dense(width, "relu")(x))
        answers.append(layers.Dense(n_classes, "softmax")(x))
    return keras.Model(marked, layers.concatenate(answers)), keras.Model(marked, layers.average(answers), name="rhythm")


def members_loss(one_hot_per_member: Any, answers: Any) -> Any:
    return -keras.ops.sum(one_hot_per_member * keras.ops.log(answers + 1e-7), axis=-1)
