"""Costandy et al.'s 2-D U-Net."""

from collections.abc import Sequence
from typing import Any

from rhythmlab.networks.backend import keras, layers

Pair = tuple[int, int]


def _convs(x: Any, filters: int, count: int, normalised: bool) -> Any:
    # Once the image is one row high, the kernel's weights serve better along time.
    kernel = (3, 3) if x.shape[1] > 2 else (x.shape[1], 5)
    for _ in range(count):
        x = layers.Conv2D(filters, kernel, padding="same", kernel_initializer="he_uniform")(x)
        x = layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x) if normalised else x)
    return x


def build_image_unet(
    height_px: int,
    width_px: int | None,
    n_masks: int,
    filters: Sequence[int],
    pools: Sequence[Pair],
    stem: Pair | None,
    convs_per_level: int,
) -> Any:
    """Returns a logit per pixel and mask.

    With a ``stem``, a strided convolution shrinks the image first, and the last layer restores its
    width only: each output row then stands for ``stem[0]`` rows of the image.
    """
    x = image = keras.Input((height_px, width_px, 1))
    if stem:
        x = layers.Conv2D(
            filters[0],
            (2 * stem[0], 3 * stem[1]),
            stem,
            "same",
            activation="relu",
            kernel_initializer="he_uniform",
        )(x)
    skips = []
    for level, (width, pool) in enumerate(zip(filters, pools)):
        skips.append(x := _convs(x, width, convs_per_level, normalised=bool(stem and level)))
        x = layers.MaxPooling2D(pool)(x)
    x = _convs(x, filters[-1], 2, normalised=bool(stem))
    for level, (skip, pool) in reversed(list(enumerate(zip(skips, pools)))):
        if stem:
            x = layers.add([layers.UpSampling2D(pool)(layers.Conv2D(skip.shape[-1], 1)(x)), skip])
        else:
            x = layers.concatenate([layers.Conv2DTranspose(skip.shape[-1], pool, pool)(x), skip])
        x = _convs(x, skip.shape[-1], convs_per_level, normalised=bool(stem and level))
    widen = (1, stem[1] if stem else 1)
    return keras.Model(image, layers.Conv2DTranspose(n_masks, widen, widen)(x), name="image_unet")
