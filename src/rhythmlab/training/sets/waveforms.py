"""Made-up waveforms for augmentation, at the working rate and about 1 high."""

import numpy as np

from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.types import Array

_SAWTOOTH, _SQUARE, _TONE, _BREATHING = range(4)
"""Of eight equally likely kinds of signal. The other four are pulse curves."""
_SPIKE_TAIL_SHARE, _EVEN_SQUARE_SHARE, _SINE_SHARE = 0.5, 0.5, 0.7
_LIKE_FLUTTER_HZ = (2.5, 8)


def drift(length: int, every_s: float, rng: np.random.Generator) -> Array:
    """Smooth noise of about unit size, which changes about that often."""
    knots = rng.normal(size=int(length / WORKING_HZ / every_s) + 3)
    position = np.arange(length) / WORKING_HZ / every_s + rng.random()
    return np.interp(position - np.sin(2 * np.pi * position) / (2 * np.pi), np.arange(len(knots)), knots)


def _cycles(length: int, rate_hz: float, jitter: float, rng: np.random.Generator) -> Array:
    return np.cumsum(rate_hz * np.exp(jitter * drift(length, 2 / rate_hz, rng))) / WORKING_HZ + rng.random()


def harmonics(cycles: Array, richness: float, rng: np.random.Generator) -> Array:
    """One random shape, repeated in each cycle."""
    order = np.arange(1, 5)[:, None]
    sizes = np.where(order > 1, richness * rng.uniform(0.3, 1, (4, 1)) / order, 1)
    return (sizes * np.sin(2 * np.pi * (order * cycles + rng.random((4, 1))))).sum(axis=0)


def fibrillation(length: int, rng: np.random.Generator) -> Array:
    """Ventricular: from coarse, nearly regular flutter to fine, disordered waves."""
    rate_hz, disorder = rng.uniform(3.6, 7.5), rng.uniform(0.15, 1)

    def wavefront(own_hz: float) -> Array:
        envelope = np.exp(0.45 * disorder * drift(length, rng.uniform(0.3, 1.2), rng))
        return envelope * harmonics(_cycles(length, own_hz, 0.16 * disorder, rng), rng.uniform(0.1, 0.7), rng)

    second = disorder * rng.uniform(0.1, 0.8) * wavefront(rate_hz * rng.uniform(0.7, 1.35))
    return (wavefront(rate_hz) + second + 0.15 * disorder * drift(length, 0.06, rng)) / 1.6


def pacing_spikes(length: int, at: Array, rng: np.random.Generator) -> Array:
    """A spike is shorter than a sample, so its height depends on where the sampling catches it."""
    lag = np.arange(length) - at[:, None]
    width, tail = rng.uniform(1.25, 1.6), rng.uniform(0, 0.25) * (rng.random() < _SPIKE_TAIL_SHARE)
    spikes = np.sinc(lag / width) * np.exp(-((lag / 4) ** 2))
    spikes -= tail * (lag > 1) * np.exp(-np.abs(lag) / rng.uniform(2, 10))
    return rng.choice([-1, 1]) * np.exp(rng.normal(0, rng.uniform(0, 0.4), len(at))) @ spikes


def _pulse_curve(length: int, rng: np.random.Generator) -> Array:
    """Blood pressure or a plethysmogram: a quick rise, a second wave, and a slow fall."""
    rr_s = np.exp(rng.uniform(-0.95, 0.35)) * np.exp(rng.normal(0, rng.choice([0.02, 0.05, 0.2]), 40))
    lag_s = (np.arange(length) / WORKING_HZ + 2 - np.cumsum(rr_s)[:, None]).clip(0)
    lag_s = lag_s[lag_s[:, -1] > 0]
    rise_s, fall_s, notch_s = rng.uniform((0.05, 0.15, 0.25), (0.16, 0.9, 0.45))
    pulses = (1 - np.exp(-((lag_s / rise_s) ** 2))) * np.exp(-lag_s / fall_s)
    pulses += rng.uniform(0, 0.6) * np.exp(-(((lag_s - 1.4 * rise_s) / (0.7 * rise_s)) ** 2))
    pulses += rng.uniform(0, 0.3) * np.exp(-(((lag_s - notch_s) / rng.uniform(0.04, 0.1)) ** 2))
    return np.exp(rng.normal(0, 0.06, len(pulses))) @ pulses + rng.uniform(0, 0.2) * drift(length, 2, rng)


def not_an_ecg(length: int, rng: np.random.Generator) -> tuple[Array, bool]:
    """Another channel of a recorder, and whether it could pass for ventricular flutter."""
    kind, rate_hz = rng.integers(8), np.exp(rng.uniform(np.log(0.2), np.log(14)))
    cycles = rate_hz * np.arange(length) / WORKING_HZ + rng.random()
    if kind == _SAWTOOTH:
        signal = cycles % 1
    elif kind == _SQUARE:
        duty = 0.5 if rng.random() < _EVEN_SQUARE_SHARE else np.clip(rng.uniform(0.08, 0.3) * rate_hz, 0, 0.5)
        signal = 1.0 * (cycles % 1 < duty)
    elif kind == _TONE:
        signal = np.sin(2 * np.pi * cycles) if rng.random() < _SINE_SHARE else np.abs(cycles % 1 - 0.5)
    elif kind == _BREATHING:
        signal = harmonics(_cycles(length, rng.uniform(0.12, 0.7), 0.15, rng), rng.random(), rng)
        signal += rng.uniform(0, 0.08) * harmonics(_cycles(length, rng.uniform(0.9, 2), 0.02, rng), 1, rng)
    else:
        signal = _pulse_curve(length, rng)
    like_flutter = kind == _TONE and _LIKE_FLUTTER_HZ[0] < rate_hz < _LIKE_FLUTTER_HZ[1]
    return signal / (np.ptp(signal) + 1e-9), bool(like_flutter)
