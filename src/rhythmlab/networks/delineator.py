"""A 1-D U-Net that labels each 16 ms of a lead."""

from typing import Any

from rhythmlab.dsp.conditioning import CHANNELS, STRIDE
from rhythmlab.networks.backend import keras, layers

_RHYTHM_LEVEL = 3


def _conv(x: Any, filters: int, width: int, stride: int = 1, normalised: bool = False) -> Any:
    x = layers.Conv2D(filters, (1, width), (1, stride), "same", kernel_initializer="he_uniform")(x)
    # Batch normalisation takes a third of the training time if every layer has it.
    return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x) if normalised else x)


def build_delineator(filters: list[int], length: int | None = None, normalised: bool = True) -> Any:
    """Time runs along the width of a one-row image, because LiteRT's fast kernels are 2-D.

    Each level halves the rate, so five levels below the first see about 4 s to either side.
    An export has its batch normalisation folded in, so its weights fit the network that is not ``normalised``.
    """
    signal = keras.Input((1, length, 1))
    x = _conv(_conv(signal, filters[0], 12, STRIDE), filters[0], 3)
    skips = []
    for level, width in enumerate(filters[1:]):
        skips.append(x)
        x = _conv(x, width, 4, 2, normalised=normalised and level > 0)
        x = layers.add([x, _conv(x, width, 3 if level < 2 else 5, normalised=normalised and level > 1)])
    rhythms = None
    for level, skip in reversed(list(enumerate(skips))):
        x = layers.UpSampling2D((1, 2))(_conv(x, skip.shape[-1], 1, normalised=normalised and level > 0))
        x = _conv(
            layers.add([x, skip]), skip.shape[-1], 5 if level in (0, 3) else 3, normalised=normalised and level > 2
        )
        if level == min(_RHYTHM_LEVEL, len(skips) - 1):
            # Rhythms change slowly, so they need not pass through the narrow layers that place the waves.
            rhythms = layers.UpSampling2D((1, 2**level))(layers.Conv2D(len(CHANNELS), 1)(x))
    return keras.Model(signal, layers.add([layers.Conv2D(len(CHANNELS), 1)(x), rhythms]), name="delineator")


def build_scout(filters: list[int]) -> Any:
    """The delineator's inputs, outputs and reach, for a third of its work.

    It lacks the level with the highest rate, and answers two steps at once.
    """
    signal = keras.Input((1, None, 1))
    x = _conv(_conv(signal, filters[0], 16, 2 * STRIDE), filters[0], 3)
    skips = []
    for level, width in enumerate(filters[1:]):
        skips.append(x)
        x = _conv(x, width, 4, 2, normalised=level > 0)
        x = layers.add([x, _conv(x, width, 3 if level < 2 else 5)])
    for skip in reversed(skips):
        x = layers.UpSampling2D((1, 2))(layers.Conv2D(skip.shape[-1], 1)(x))
        x = layers.add([x, _conv(layers.add([x, skip]), skip.shape[-1], 3)])
    two_steps = layers.Conv2D(2 * len(CHANNELS), 1)(x)
    return keras.Model(signal, layers.Reshape((1, -1, len(CHANNELS)))(two_steps), name="scout")
