"""A dilated CNN along the sequence of beats."""

from typing import Any

from rhythmlab.networks.backend import keras, layers


def _trunk(x: Any, present: Any, filters: int, dilations: tuple[int, ...]) -> Any:
    """Padding stays 0 in every layer, so a beat's answer does not depend on how much of it there is."""
    x = layers.Conv2D(filters, 1, activation="relu")(x) * present
    for dilation in dilations:
        x = (
            x
            + layers.Conv2D(filters, (1, 3), padding="same", dilation_rate=(1, dilation), activation="relu")(x)
            * present
        )
    return x


def build_beat_network(n_timing: int, n_signal: int, n_outputs: int, n_timing_outputs: int, filters: int) -> Any:
    """The input is (feature, beat, 1), timing first; its first row is 1 at beats and 0 in padding.

    One trunk sees timing alone and has outputs of its own, after the others. The second builds on it.
    """
    rows = keras.Input((n_timing + n_signal, None, 1))
    features = layers.Permute((3, 2, 1))(rows)
    present = features[..., :1]
    timing = _trunk(features[..., :n_timing], present, 2 * filters // 3, (1, 1, 2, 4, 8, 16))
    both = _trunk(layers.concatenate([timing, features[..., n_timing:]]), present, filters, (1, 2, 4, 8))
    answers = [layers.Conv2D(n_outputs, 1)(both), layers.Conv2D(n_timing_outputs, 1)(timing)]
    return keras.Model(rows, layers.concatenate(answers), name="beats")
