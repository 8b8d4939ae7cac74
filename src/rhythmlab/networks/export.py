"""Keras to LiteRT, checked."""

import io
from contextlib import redirect_stdout
from typing import Any

from rhythmlab.networks.backend import keras, layers, tf
from rhythmlab.quiet import silenced


def _repeated(x: Any, size: tuple[int, int]) -> Any:
    """Upsampling as joins and a reshape, which LiteRT's fast kernels cover."""
    _, height, width, channels = x.shape
    x = layers.Reshape((height, width * size[1], channels))(layers.concatenate([x] * size[1])) if size[1] > 1 else x
    if size[0] > 1:
        x = layers.Reshape((height * size[0], width * size[1], channels))(layers.concatenate([x] * size[0], axis=2))
    return x


def to_litert(model: Any, shape: tuple[int, ...]) -> bytes:
    """``shape`` is the fixed input shape, batch included."""

    def call(layer: Any, *inputs: Any, **options: Any) -> Any:
        return _repeated(inputs[0], layer.size) if isinstance(layer, layers.UpSampling2D) else layer(*inputs, **options)

    fixed = keras.models.clone_model(
        model, keras.Input(batch_shape=shape), clone_function=lambda layer: layer, call_function=call
    )
    with silenced(), redirect_stdout(io.StringIO()):
        return bytes(tf.lite.TFLiteConverter.from_keras_model(fixed).convert())
