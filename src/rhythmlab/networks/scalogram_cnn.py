"""Gołgowski et al.'s CNN: each block shrinks the image fourfold, from 128 pixels to 2."""

from typing import Any

from rhythmlab.networks.backend import keras, layers


def build_scalogram_cnn(shape: tuple[int, ...], n_classes: int, filters: tuple[int, ...]) -> Any:
    x = image = keras.Input(shape)
    for width in filters:
        x = layers.MaxPooling2D(2)(layers.Conv2D(width, 2, 2, activation="relu")(x))
    x = layers.Dense(64, "relu")(layers.Flatten()(x))
    return keras.Model(image, layers.Dense(n_classes, "softmax")(x))
