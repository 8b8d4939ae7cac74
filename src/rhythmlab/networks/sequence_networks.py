"""Dilated CNNs along the beats and along the seconds."""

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


def build_beat_network(
    n_inputs: tuple[int, int, int], outputs: tuple[str, ...], n_timing_outputs: int, filters: int
) -> Any:
    """The input is (feature, beat, 1); its first row is 1 at beats and 0 in padding.

    Three trunks build on each other, and each sees that many of the first ``n_inputs``. The first sees timing alone,
    and has outputs of its own, after the others. The second gives AF and flutter. Only the third sees the families:
    few training patients have AF that comes and goes, so a family of sinus beats would be learnt to rule AF out.
    """
    n_timing, n_local, n_all = n_inputs
    rows = keras.Input((n_all, None, 1))
    features = layers.Permute((3, 2, 1))(rows)
    present, narrow = features[..., :1], 2 * filters // 3
    timing = _trunk(features[..., :n_timing], present, narrow, (1, 1, 2, 4, 8, 16))
    local = _trunk(layers.concatenate([timing, features[..., n_timing:n_local]]), present, narrow, (1, 2, 4, 8))
    each_beat = layers.Conv2D(filters, 1, activation="relu")(features)
    whole = _trunk(layers.concatenate([timing, local, each_beat]), present, filters, (1, 2, 4, 8))
    first, stop = outputs.index("af"), outputs.index("flutter") + 1
    heads = ((whole, first), (local, stop - first), (whole, len(outputs) - stop), (timing, n_timing_outputs))
    return keras.Model(rows, layers.concatenate([layers.Conv2D(width, 1)(x) for x, width in heads]), name="beats")


def build_second_network(n_inputs: int, n_outputs: int, filters: int) -> Any:
    """The input is (feature, second, 1), and its first row is 0 in padding too."""
    rows = keras.Input((n_inputs, None, 1))
    features = layers.Permute((3, 2, 1))(rows)
    x = _trunk(features, features[..., :1], filters, (1, 2, 4, 8, 16))
    return keras.Model(rows, layers.Conv2D(n_outputs, 1)(x), name="seconds")
