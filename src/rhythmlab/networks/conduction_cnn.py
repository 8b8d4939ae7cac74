"""A small CNN on the usual beat of a few leads."""

from typing import Any

from rhythmlab.networks.backend import keras, layers


def build_conduction_cnn(length: int, n_inputs: int, n_outputs: int, filters: int) -> Any:
    beat = x = keras.Input((1, length, n_inputs))
    for width, stride in ((filters, 1), (filters, 2), (2 * filters, 2), (2 * filters, 2), (2 * filters, 2)):
        x = layers.Conv2D(width, (1, 5), (1, stride), "same", activation="relu", kernel_initializer="he_uniform")(x)
    x = layers.Dense(2 * filters, "relu")(layers.Dropout(0.3)(layers.Flatten()(x)))
    return keras.Model(beat, layers.Dense(n_outputs)(x), name="conduction")
