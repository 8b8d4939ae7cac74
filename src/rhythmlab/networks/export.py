"""Keras to LiteRT, checked."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from rhythmlab.native_logs import silenced
from rhythmlab.networks.backend import keras, layers, tf
from rhythmlab.types import Array


def _repeated(x: Any, size: tuple[int, int]) -> Any:
    """Upsampling as joins and a reshape, which LiteRT's fast kernels cover."""
    # The width is left open, so that the export can be resized along time.
    batch, height, _, channels = x.shape
    if size[1] > 1:
        x = keras.ops.reshape(layers.concatenate([x] * size[1]), (batch, height, -1, channels))
    if size[0] > 1:
        x = keras.ops.reshape(layers.concatenate([x] * size[0], axis=2), (batch, height * size[0], -1, channels))
    return x


def to_litert(model: Any, shape: tuple[int, ...], int8_samples: Sequence[Array] = ()) -> bytes:
    """``shape`` is the input's, batch included. With typical inputs as ``int8_samples``, the export is quantised."""

    def call(layer: Any, *inputs: Any, **options: Any) -> Any:
        if isinstance(layer, layers.UpSampling2D):
            return _repeated(inputs[0], layer.size)
        if isinstance(layer, layers.Reshape):
            # The layer would settle an open length, and the export could then not be resized.
            return keras.ops.reshape(inputs[0], (shape[0], *layer.target_shape))
        return layer(*inputs, **options)

    fixed = keras.models.clone_model(
        model, keras.Input(batch_shape=shape), clone_function=lambda layer: layer, call_function=call
    )
    converter = tf.lite.TFLiteConverter.from_keras_model(fixed)
    if len(int8_samples):
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.representative_dataset = lambda: ([sample] for sample in int8_samples)
    with silenced(), redirect_stdout(io.StringIO()):
        return bytes(converter.convert())
