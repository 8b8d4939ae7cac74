"""Fachrurrozi et al.'s 1-D CNN."""

from typing import Any

from rhythmlab.networks.backend import keras, layers

_EARLY_LAYERS = 2
"""These take the first number of ``filters``, and the rest the second."""


def build_segment_cnn(
    shape: tuple[int, ...],
    n_classes: int,
    conv_layers: int,
    filters: tuple[int, int],
    dense_units: int,
    scaled: bool,
) -> Any:
    """As printed, it pools once and flattens into 22 million weights.

    ``scaled`` pools and normalises after every layer and averages over time, which a CPU can train.
    """
    x = signal = keras.Input(shape)
    for depth in range(conv_layers):
        width = filters[0] if depth < _EARLY_LAYERS else filters[1]
        stride = 2 if scaled and depth == 0 else 1
        x = layers.Conv1D(width, 7 if scaled else 3, stride, padding="same")(x)
        if scaled:
            x = layers.BatchNormalization(momentum=0.9)(layers.MaxPooling1D(2)(x))
        x = layers.ReLU()(x)
        if depth and not scaled:
            x = layers.Dropout(0.2)(x)
    x = (
        layers.Dropout(0.2)(layers.GlobalAveragePooling1D()(x))
        if scaled
        else layers.Flatten()(layers.MaxPooling1D(2)(x))
    )
    return keras.Model(signal, layers.Dense(n_classes, "softmax")(layers.Dense(dense_units, "relu")(x)))
