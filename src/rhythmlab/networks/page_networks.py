"""The two networks that read a page: a U-Net for its masks, and a reader of its words."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from rhythmlab.networks.backend import keras, layers

_RARE_LOGIT = -3.0


def _conv(
    x: Any, filters: int, kernel: Any = 3, strides: Any = 1, padding: str = "same", normalised: bool = True
) -> Any:
    x = layers.Conv2D(filters, kernel, strides, padding, use_bias=not normalised, kernel_initializer="he_uniform")(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x) if normalised else x)


def _logits(x: Any, n_outputs: int) -> Any:
    return layers.Conv2D(n_outputs, 1, bias_initializer=keras.initializers.Constant(_RARE_LOGIT))(x)


def build_mask_unet(filters: Sequence[int], n_outputs: int, normalised: bool = True) -> Any:
    """Returns logits at half the picture's size. The largest level has no normalisation, which is slow there.

    An export has its normalisation folded in, so its weights fit the network that is not ``normalised``.
    """
    conv = partial(_conv, normalised=normalised)
    picture = keras.Input((None, None, 3))
    x = layers.Conv2D(filters[0], 4, 2, "same", activation="relu", kernel_initializer="he_uniform")(picture)
    x = layers.Conv2D(filters[0], 3, padding="same", activation="relu", kernel_initializer="he_uniform")(x)
    skips = []
    for width in filters[1:]:
        skips.append(x)
        x = conv(conv(x, width, 2, 2), width)
    x = layers.add([x, conv(conv(x, filters[-1]), filters[-1])])
    for skip in reversed(skips):
        x = layers.add([layers.UpSampling2D(2)(layers.Conv2D(skip.shape[-1], 1)(x)), skip])
        if skip is not skips[0]:
            x = conv(x, skip.shape[-1])
    x = layers.Conv2D(filters[0], 3, padding="same", activation="relu")(x)
    return keras.Model(picture, _logits(x, n_outputs), name="mask_unet")


def build_word_reader(height_px: int, filters: Sequence[int], n_outputs: int) -> Any:
    """From a line of text to logits for every fourth column."""
    line = keras.Input((height_px, None, 1))
    x = _conv(line, filters[0], 4, 2)
    x = _conv(_conv(x, filters[1], 3, 2), filters[1])
    x = _conv(x, filters[2], (height_px // 4, 1), padding="valid")
    for _ in range(4):
        x = layers.add([x, _conv(x, filters[2], (1, 7))])
    return keras.Model(line, _logits(x, n_outputs), name="word_reader")
