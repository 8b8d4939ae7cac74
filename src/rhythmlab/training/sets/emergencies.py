"""Puts VF, asystole, or a fault that looks like either, into a real recording. For training only."""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.dsp.conditioning import WORKING_HZ, without_baseline
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.training.sets import faults, waveforms
from rhythmlab.training.sets.retiming import Kit, lay_p_waves
from rhythmlab.types import Array, Beats, Episodes, Record

Generator = np.random.Generator
_HEARTLESS_ODDS = {"motion alone": 0.22, "blinded": 0.06, "stuck": 0.05, "other signal": 0.05}
_ODDS = {"VF": 0.3, "ASYS": 0.2, "motion": 0.12, **_HEARTLESS_ODDS}
HEARTLESS = "LOOSE"
"""The mark of a stretch in which the lead shows nothing of the heart."""
_SECOND_EVENT_SHARE, _WHOLE_SHARE, _FAULT_SHARE = 0.3, 0.2, 0.22


def heights_mv(signals: Array) -> Array:
    """Of each lead's complexes, as a column."""
    return np.array([[np.percentile(np.abs(without_baseline(lead)), 99.5)] for lead in signals])


def damaged(signal: Array, rng: Generator, share: float = _FAULT_SHARE) -> Array:
    """With jolts, clipping or lost samples, each in that share of the cases."""
    has_jolts, is_clipped, is_interrupted = rng.random(3) < share
    if has_jolts:
        signal = signal + 3 * without_baseline(signal).std() * faults.jolts(len(signal), rng)
    if is_clipped:
        signal = faults.clipped(signal, rng)
    return np.where(faults.interruptions(len(signal), 1.0, rng), np.nan, signal) if is_interrupted else signal


@dataclass(frozen=True)
class Emergencies:
    noise: NoiseBank
    recorded_vf: list[Array]
    """Episodes at the working rate, without their baseline."""

    def _motion(self, length: int, rng: Generator) -> Array:
        """Real motion at another speed, or a loud mixture of noises."""
        source = self.noise.recorded_motion[rng.integers(len(self.noise.recorded_motion))]
        motion = faults.at_another_speed(source, length, np.exp(rng.normal(0.1, 0.3)), rng)
        return motion if rng.random() < 0.6 else 4 * self.noise.mixture(length, 1.0, rng)

    def _floor(self, length: int, rng: Generator) -> Array:
        """What a live lead shows when the heart is still."""
        return self.noise.mixture(length, np.exp(rng.uniform(-4, -1.5)), rng) + rng.normal(0, 0.003, length)

    def _vf(self, length: int, rng: Generator) -> Array:
        waves = waveforms.fibrillation(length, rng)
        if self.recorded_vf and rng.random() < 0.85:
            source = self.recorded_vf[rng.integers(len(self.recorded_vf))]
            waves = faults.at_another_speed(source, length, rng.uniform(0.7, 1.3), rng)
        noise = self.noise.mixture(length, rng.choice([0.05, 0.3, 1.0]), rng)
        return np.exp(rng.uniform(-2, 0.3)) * (waves / (2.5 * waves.std() + 1e-9) + noise)

    def _event(self, kind: str, beating: Array, rng: Generator) -> Array:
        """One lead, in heights of its complexes."""
        length = len(beating)
        if kind == "VF":
            return damaged(self._vf(length, rng), rng)
        if kind == "ASYS":
            return self._floor(length, rng)
        if kind == "motion":
            tremor = waveforms.fibrillation(length, rng) * rng.uniform(0.1, 0.4)
            return damaged(
                beating + (tremor if rng.random() < 0.3 else rng.uniform(0.2, 0.9) * self._motion(length, rng)), rng
            )
        if kind == "motion alone":
            comes_and_goes = np.exp(rng.uniform(0, 1) * waveforms.drift(length, 3, rng))
            return damaged(np.exp(rng.uniform(-2, 0.8)) * comes_and_goes * self._motion(length, rng), rng)
        if kind == "blinded":
            recovery = np.exp(-np.arange(length) / WORKING_HZ / np.exp(rng.uniform(0, 3)))
            return rng.choice([1, -1]) * rng.uniform(1.2, 5) * recovery + self._floor(length, rng) / 3
        if kind == "stuck":
            return rng.choice([1, -1]) * rng.uniform(0.8, 5) + self._floor(length, rng) * rng.uniform(0.01, 0.2)
        while (other := waveforms.not_an_ecg(1024, rng))[1]:
            pass
        return np.resize(other[0], length) * rng.uniform(0.3, 3)

    def __call__(self, record: Record, kit: Kit | None, rng: Generator) -> Record:
        """``record`` is at the working rate. The result is of no database, and marks only what was put in."""
        heights, length, marks = heights_mv(record.signals_mv), record.signals_mv.shape[1], []
        signals = (record.signals_mv - np.median(record.signals_mv, axis=1, keepdims=True)) / (heights + 1e-6)
        is_whole = rng.random() < _WHOLE_SHARE
        start = 0 if is_whole else int(rng.integers(length - 3 * WORKING_HZ))
        for _ in range(1 + (rng.random() < _SECOND_EVENT_SHARE)):
            kind = str(rng.choice(list(_ODDS), p=list(_ODDS.values())))
            longest_s = 8 if kind == "blinded" else 90
            stop = min(length, start + round(WORKING_HZ * np.exp(rng.uniform(np.log(3), np.log(longest_s)))))
            stop = length if is_whole and kind in ("VF", "motion alone", "motion") else stop
            if stop - start < 2 * WORKING_HZ:
                break
            for lead in signals:
                event = self._event(kind, lead[start:stop], rng)
                # The heart's own signal joins without a step. A fault may well start with one.
                joins = kind in ("VF", "ASYS")
                lead[start:stop] = event + joins * np.nan_to_num(
                    np.median(lead[max(0, start - 40) : start + 1]) - event[0]
                )
            if kind == "ASYS" and kit and rng.random() < 0.5:
                atria = np.zeros_like(signals)
                times_s = np.arange(start / WORKING_HZ + 0.3, stop / WORKING_HZ - 0.2, rng.uniform(0.5, 1.3))
                lay_p_waves(atria, kit, [(time_s, False) for time_s in times_s], rng)
                signals += atria / (heights + 1e-6)
            marks.append((HEARTLESS if kind in _HEARTLESS_ODDS else kind, start / WORKING_HZ, stop / WORKING_HZ))
            start = stop
        episodes = Episodes(*map(np.array, zip(("N", 0.0, 0.0), *marks)))
        made = (signals * heights).astype(np.float32)
        return replace(record, database="", signals_mv=made, beats=Beats(), episodes=episodes, labels={})
