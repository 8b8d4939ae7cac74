"""Training crops for the shipped delineator: rare rhythms, real noise, and signals that are no ECG."""

from dataclasses import dataclass

import numpy as np

from rhythmlab.databases.public import databases_with
from rhythmlab.dsp import conditioning
from rhythmlab.dsp.conditioning import (
    AF,
    ARTEFACT,
    CHANNELS,
    ECTOPIC,
    FLUTTER,
    LEVEL_FLOOR,
    NOISY,
    NOT_ECG,
    OTHER,
    PACED,
    T_PEAK,
    UNREADABLE,
    VENTRICULAR,
    VF,
    VT_OR_VF,
    WORKING_HZ,
    around,
)
from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.spans import runs
from rhythmlab.training.sets import arrhythmias, faults, waveforms
from rhythmlab.training.sets.arrhythmias import BLANK
from rhythmlab.training.sets.augmentation import NOISE_STRENGTHS, WANDERING_GAIN_SHARE, CropMaker, as_another_device
from rhythmlab.training.sets.wave_labels import UNKNOWN, unpack
from rhythmlab.types import QRS, Array

# The share of crops that get each treatment. A crop that lacks the waves for one stays as it is.
_SHARES = {"arrest": 0.04, "vf": 0.05, "supraventricular": 0.15, "not an ecg": 0.03, "only noise": 0.06}
_RUN_SHARE, _SPIKE_SHARE, _DROP_SHARE, _GAP_SHARE, _NARROW_BAND_SHARE = 0.2, 0.04, 0.04, 0.035, 0.3
_MADE_UP_VF_SHARE, _MOTION_BURST_SHARE, _RECORDED_MOTION_SHARE = 0.3, 0.06, 0.14
_NOISY_VF_SHARE, _MOTION_ALONE_SHARE = 0.35, 0.5
# Each fault comes to these shares of the crops: of those with VF or only noise, and of the others.
_FAULT_SHARES = 0.15, 0.025
# Of the crops with only noise, those that are so throughout; of all without a heart, those scaled up without a floor.
_NOISE_THROUGHOUT_SHARE, _NO_FLOOR_SHARE = 0.3, 0.75
# Root mean squares over a second, in QRS heights, below which noise is absent and above which it is there.
_ARTEFACT_RMS, _UNREADABLE_RMS = (0.04, 0.12), (0.07, 0.16)
_PATCH = 16


def _rms(centred: Array) -> Array:
    power = (centred.reshape(*centred.shape[:-1], -1, _PATCH) ** 2).mean(axis=-1)
    return np.repeat(np.sqrt(around(power, 4, "edge").mean(axis=-1)), _PATCH, axis=-1)


def _stretch(length: int, rng: np.random.Generator) -> slice:
    return slice(*np.sort(rng.integers(-200, length + 200, 2)).clip(0, length))


def _with_faults(signal: Array, labels: Array, share: float, rng: np.random.Generator) -> Array:
    """Jolts, clipping and lost samples. VF, noise and beats all get them, so that no fault gives a class away."""
    has_jolts, is_clipped, is_interrupted = rng.random(3) < share
    if has_jolts:
        signal = signal + 3 * conditioning.without_baseline(fill_gaps(signal)).std() * faults.jolts(len(signal), rng)
    if is_clipped:
        signal, labels[:, T_PEAK] = faults.clipped(signal, rng), UNKNOWN
    if is_interrupted:
        lost = faults.interruptions(len(signal), 0.5, rng)
        signal = fill_gaps(np.where(lost, np.nan, signal)) + 0 * signal
        labels[lost, : ECTOPIC + 1], labels[lost, VENTRICULAR], labels[lost, T_PEAK] = UNKNOWN, UNKNOWN, UNKNOWN
    if has_jolts or is_clipped or is_interrupted:
        labels[:, [OTHER, NOISY]], labels[labels[:, ARTEFACT] == 0, ARTEFACT] = UNKNOWN, UNKNOWN
    return signal


@dataclass
class RhythmCropMaker(CropMaker):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.recorded_vf = []
        for row in np.flatnonzero(
            np.isin(self.databases, databases_with("rhythms", "fibrillation")) & (self.weights > 0)
        ):
            labels = unpack(self.training_set.arrays["labels"][row])
            signal = conditioning.without_baseline(self.training_set.arrays["signal"][row].astype(np.float32))
            spans = zip(*runs(labels[:, VF] == 1))
            self.recorded_vf += [signal[start:stop] for start, stop in spans if stop - start > 1.5 * self.length]

    @staticmethod
    def _anchors(packed: Array) -> Array:
        """Ventricular rhythms are rare, so they count more. Where nothing else is marked, any time will do."""
        labels = unpack(packed[::32].astype(np.uint32))
        anywhere = np.flatnonzero((labels[:, VF] >= 0) & (labels[:, QRS] < 0))
        rare = np.flatnonzero((labels[:, VT_OR_VF] == 1) | (labels[:, FLUTTER] == 1))
        copies = min(10, len(labels) // 2 // max(1, len(rare)))
        more = np.concatenate([anywhere, np.repeat(rare, copies)])
        return np.concatenate([CropMaker._anchors(packed), 32 * more.astype(np.int32)])

    def _vf_waves(self, rng: np.random.Generator) -> Array:
        """Few patients have VF, so theirs is sped up, slowed, reversed and mixed, and at times made up."""
        if not self.recorded_vf or rng.random() < _MADE_UP_VF_SHARE:
            return waveforms.fibrillation(self.length, rng)
        mixed = np.zeros(self.length)
        for share in (1, rng.random() ** 2):
            episode = self.recorded_vf[rng.integers(len(self.recorded_vf))]
            source = episode[:: rng.choice([1, 1, -1])]
            waves = faults.at_another_speed(source, self.length, rng.uniform(0.65, 1.45), rng)
            mixed += share * waves / (2.5 * waves.std() + 1e-9)
        return mixed

    def _vary_rhythm(self, signal: Array, labels: Array, treatment: str, rng: np.random.Generator) -> None:
        if (labels[:, VF] == 1).mean() > 0.5:
            # VF can be any size beside the beats before it, and added noise must not drown it.
            signal /= 3 * conditioning.without_baseline(fill_gaps(signal)).std() + 1e-6
        elif treatment == "arrest":
            arrhythmias.arrest(signal, labels, rng)
        elif treatment == "vf":
            arrhythmias.ventricular_fibrillation(signal, labels, self._vf_waves(rng), rng)
        elif treatment == "supraventricular":
            arrhythmias.supraventricular(signal, labels, rng)
        elif treatment == "not an ecg":
            signal[:], like_flutter = waveforms.not_an_ecg(self.length, rng)
            labels[:], labels[:, NOT_ECG] = BLANK, 1
            labels[:, ARTEFACT], labels[:, UNREADABLE] = 1, 1
            if like_flutter:
                labels[:, [QRS, VF, VT_OR_VF, UNREADABLE]] = UNKNOWN
        elif (labels[:, VENTRICULAR] == 1).any() and rng.random() < _RUN_SHARE:
            arrhythmias.ventricular_run(signal, labels, rng)
        elif rng.random() < _DROP_SHARE:
            signal[:] = conditioning.remove_baseline(fill_gaps(signal)) + 0 * signal
            signal[_stretch(self.length, rng)] *= rng.uniform(0.1, 0.5)
        often = 5 if treatment == "arrest" or (labels[:, PACED] == 1).any() else 1
        if treatment != "not an ecg" and rng.random() < often * _SPIKE_SHARE:
            arrhythmias.add_pacing_spikes(signal, labels, rng)

    def _recorded_motion(self, rng: np.random.Generator) -> Array:
        """Real electrode motion. Sped up, it has the frequencies of VF."""
        source = self.noise.recorded_motion[rng.integers(len(self.noise.recorded_motion))]
        speed = np.exp(rng.normal(0.1, 0.25))
        return rng.choice([1, -1]) * faults.at_another_speed(source, self.length, speed, rng)

    def _noise(self, signal: Array, labels: Array, treatment: str, rng: np.random.Generator) -> Array:
        strength, in_vf = rng.choice(NOISE_STRENGTHS, p=self.noise_shares), labels[:, VF] == 1
        if in_vf.any() and rng.random() < _NOISY_VF_SHARE:
            size = conditioning.without_baseline(fill_gaps(signal))[in_vf].std()
            return self.noise.mixture(self.length, rng.uniform(0.5, 2.5) * size, rng)
        if treatment in ("arrest", "not an ecg") or in_vf.any():
            return self.noise.mixture(self.length, min(strength, 0.2) * rng.random(), rng)
        if rng.random() < _RECORDED_MOTION_SHARE:
            return rng.uniform(0.1, 0.5) * self._recorded_motion(rng)
        noise = self.noise.mixture(self.length, strength, rng)
        if rng.random() < _MOTION_BURST_SHARE:
            # A burst of motion, through which the beats go on.
            burst = _stretch(self.length, rng)
            noise[burst] += rng.uniform(0.15, 0.6) * self.noise.draw(self.noise.motion, self.length, rng)[burst]
        return noise

    def _one(self, row: int, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        """The signal, its labels, the noise in it, and where it is noise alone."""
        signal, own = self._crop(row, rng)
        labels = np.full((self.length, len(CHANNELS)), UNKNOWN, np.int8)
        labels[:, : own.shape[1]] = own
        labels[labels[:, QRS] >= 0, UNREADABLE] = 0
        treatment = str(rng.choice([*_SHARES, ""], p=[*_SHARES.values(), 1 - sum(_SHARES.values())]))
        self._vary_rhythm(signal, labels, treatment, rng)
        noise, heartless = self._noise(signal, labels, treatment, rng), np.zeros(self.length, bool)
        if rng.random() < WANDERING_GAIN_SHARE and treatment != "not an ecg":
            signal *= np.exp(0.25 * self.noise.draw(self.noise.wander, self.length, rng))
        if treatment == "only noise":
            span = slice(0, self.length) if rng.random() < _NOISE_THROUGHOUT_SHARE else _stretch(self.length, rng)
            if span.stop - span.start > 2 * WORKING_HZ:
                is_motion = rng.random() < _MOTION_ALONE_SHARE
                alone = self._recorded_motion(rng) / 4 if is_motion else self.noise.mixture(self.length, 1.0, rng)
                noise[span] = np.exp(rng.uniform(-2.5, 2)) * alone[span]
                signal[span], heartless[span] = 0, True
                labels[:, [AF, OTHER, NOISY]] = UNKNOWN
                labels[span], labels[span, NOT_ECG] = BLANK, UNKNOWN
        elif rng.random() < _GAP_SHARE:
            signal[_stretch(self.length, rng)] = np.nan
        if treatment not in ("arrest", "not an ecg"):
            share = _FAULT_SHARES[0] if heartless.any() or (labels[:, VF] == 1).any() else _FAULT_SHARES[1]
            return _with_faults(signal + noise, labels, share, rng) * rng.choice([1, -1]), labels, noise, heartless
        return (signal + noise) * rng.choice([1, -1]), labels, noise, heartless

    def __call__(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        crops = zip(*(self._one(row, rng) for row in self._rows(count, rng)))
        signals, labels, noises, heartless = (np.stack(each) for each in crops)
        # Some databases have a narrow band. If no other ever had, it would give their classes away.
        cut_hz = np.where(rng.random((count, 1)) < _NARROW_BAND_SHARE, rng.uniform(20, 48, (count, 1)), 1e4)
        centred = as_another_device(signals.astype(np.float32), rng, cut_hz)
        floor = LEVEL_FLOOR * np.exp(rng.normal(0, 0.3, (count, 1)))
        without_heart = (heartless | (labels[..., NOT_ECG] == 1)).all(axis=1)
        floor[without_heart & (rng.random(count) < _NO_FLOOR_SHARE)] = 0
        level = np.maximum(conditioning.local_level(centred), floor)
        relative = centred / level * np.exp(rng.normal(0, 0.25, (count, 1)))

        noise_rms = _rms(conditioning.remove_baseline(noises.astype(np.float32)))
        labels[..., ARTEFACT][(noise_rms > _ARTEFACT_RMS[0]) & (labels[..., ARTEFACT] == 0)] = UNKNOWN
        labels[..., ARTEFACT][noise_rms > _ARTEFACT_RMS[1]] = 1
        labels[noise_rms.mean(axis=1) > _ARTEFACT_RMS[0], :, OTHER : NOISY + 1] = UNKNOWN
        # Faint noise with no beats is asystole; only loud noise could hide them.
        loudness = np.searchsorted(_UNREADABLE_RMS, _rms(relative)[heartless])
        for channel in (UNREADABLE, ARTEFACT):
            labels[..., channel][heartless] = np.array([0, UNKNOWN, 1])[loudness]
        missing = np.isnan(signals)
        labels[missing], labels[missing, :3] = UNKNOWN, 0
        return relative, labels
