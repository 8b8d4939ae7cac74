"""Fits a classifier on arrays that are in memory."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rhythmlab.networks.backend import keras
from rhythmlab.networks.fitting import log_epoch
from rhythmlab.types import Array

Vary = Callable[[Array, np.random.Generator], Array]
"""Changes a batch of training inputs at random."""


class _Progress(keras.callbacks.Callback):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.started = name, time.monotonic()

    def on_epoch_end(self, epoch: int, logs: dict[str, float]) -> None:
        log_epoch(self.name, epoch + 1, self.params["epochs"], time.monotonic() - self.started, logs)
        self.started = time.monotonic()


class _Batches(keras.utils.PyDataset):
    """Given whole arrays, Keras would copy them as floats, and trace the network again for the last batch."""

    def __init__(
        self, arrays: tuple[Array, ...], size: int, rng: np.random.Generator | None = None, vary: Vary | None = None
    ) -> None:
        super().__init__()
        self.vary = vary
        self.arrays, self.size, self.rng, self.order = arrays, size, rng, np.arange(len(arrays[0]))

    def __len__(self) -> int:
        return -(-len(self.order) // self.size)

    def __getitem__(self, index: int) -> tuple[Array, ...]:
        rows = self.order[index * self.size :][: self.size]
        inputs, *others = (array[rows].astype(np.float32, copy=False) for array in self.arrays)
        # Seeded by its rows, as Keras may ask for a batch twice, or ahead of time.
        return self.vary(inputs, np.random.default_rng(rows)) if self.vary else inputs, *others

    def on_epoch_begin(self) -> None:
        if self.rng:
            self.rng.shuffle(self.order)


def class_probabilities(model: Any, inputs: Array) -> Array:
    return model.predict(_Batches((inputs,), 64), verbose=0)


def fit_classifier(
    model: Any,
    name: str,
    training: tuple[Array, Array],
    validation: tuple[Array, Array],
    seed: int,
    epochs: int,
    batch_size: int,
    learning_rate: float,
    nesterov_momentum: float | None,
    schedule: str,
    patience: int | None,
    class_weights: Sequence[float] = (),
    vary: Vary | None = None,
) -> list[dict[str, float]]:
    """Returns the learning curve. The schedule and early stopping watch the validation side only."""
    rate = learning_rate
    if schedule == "cosine":
        rate = keras.optimizers.schedules.CosineDecay(learning_rate, epochs * -(-len(training[0]) // batch_size))
    optimizer = (
        keras.optimizers.SGD(rate, nesterov_momentum, nesterov=True)
        if nesterov_momentum
        else keras.optimizers.Adam(rate)
    )
    optimizer.build(model.trainable_variables)  # Otherwise the first step is traced twice.
    model.compile(optimizer, "sparse_categorical_crossentropy", jit_compile=False)
    validating = len(validation[0]) > 0
    watched = "val_loss" if validating else "loss"
    callbacks = [_Progress(name)]
    if schedule == "plateau":
        callbacks.append(
            keras.callbacks.ReduceLROnPlateau(watched, factor=0.1, patience=3, min_delta=1e-4, min_lr=1e-6)
        )
    if patience:
        callbacks.append(
            keras.callbacks.EarlyStopping(watched, patience=patience, mode="min", restore_best_weights=True)
        )
    weights = (np.take(class_weights, training[1]),) if len(set(class_weights)) > 1 else ()
    curve = model.fit(
        _Batches((*training, *weights), batch_size, np.random.default_rng(seed), vary),
        validation_data=_Batches(validation, batch_size) if validating else None,
        epochs=epochs,
        callbacks=callbacks,
        shuffle=False,
        verbose=0,
    ).history
    losses = zip(curve["loss"], curve.get("val_loss", [np.nan] * epochs))
    return [{"epoch": i + 1, "loss": loss, "val_loss": val_loss} for i, (loss, val_loss) in enumerate(losses)]
