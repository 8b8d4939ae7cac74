"""A training record as users may bring it: one lead alone, noisier, damaged or shorter; and with made rhythms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.databases.known.ptbxl import RESTING_LEADS, statements_of
from rhythmlab.databases.marks import ECTOPIC_SYMBOLS, VENTRICULAR_SYMBOLS, VF_RHYTHMS
from rhythmlab.databases.public import labels_of
from rhythmlab.dsp.conditioning import WORKING_HZ, passband, without_baseline
from rhythmlab.dsp.resampling import resample
from rhythmlab.training.patients import lead_alone
from rhythmlab.training.sets.emergencies import Emergencies, damaged, heights_mv
from rhythmlab.training.sets.retiming import Kit, retimed
from rhythmlab.training.sets.waveforms import drift
from rhythmlab.types import Array, Beats, Episodes, Record

Generator = np.random.Generator
RETIMED, EMERGENCY, SCOUTED = "retimed", "emergency", "scouted"
_STRIP_S, _HOST_S = 10, 80
_NOISY_RESTING_SHARE, _AS_STRIP_SHARE = 0.3, 0.3
# Per resting ECG, and per Holter record.
_RETIMED_SHARE, _EXCERPTS, _RETIMED_COPIES, _EMERGENCY_COPIES = 0.65, 14, 60, 30
_RETIMED_S = (10, 10, 10, 30, 90, 90)
_SHORTEST_VF_S = 10


def at_working_rate(record: Record) -> Record:
    leads = [resample(lead, record.fs_hz, WORKING_HZ, passband(record.fs_hz)) for lead in record.signals_mv]
    return replace(record, fs_hz=WORKING_HZ, signals_mv=np.stack(leads).astype(np.float32))


def excerpt(record: Record, start_s: float, length_s: float) -> Record:
    """Its times count from its own start."""
    first = round(np.clip(start_s, 0, max(0, record.duration_s - length_s)) * record.fs_hz)
    start_s, beats = first / record.fs_hz, record.beats
    is_own = (beats.time_s >= start_s) & (beats.time_s < start_s + length_s)
    episodes, flaws = (
        Episodes(each.rhythm, each.start_s - start_s, each.end_s - start_s) for each in (record.episodes, record.flaws)
    )
    signals_mv = record.signals_mv[:, first : first + round(length_s * record.fs_hz)]
    own_beats = Beats(beats.time_s[is_own] - start_s, beats.symbol[is_own])
    return replace(record, signals_mv=signals_mv, beats=own_beats, episodes=episodes, flaws=flaws)


def vf_episodes(record: Record) -> Iterator[Array]:
    for start_s, end_s in record.episodes.spans_s(*VF_RHYTHMS):
        if end_s - start_s > _SHORTEST_VF_S:
            yield from map(without_baseline, at_working_rate(excerpt(record, start_s, end_s - start_s - 4)).signals_mv)


def _some_leads(record: Record, rng: Generator) -> Record:
    return lead_alone(record, int(rng.integers(len(record.leads)))) if rng.random() < 0.55 else record


def _a_time_of(record: Record, symbols: list[str], rng: Generator) -> float:
    """Mostly that of such a beat, if there is one."""
    times_s = record.beats.time_s[np.isin(record.beats.symbol, symbols)]
    return float(rng.choice(times_s) if len(times_s) and rng.random() < 0.7 else rng.uniform(0, record.duration_s))


@dataclass(frozen=True)
class Variants:
    emergencies: Emergencies
    recorded_noise: list[Array]
    """Motion and muscle noise of unit size."""

    def _with_noise(self, record: Record, rng: Generator, loudness: float = 0.15) -> Record:
        """Each lead gets real noise that comes and goes."""
        record, leads = at_working_rate(record), []
        for lead, height in zip(record.signals_mv, heights_mv(record.signals_mv)):
            source = self.recorded_noise[rng.integers(len(self.recorded_noise))]
            noise = np.take(source, rng.integers(len(source)) + np.arange(len(lead)), mode="wrap")
            leads.append(lead + height * noise * (loudness * np.exp(drift(len(lead), 6, rng))).clip(0, 0.7))
        return replace(record, signals_mv=np.stack(leads).astype(np.float32))

    def _retimed(self, record: Record, waves: Array, rng: Generator) -> Iterator[tuple[str, Record]]:
        if kit := Kit.of(record, waves):
            made = _some_leads(retimed(record, kit, rng.choice(_RETIMED_S), rng), rng)
            yield RETIMED, self._with_noise(made, rng, np.exp(rng.uniform(-5.5, -2.8)))

    def _of_resting_ecg(self, record: Record, waves: Array, rng: Generator) -> Iterator[tuple[str, Record]]:
        names = [each.lower() for each in record.leads]
        lead = lead_alone(record, names.index(rng.choice(["ii", rng.choice(RESTING_LEADS)])))
        yield ("noisy", self._with_noise(lead, rng)) if rng.random() < _NOISY_RESTING_SHARE else ("lead", lead)
        has_own_atria = not statements_of(record) & {"AFIB", "AFLT", "PACE", "SVTAC", "PSVT", "2AVB", "3AVB"}
        if has_own_atria and (rng.random() < _RETIMED_SHARE or "PVC" in statements_of(record)):
            rows = [row for row, name in enumerate(names) if name in RESTING_LEADS]
            few = replace(record, leads=tuple(record.leads[row] for row in rows), signals_mv=record.signals_mv[rows])
            yield from self._retimed(at_working_rate(few), waves, rng)

    def _made_of_holter(self, record: Record, waves: Array, rng: Generator) -> Iterator[tuple[str, Record]]:
        for number in range(_RETIMED_COPIES + _EMERGENCY_COPIES):
            is_retimed = number < _RETIMED_COPIES
            length_s = 16 if is_retimed else rng.choice([_STRIP_S, 30, _HOST_S, _HOST_S])
            start_s = _a_time_of(record, VENTRICULAR_SYMBOLS if is_retimed else [], rng) - length_s / 2
            start_s = int(np.clip(start_s, 0, max(0, record.duration_s - length_s)))
            own = waves[(waves["peak_s"] > start_s) & (waves["peak_s"] < start_s + length_s)].copy()
            own["peak_s"] -= start_s
            piece = at_working_rate(excerpt(record, start_s, length_s))
            marks = piece.episodes
            rhythms = set(marks.rhythm[(marks.end_s > 0) & (marks.start_s < length_s)])
            if is_retimed and not rhythms & {"AFIB", "AFL", "P", *VF_RHYTHMS}:
                yield from self._retimed(piece, own, rng)
            elif not is_retimed and not rhythms & {"VT", *VF_RHYTHMS}:
                piece = _some_leads(piece, rng)
                yield EMERGENCY, self.emergencies(piece, Kit.of(piece, own), rng)

    def _of_holter(self, record: Record, waves: Array, rng: Generator) -> Iterator[tuple[str, Record]]:
        yield "noisy", self._with_noise(lead_alone(record, 0), rng)
        yield "noisy leads", self._with_noise(record, rng)
        yield SCOUTED, _some_leads(record, rng)
        for length_s in rng.choice([_STRIP_S, _STRIP_S, 30, 120], _EXCERPTS):
            start_s = _a_time_of(record, ECTOPIC_SYMBOLS, rng) - rng.uniform(1, length_s - 1)
            yield "excerpt", _some_leads(excerpt(record, start_s, length_s), rng)
        yield from self._made_of_holter(record, waves, rng)

    def _damaged(self, record: Record, rng: Generator) -> Record:
        noisy = self._with_noise(lead_alone(record, int(rng.integers(len(record.leads)))), rng, 0.08)
        minutes = np.array_split(noisy.signals_mv[0], max(1, round(noisy.duration_s / 60)))
        return replace(noisy, signals_mv=np.concatenate([damaged(each, rng, 0.3) for each in minutes])[None])

    def __call__(self, record: Record, waves: Array, rng: Generator) -> Iterator[tuple[str, Record]]:
        """``waves`` are those that the delineator found in the whole record."""
        labels = labels_of(record.database)
        if labels == "statements":
            yield from self._of_resting_ecg(record, waves, rng)
        elif labels == "verdict":
            if record.labels["revised"] in "NA" and rng.random() < _AS_STRIP_SHARE:
                yield "strip", excerpt(record, np.inf, _STRIP_S)
        elif labels != "waves":
            leads = range(len(record.leads) if len(record.leads) > 1 else 0)
            yield from ((f"lead {index}", lead_alone(record, index)) for index in leads)
        if labels == "beats":
            yield from self._of_holter(record, waves, rng)
        elif labels in ("rhythms", "fibrillation"):
            yield from (("damaged", self._damaged(record, rng)) for _ in range(2 if labels == "rhythms" else 5))
