"""What a recorder and a resuscitation do to a signal. Signals are at the working rate, in QRS heights."""

import numpy as np

from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.spans import paint
from rhythmlab.training.sets.waveforms import drift
from rhythmlab.types import Array


def clipped(signal: Array, rng: np.random.Generator) -> Array:
    """Between two limits, towards which the baseline may drift."""
    low, middle, high = np.quantile(np.nan_to_num(signal), (0.005, 0.5, 0.995))
    limit = rng.uniform(0.2, 0.8) * max(high - middle, middle - low)
    offset = limit * rng.uniform(0, 0.5) * drift(len(signal), 5, rng).clip(-1.5, 1.5)
    return (signal - middle + offset).clip(-limit, limit)


def interruptions(length: int, longest_s: float, rng: np.random.Generator) -> Array:
    """A mask of short stretches, a few in ten seconds."""
    starts = rng.integers(length, size=1 + rng.poisson(length / WORKING_HZ * rng.uniform(0.1, 0.6)))
    lengths = (WORKING_HZ * rng.uniform(0.04, longest_s, len(starts))).astype(int)
    return paint(starts, starts + lengths, length)


def jolts(length: int, rng: np.random.Generator) -> Array:
    """Spikes and steps that die away, as from a touched electrode or a shock."""
    signal = np.zeros(length)
    for start in rng.integers(length, size=1 + rng.poisson(length / WORKING_HZ * rng.uniform(0, 1))):
        decay = np.exp(rng.uniform(0, 4.3))
        shape = np.exp(-np.arange(min(length - start, round(6 * decay))) / decay)
        signal[start : start + len(shape)] += rng.laplace(0, 1) * shape
    return signal


def at_another_speed(source: Array, length: int, speed: float, rng: np.random.Generator) -> Array:
    """A piece of a longer signal, played faster or slower. It starts anew where the source ends."""
    position = rng.uniform(0, max(1, len(source) - speed * length - 2)) + speed * np.arange(length)
    left = position.astype(int)
    before, after = np.take(source, left, mode="wrap"), np.take(source, left + 1, mode="wrap")
    return before + (position - left) * (after - before)
