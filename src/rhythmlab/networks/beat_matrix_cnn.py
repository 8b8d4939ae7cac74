"""Kifer et al.'s VGG-like network. It convolves across beats; a beat's samples are the channels."""

from typing import Any

from rhythmlab.networks.backend import keras, layers


def _block(x: Any, filters: int) -> Any:
    x = layers.Conv1D(filters, 3)(layers.Conv1D(filters, 3, activation="relu")(x))
    return layers.Dropout(0.25)(layers.ReLU()(layers.MaxPooling1D(2)(x)))


def build_beat_matrix_cnn(
    shape: tuple[int, ...], n_classes: int, filters: tuple[int, int], dense_units: int, n_extra: int
) -> Any:
    """With ``n_extra``, the last row is no beat: it starts with that many features for the dense layer."""
    matrix = keras.Input(shape)
    x = layers.Flatten()(
        _block(_block(layers.Cropping1D((0, 1))(matrix) if n_extra else matrix, filters[0]), filters[1])
    )
    if n_extra:
        x = layers.concatenate([x, matrix[:, -1, :n_extra]])
    x = layers.Dropout(0.5)(layers.Dense(dense_units, "relu")(x))
    return keras.Model(matrix, layers.Dense(n_classes, "softmax")(x))
