"""A small residual 1-D CNN for windows of raw signal."""

from typing import Any

from rhythmlab.networks.backend import keras, layers


def _conv(x: Any, filters: int, width: int, stride: int = 1) -> Any:
    x = layers.Conv1D(filters, width, stride, "same", use_bias=False)(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.9)(x))


def build_residual_cnn(shape: tuple[int, ...], n_classes: int, filters: list[int]) -> Any:
    signal = keras.Input(shape)
    x = _conv(signal, filters[0], 15, 3)
    for width in filters[1:]:
        x = _conv(layers.MaxPooling1D(2, padding="same")(x), width, 5)
        x = layers.add([x, _conv(x, width, 5)])
    x = layers.Dropout(0.2)(layers.GlobalAveragePooling1D()(x))
    return keras.Model(signal, layers.Dense(n_classes, "softmax")(x))
