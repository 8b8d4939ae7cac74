"""What the mended method adds: an input that does not tell its recorder, and variety in training."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rhythmlab.dsp.conditioning import compress, without_baseline
from rhythmlab.dsp.resampling import resample
from rhythmlab.types import Array, Signal

_SECONDS, _PARTS = 10, 5
_STRETCH, _NOISE, _WANDER, _BURST, _BURST_SHARE, _FLIPPED_SHARE = 0.2, 0.2, 0.5, 1.5, 0.4, 0.15


def standardised(signal: Signal, fs_hz: float, rate_hz: float) -> Signal:
    """The first 10 s without baseline, with the usual complex upright and of one height. Artefacts are compressed."""
    length = _PARTS * round(_SECONDS * rate_hz / _PARTS)
    centred = without_baseline(resample(signal, fs_hz, rate_hz)[:length].astype(np.float32))
    parts = np.pad(centred, (0, length - len(centred))).reshape(_PARTS, -1)
    height = max(np.median(parts.max(axis=1)), np.median(parts.min(axis=1)), key=abs)
    return compress(parts.ravel() / (height or 1)).astype(np.float32)


def _smooth_noise(shape: tuple[int, ...], width: int, rng: np.random.Generator) -> Array:
    noise = uniform_filter1d(uniform_filter1d(rng.standard_normal(shape), width), width)
    return noise / noise.std()


def varied(batch: Array, rng: np.random.Generator) -> Array:
    """Another heart rate, noise, wander and a burst of motion. Resting ECGs are cleaner than most recordings."""
    n_signals, length, _ = batch.shape
    steps = np.arange(length)

    def each(low: float, high: float) -> Array:
        return rng.uniform(low, high, (n_signals, 1))

    stretch = each(1 - _STRETCH, 1 + _STRETCH)
    positions = steps * stretch + each(0, 1) * length * (1 - stretch)
    # Beyond its ends a signal is blank, as a mirror image would add a false interval.
    signals = np.stack([np.interp(own, steps, signal[:, 0], 0, 0) for own, signal in zip(positions, batch)])
    signals *= np.where(each(0, 1) < _FLIPPED_SHARE, -1, 1)
    signals += each(0, _NOISE) * _smooth_noise(signals.shape, 2, rng)
    signals += each(0, 1) ** 2 * _WANDER * _smooth_noise(signals.shape, length // 40, rng)
    in_burst = (np.abs(steps / length - each(0, 1)) < each(0.02, 0.15)) & (each(0, 1) < _BURST_SHARE)
    signals += in_burst * each(0, _BURST) * _smooth_noise(signals.shape, length // 150, rng)
    return signals[..., None].astype(np.float32)
