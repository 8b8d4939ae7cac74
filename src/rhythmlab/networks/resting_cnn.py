"""A residual CNN on the twelve median beats of a resting ECG."""

from collections.abc import Sequence
from typing import Any

from rhythmlab.networks.backend import keras, layers


def _conv(x: Any, filters: int, width: int, stride: int = 1) -> Any:
    x = layers.Conv2D(filters, (1, width), (1, stride), "same", use_bias=False, kernel_initializer="he_uniform")(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x))


def build_resting_cnn(length: int, n_inputs: int, n_outputs: int, filters: Sequence[int], aligned: bool = True) -> Any:
    """In ``aligned`` beats, a place in time means a part of the beat, so the last layers keep the places apart."""
    beats = keras.Input((1, length, n_inputs))
    x = _conv(beats, filters[0], 5)
    for width in filters[1:]:
        x = _conv(x, width, 4, 2)
        x = layers.add([x, _conv(x, width, 3)])
    pooled = [layers.GlobalAveragePooling2D()(x), layers.GlobalMaxPooling2D()(x)]
    placed = [layers.Flatten()(_conv(x, filters[-1] // 3, 1))] if aligned else []
    x = layers.Dense(filters[-1], "relu")(layers.Dropout(0.25)(layers.concatenate([*pooled, *placed])))
    return keras.Model(beats, layers.Dense(n_outputs, bias_initializer=keras.initializers.Constant(-2.5))(x))


def joined(members: Sequence[Any], n_outputs: int) -> Any:
    """The mean of the members' first outputs. The others only helped them to learn."""
    beats = keras.Input(members[0].input_shape[1:])
    answers = [member(beats) for member in members]
    mean = layers.average(answers) if len(answers) > 1 else answers[0]
    kept = layers.Dense(n_outputs, use_bias=False, kernel_initializer="identity", trainable=False)
    return keras.Model(beats, kept(mean), name="resting")
