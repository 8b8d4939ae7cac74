"""Training on batches that are made on the fly, with per-element weights and checkpoints."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.networks.backend import keras, tf
from rhythmlab.types import Array

logger = logging.getLogger(__name__)
Batch = tuple[Array, Array, Array]
"""Inputs, targets from 0 to 1, and each target's weight (0 where nothing is known)."""
_TEMPERATURE = 2


def log_epoch(name: str, epoch: int, epochs: int, seconds_per_epoch: float, figures: dict[str, float]) -> None:
    left_s = round(seconds_per_epoch * (epochs - epoch))
    listed = ", ".join(f"{key} {value:.4f}" for key, value in figures.items() if "loss" in key)
    logger.info("%s: epoch %d/%d, %s, %d:%02d left", name, epoch, epochs, listed, *divmod(left_s, 60))


def _weighted_loss(logits: Any, targets: Any, weights: Any) -> Any:
    losses = tf.nn.sigmoid_cross_entropy_with_logits(targets, logits)
    return tf.reduce_sum(losses * weights) / (tf.reduce_sum(weights) + 1e-6)


def _prefetched(draw: Callable[[np.random.Generator], Batch], rng: np.random.Generator, n: int) -> Iterator[Batch]:
    """The next batch is made while the network learns from this one."""
    with ThreadPoolExecutor(1) as maker:
        coming = maker.submit(draw, rng)
        for _ in range(n):
            batch, coming = coming.result(), maker.submit(draw, rng)
            yield batch


def _optimizer(model: Any, learning_rate: float, steps: int) -> Any:
    warm_up = max(1, steps // 30)
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / 30, max(1, steps - warm_up), 0.01, warmup_target=learning_rate, warmup_steps=warm_up
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.02, beta_2=0.99, global_clipnorm=1.0)
    optimizer.build(model.trainable_variables)
    return optimizer


@dataclass(frozen=True)
class Pupil:
    """A smaller network that learns from the same batches, and from the larger one's answers (Hinton et al. 2015)."""

    model: Any
    learning_rate: float
    output_weights: Array

    def loss(self, inputs: Any, targets: Any, weights: Any, taught_logits: Any) -> Any:
        logits, taught = self.model(inputs, training=True), tf.sigmoid(taught_logits / _TEMPERATURE)
        imitation = _weighted_loss(logits / _TEMPERATURE, taught, tf.ones_like(taught) * self.output_weights)
        return _weighted_loss(logits, targets, weights) + _TEMPERATURE**2 * imitation


def fit_masked(
    model: Any,
    name: str,
    draw_batch: Callable[[np.random.Generator], Batch],
    validation: list[Batch],
    epochs: int,
    steps_per_epoch: int,
    learning_rate: float,
    seed: int,
    checkpoints: Path | None = None,
    xla: bool = False,
    pupil: Pupil | None = None,
) -> list[dict[str, float]]:
    """AdamW on a cosine schedule. Returns the learning curve; nothing is selected on it.

    With ``checkpoints``, an interrupted run resumes after its last whole epoch. ``xla`` halves
    the time of a one-row network, but slows those on pictures.
    """
    optimizer = _optimizer(model, learning_rate, epochs * steps_per_epoch)
    variables = [*model.weights, *optimizer.variables]
    if pupil:
        pupil_optimizer = _optimizer(pupil.model, pupil.learning_rate, epochs * steps_per_epoch)
        variables += [*pupil.model.weights, *pupil_optimizer.variables]

    @tf.function(autograph=False, jit_compile=xla)
    def step(inputs: Any, targets: Any, weights: Any) -> Any:
        with tf.GradientTape() as tape:
            logits = model(inputs, training=True)
            loss = _weighted_loss(logits, targets, weights)
        optimizer.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)
        if pupil:
            with tf.GradientTape() as tape:
                pupil_loss = pupil.loss(inputs, targets, weights, logits)
            learnt = pupil.model.trainable_variables
            pupil_optimizer.apply(tape.gradient(pupil_loss, learnt), learnt)
        return loss

    judge = tf.function(
        lambda inputs, *truth: _weighted_loss(model(inputs), *truth), autograph=False, reduce_retracing=True
    )
    checkpoint = checkpoints / f"{name}.npz" if checkpoints else None
    curve: list[list[float]] = []
    if checkpoint and checkpoint.exists():
        with np.load(checkpoint) as saved:
            curve = saved["curve"].tolist()
            for i, variable in enumerate(variables):
                variable.assign(saved[f"arr_{i}"])
        logger.info("%s: resuming after epoch %d from %s", name, len(curve), checkpoint)
    for epoch in range(len(curve), epochs):
        started, rng = time.monotonic(), np.random.default_rng([seed, epoch])
        losses = [float(step(*batch)) for batch in _prefetched(draw_batch, rng, steps_per_epoch)]
        held_out = float(np.mean([judge(*batch) for batch in validation])) if validation else np.nan
        curve.append([float(np.mean(losses)), held_out])
        log_epoch(name, epoch + 1, epochs, time.monotonic() - started, dict(zip(("loss", "val_loss"), curve[-1])))
        if checkpoint:
            checkpoint.parent.mkdir(parents=True, exist_ok=True)
            partial = checkpoint.with_suffix(".partial.npz")
            np.savez(partial, *[variable.numpy() for variable in variables], curve=curve)
            partial.replace(checkpoint)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return [{"epoch": i + 1, "loss": loss, "val_loss": held_out} for i, (loss, held_out) in enumerate(curve)]
