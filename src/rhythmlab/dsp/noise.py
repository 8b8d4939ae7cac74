"""The kinds of noise that spoil an ECG, for augmentation."""

import numpy as np

from rhythmlab.types import Array


class NoiseBank:
    """Long stretches of each kind, made once; drawing from them is nearly free."""

    def __init__(self, fs_hz: float, seed: int, length: int = 1 << 19) -> None:
        self.fs_hz, self.length = fs_hz, length
        rng = np.random.default_rng(seed)
        frequency_hz = np.fft.rfftfreq(length, 1 / fs_hz) + 1e-6

        def band(low_hz: float, high_hz: float, source: Array | None = None) -> Array:
            gain = 1 / ((1 + 1j * frequency_hz / high_hz) ** 2 * (1 + low_hz / (1j * frequency_hz)) ** 2)
            noise = np.fft.irfft(np.fft.rfft(rng.normal(size=length) if source is None else source) * gain)
            return (noise / noise.std()).astype(np.float32)

        def bursts() -> Array:
            envelope = np.exp(0.8 * band(0.03, 0.5))
            return envelope / np.sqrt(np.mean(envelope**2))

        def jolts(per_s: float) -> Array:
            return rng.laplace(size=length) * (rng.random(length) < per_s / fs_hz)

        self.wander = [band(0.05, 0.3), band(0.2, 0.8)]
        self.muscle = [band(5, 60), band(15, 60) * bursts(), band(4, 25) * bursts(), band(2, 40)]
        self.motion = [band(0.7, 3) * bursts(), band(2, 7) * bursts(), band(1, 12) * bursts()]
        self.motion += [
            band(0.3, 15, np.cumsum(jolts(0.7))),
            band(1.5, 8, jolts(1)),
            band(3, 80, jolts(0.8)) / 2,
        ]
        phase = 2 * np.pi * np.cumsum(6 + 1.2 * band(0.002, 0.05) + 0.9 * band(0.3, 3)) / fs_hz
        self.fibrillation = [((np.sin(phase) + 0.3 * np.sin(2 * phase)) * bursts()).astype(np.float32)]

    def add_recorded(self, wander: list[Array], muscle: list[Array], motion: list[Array]) -> None:
        """Real noise at the bank's rate, which is then drawn about as often as the made-up kinds."""
        for kind, recorded in ((self.wander, wander), (self.muscle, muscle), (self.motion, motion)):
            scaled = [np.resize(each / each.std(), self.length).astype(np.float32) for each in recorded]
            kind += scaled * (len(kind) // len(scaled))
        self.recorded_motion = self.motion[-len(motion) :]

    def draw(self, kind: list[Array], length: int, rng: np.random.Generator) -> Array:
        start = rng.integers(self.length - length)
        return kind[rng.integers(len(kind))][start : start + length]

    def mixture(self, length: int, strength: float, rng: np.random.Generator) -> Array:
        """In units of QRS height. At ``strength`` 1, beats are hard to see."""
        wander, muscle, motion, hum = rng.random(4) ** (1, 1.5, 1.5, 4) * (0.5, 0.22, 0.4, 0.2) * strength
        return (
            (wander + 0.05 * rng.random()) * self.draw(self.wander, length, rng)
            + muscle * self.draw(self.muscle, length, rng)
            + motion * self.draw(self.motion, length, rng)
            + hum * np.sin(np.arange(length, dtype=np.float32) * float(2 * np.pi * rng.uniform(48, 62) / self.fs_hz))
        )
