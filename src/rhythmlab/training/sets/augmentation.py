"""Training crops: other rates, missing waves, other devices, noise."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.databases.public import labels_of
from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import AF, ECTOPIC, FIRST_CHANNELS, NOISY, OTHER, UNREADABLE, WORKING_HZ
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.spans import runs
from rhythmlab.training.sets.wave_labels import UNKNOWN, unpack
from rhythmlab.types import QRS, Array, Examples, P, T

NOISE_STRENGTHS = (0.03, 0.12, 0.4, 1.0)
WANDERING_GAIN_SHARE = 0.25
# One draw picks what is done to a crop's waves: the first of these bounds that it lies below.
_FIBRILLATE_BELOW, _ERASE_ALL_P_BELOW, _ERASE_SOME_P_BELOW, _BLOCK_BELOW = 0.06, 0.1, 0.12, 0.2
# Another picks an accident in the same way: noise alone throughout, noise alone for a stretch, or a gap.
_ALL_NOISE_BELOW, _SOME_NOISE_BELOW, _GAP_BELOW = 0.025, 0.065, 0.1
# Shares of the crops that each change can apply to.
_EARLIER_P_SHARE, _SCALED_T_SHARE, _WIDER_QRS_SHARE = 0.5, 0.3, 0.12
_OTHER_RATE_SHARE, _FASTER_UNMARKED_SHARE, _VERDICT_KEEPS_RATE_SHARE = 0.45, 0.12, 0.75
_HIGH_PASS_SHARE, _LOW_PASS_SHARE = 0.25, 0.25
_LONGEST_QT_SAMPLES = 80
_HARMLESS_NOISE_STRENGTH = 0.2
"""Stronger noise may change a crop's verdict."""


def erase(signal: Array, start: int, stop: int) -> None:
    start, stop = max(0, start), min(len(signal) - 1, stop)
    signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start, endpoint=False)


def _remove_p_waves(signal: Array, labels: Array, share: float, rng: np.random.Generator) -> None:
    for start, stop in zip(*runs(labels[:, P] == 1)):
        if rng.random() < share and not (labels[max(0, start - 2) : stop + 2, 1:3] == 1).any():
            erase(signal, start - 2, stop + 2)
            labels[start:stop, P] = 0
    # A P wave in an unmarked stretch is still there, so the rhythm is now neither one thing nor the other.
    labels[:, AF] = UNKNOWN


def _obscure_p_waves(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """Fainter P waves, and at times earlier ones, which may then ride on the T wave."""
    factor = rng.uniform(0.3, 1)
    earlier = rng.integers(1, 18) * (rng.random() < _EARLIER_P_SHARE)
    for start, stop in zip(*runs(labels[:, P] == 1)):
        if start < earlier + 2 or stop + 2 >= len(signal):
            continue
        old, new = slice(start - 2, stop + 2), slice(start - 2 - earlier, stop + 2 - earlier)
        # On a complex, a P wave would be invisible, and no annotator would have marked it.
        passed = labels[max(0, new.start - 12) : start, QRS]
        shift = 0 if (passed == 1).any() else earlier
        wave = signal[old].copy()
        erase(signal, old.start, old.stop)
        wave -= signal[old]
        signal[new if shift else old] += factor * wave
        labels[start:stop, P] = 0
        labels[start - shift : stop - shift, P] = 1


def _block_beats(signal: Array, labels: Array, rng: np.random.Generator) -> None:
    """Second-degree AV block: the P wave stays, and its QRS and T go."""
    t_stops = runs(labels[:, T] == 1)[1]
    every = rng.integers(2, 5)
    for start in runs(labels[:, QRS] == 1)[0][rng.integers(every) :: every]:
        later = t_stops[t_stops > start]
        if len(later) and later[0] - start < _LONGEST_QT_SAMPLES and not (labels[start : later[0] + 3, P] == 1).any():
            erase(signal, start - 1, later[0] + 3)
            labels[start : later[0], 1:3] = 0


def _speeds(labels: Array, irregular: bool, rng: np.random.Generator) -> Array:
    """Source samples per output sample. As in a heart, the pause gives most and the QRS least."""
    overall = np.exp(rng.normal(0, 0.12))
    marked = labels[:, T] >= 0
    if not marked.any():
        faster = rng.uniform(1.2, 1.7) if rng.random() < _FASTER_UNMARKED_SHARE else 1
        return np.full(len(labels), overall * faster)
    rate = np.exp(rng.uniform(-0.9, 1.1)) if rng.random() < _OTHER_RATE_SHARE else 1.0
    steps = np.arange(len(labels))
    last = [np.maximum.accumulate(np.where(labels[:, kind] == 1, steps, -1)) for kind in (P, QRS, T)]
    resting = (last[T] > np.maximum(last[P], last[QRS])) & (labels[:, T] == 0)
    wave_exponent = 0.65 if rate > 1 else 0.2
    speeds = np.where(resting, rate**2, rate**wave_exponent)
    qrs_speed = rng.uniform(0.55, 0.9) if rng.random() < _WIDER_QRS_SHARE else 1
    speeds[labels[:, QRS] == 1] = rate**0.1 * qrs_speed
    if irregular:
        factors = np.exp(rng.normal(0.2, 0.8, 64))
        stretch = np.cumsum(np.diff(resting, prepend=False))
        speeds[resting] *= factors[stretch[resting] % len(factors)]
    return np.where(marked, speeds, rate**0.5) * overall


@dataclass
class CropMaker:
    """Draws examples in proportion to ``weights`` and varies them."""

    training_set: Examples
    weights: Array
    noise: NoiseBank
    length: int = 1024
    noise_shares: tuple[float, ...] = (0.42, 0.24, 0.17, 0.17)
    """How often a crop is nearly clean, a little noisy, noisy, and barely readable."""
    p_erasing: float = 1.0
    """Scales how often P waves are erased, which teaches that a QRS does not imply one."""
    p_obscuring: float = 0.0
    """The share of crops whose P waves are made harder to see."""

    def __post_init__(self) -> None:
        table = self.training_set.table
        self.databases, self.levels = table["database"].to_numpy(), table["level"].to_numpy()
        self.verdicts = table["verdict"].to_numpy()
        self.cumulative = np.cumsum(self.weights / self.weights.sum())
        self.anchors = [self._anchors(labels) for labels in self.training_set.arrays["labels"]]

    @staticmethod
    def _anchors(packed: Array) -> Array:
        """Where crops may be centred. Ectopic beats and AF are rare, so they count more."""
        labels = unpack(packed[::4])
        labelled = np.flatnonzero((labels[:, QRS] >= 0) | (labels[:, NOISY] >= 0))
        ectopic = np.flatnonzero(labels[:, ECTOPIC] == 1)
        rare = [
            np.repeat(ectopic, min(20, len(labelled) // 24 // max(1, len(ectopic)))),
            np.flatnonzero(labels[:, AF] == 1)[::8],
        ]
        return 4 * np.concatenate([labelled[::8], *rare, [len(labels) // 2]]).astype(np.int32)

    def _crop(self, row: int, rng: np.random.Generator) -> tuple[Array, Array]:
        centre = rng.choice(self.anchors[row])
        span = slice(max(0, centre - self.length), centre + self.length)
        signal = self.training_set.arrays["signal"][row][span].astype(np.float32) / np.float32(self.levels[row])
        labels = unpack(self.training_set.arrays["labels"][row][span])
        expert_marked = labels_of(self.databases[row]) == "waves"
        surgery = rng.random() if expert_marked and (labels[:, P] == 1).any() else 1.0
        if surgery < _ERASE_SOME_P_BELOW and self.p_erasing < 1 and rng.random() > self.p_erasing:
            surgery = 1.0
        if surgery < _ERASE_SOME_P_BELOW:
            _remove_p_waves(signal, labels, 1.0 if surgery < _ERASE_ALL_P_BELOW else 0.3, rng)
        elif surgery < _BLOCK_BELOW:
            _block_beats(signal, labels, rng)
        elif self.p_obscuring and expert_marked and rng.random() < self.p_obscuring:
            _obscure_p_waves(signal, labels, rng)
        if surgery < _FIBRILLATE_BELOW:
            signal += rng.uniform(0, 0.05) * self.noise.draw(self.noise.fibrillation, len(signal), rng)
        if (labels[:, T] == 1).any() and rng.random() < _SCALED_T_SHARE:
            # Taller or flatter T waves, scaled about the chord so that no step appears.
            factor = np.exp(rng.uniform(-0.6, 1.0))
            for start, stop in zip(*runs(labels[:, T] == 1)):
                chord = np.linspace(signal[start], signal[stop - 1], stop - start)
                signal[start:stop] = chord + factor * (signal[start:stop] - chord)

        # The verdicts depend on the heart rate, so their examples mostly keep it.
        if self.verdicts[row] and rng.random() < _VERDICT_KEEPS_RATE_SHARE:
            speeds = np.full(len(signal), rng.uniform(0.96, 1.04))
        else:
            speeds = _speeds(labels, surgery < _FIBRILLATE_BELOW, rng)
            labels[:, [OTHER, NOISY]] = UNKNOWN
        clock = np.cumsum(1 / speeds)
        slack = clock[-1] - self.length
        middle = clock[min(centre - span.start, len(clock) - 1)]
        start = np.clip(middle - self.length / 2, min(0, slack), max(0, slack))
        times = start + rng.uniform(-40, 40) + np.arange(self.length)
        position = np.interp(times, clock, np.arange(len(clock)), left=-1, right=-1)
        labels = labels[position.round().astype(int)]
        return np.where(position < 0, np.nan, np.interp(position, np.arange(len(signal)), signal)), labels

    def _spoil(self, signal: Array, labels: Array, rng: np.random.Generator) -> Array:
        labels[labels[:, QRS] >= 0, UNREADABLE] = 0
        strength = rng.choice(NOISE_STRENGTHS, p=self.noise_shares)
        noise = self.noise.mixture(self.length, strength, rng)
        if strength > _HARMLESS_NOISE_STRENGTH:
            labels[:, [OTHER, NOISY]] = UNKNOWN
        if rng.random() < WANDERING_GAIN_SHARE:
            signal = signal * np.exp(0.25 * self.noise.draw(self.noise.wander, self.length, rng))
        signal = signal + noise
        if (accident := rng.random()) < _GAP_BELOW:
            start, stop = 0, self.length
            if accident >= _ALL_NOISE_BELOW:
                ends = np.sort(rng.integers(-200, self.length + 200, 2))
                start, stop = ends.clip(0, self.length)
            if accident < _SOME_NOISE_BELOW and stop - start > 2 * WORKING_HZ:
                loudness = np.exp(rng.uniform(-2.5, 2))
                signal[start:stop] = loudness * self.noise.mixture(self.length, 1.0, rng)[start:stop]
                labels[:, AF], labels[:, [OTHER, NOISY]] = UNKNOWN, UNKNOWN
                labels[start:stop] = (0, 0, 0, UNKNOWN, 0, 1, UNKNOWN, UNKNOWN)
            elif accident >= _SOME_NOISE_BELOW:
                signal[start:stop] = np.nan
        return signal * rng.choice([1, -1], p=[0.65, 0.35])

    def _rows(self, count: int, rng: np.random.Generator) -> Array:
        return np.searchsorted(self.cumulative[:-1], rng.random(count))

    def __call__(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Signals in units of their QRS height, and their labels."""
        signals = np.zeros((count, self.length), np.float32)
        labels = np.zeros((count, self.length, FIRST_CHANNELS), np.int8)
        for i, row in enumerate(self._rows(count, rng)):
            signal, all_labels = self._crop(row, rng)
            labels[i] = all_labels[:, :FIRST_CHANNELS]
            signals[i] = self._spoil(signal, labels[i], rng)
        labels[np.isnan(signals)] = (0, 0, 0, *[UNKNOWN] * 5)
        centred = as_another_device(signals, rng)
        gain = np.exp(rng.normal(0, 0.25, (len(signals), 1)))
        return centred / conditioning.local_level(centred) * gain, labels


def as_another_device(signals: Array, rng: np.random.Generator, sharp_cut_hz: Array | float = 1e4) -> Array:
    """Without their baseline, through random filters, and with 0 for missing samples."""
    count, length = signals.shape
    centred = conditioning.remove_baseline(np.stack([fill_gaps(signal) for signal in signals]))
    frequency_hz = np.fft.rfftfreq(length, 1 / WORKING_HZ) + 1e-6
    high_pass_hz = rng.uniform(0, 1.6, (count, 1)) * (rng.random((count, 1)) < _HIGH_PASS_SHARE)
    low_pass_hz = np.where(rng.random((count, 1)) < _LOW_PASS_SHARE, rng.uniform(14, 40, (count, 1)), 1e3)
    response = 1 / ((1 + high_pass_hz / (1j * frequency_hz)) * np.sqrt(1 + (frequency_hz / low_pass_hz) ** 4))
    response /= 1 + (frequency_hz / sharp_cut_hz) ** 16
    return np.fft.irfft(np.fft.rfft(centred) * response).astype(np.float32) * ~np.isnan(signals)
