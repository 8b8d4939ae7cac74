"""Fits a classifier on arrays that are in memory."""

import time
from typing import Any

import numpy as np

from rhythmlab.networks.backend import keras
from rhythmlab.networks.fitting import log_epoch
from rhythmlab.types import Array


class _Progress(keras.callbacks.Callback):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.started = name, time.monotonic()

    def on_epoch_end(self, epoch: int, logs: dict[str, float]) -> None:
        log_epoch(self.name, epoch + 1, self.params["epochs"], time.monotonic() - self.started, logs)
        self.started = time.monotonic()


def fit_classifier(
    model: Any,
    name: str,
    training: tuple[Array, Array],
    validation: tuple[Array, Array],
    epochs: int,
    batch_size: int,
    learning_rate: float,
    nesterov_momentum: float | None,
    schedule: str,
    patience: int | None,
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
    held_out = validation if validating else None
    curve = model.fit(*training, batch_size, epochs, verbose=0, callbacks=callbacks, validation_data=held_out).history
    losses = zip(curve["loss"], curve.get("val_loss", [np.nan] * epochs))
    return [{"epoch": i + 1, "loss": loss, "val_loss": val_loss} for i, (loss, val_loss) in enumerate(losses)]
