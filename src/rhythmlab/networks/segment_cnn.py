"""Fachrurrozi et al.'s 1-D CNN, as printed and mended."""

from typing import Any

from rhythmlab.networks.backend import keras, layers

_EARLY_LAYERS = 2
"""These take the first number of ``filters``, and the rest the second."""


def _as_printed(x: Any, widths: list[int]) -> Any:
    """It pools once and flattens, so the dense layer sees every moment. At the printed widths, 22 million weights."""
    for depth, width in enumerate(widths):
        x = layers.Conv1D(width, 3, padding="same", activation="relu")(x)
        if depth:
            x = layers.Dropout(0.2)(x)
    return layers.Flatten()(layers.MaxPooling1D(2)(x))


def _pooling(x: Any, widths: list[int]) -> Any:
    """It pools after every layer, and averages over time. Six layers see about 890 samples at once."""
    for depth, width in enumerate(widths):
        x = layers.Conv1D(width, 7, 1 if depth else 2, padding="same")(x)
        x = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(layers.MaxPooling1D(2)(x)))
    return layers.Dropout(0.2)(layers.GlobalAveragePooling1D()(x))


def build_segment_cnn(
    shape: tuple[int, ...],
    n_classes: int,
    conv_layers: int,
    filters: tuple[int, int],
    dense_units: int,
    scaled: bool,
) -> Any:
    signal = keras.Input(shape)
    widths = [filters[0] if depth < _EARLY_LAYERS else filters[1] for depth in range(conv_layers)]
    x = (_pooling if scaled else _as_printed)(signal, widths)
    return keras.Model(signal, layers.Dense(n_classes, "softmax")(layers.Dense(dense_units, "relu")(x)))
