"""Makes rare rhythms from a patient's own waves, in all leads. They are for training, and never for a score."""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.databases.marks import VENTRICULAR_SYMBOLS
from rhythmlab.dsp.conditioning import WORKING_HZ
from rhythmlab.evaluation.events import match
from rhythmlab.spans import inside
from rhythmlab.training.sets import waveforms
from rhythmlab.training.sets.rhythm_scripts import Script, write_script
from rhythmlab.types import QRS, Array, Beats, Episodes, P, Record, T

_MARGIN, _LONGEST_BEAT, _SHORTEST_BEAT = 2, 66, 34
_LEAST_WAVES, _WIDE_QRS_S = 3, 0.12


def _cut(signals: Array, start: int, stop: int) -> Array:
    """A piece that starts and ends at 0."""
    piece = signals[:, start:stop]
    return piece - np.linspace(piece[:, 0], piece[:, -1], stop - start, axis=1)


@dataclass(frozen=True)
class Complex:
    """With its T wave."""

    signals: Array
    width: int
    to_peak: float

    def changed(self, gains: Array, slopes: Array) -> "Complex":
        """Each lead gets that share of the wave and of its slope, as if the heart's axis had turned."""
        return replace(self, signals=gains * self.signals + slopes * np.gradient(self.signals, axis=1))

    def before(self, rr_s: float) -> Array:
        """The T wave comes sooner at a faster rate."""
        length = self.signals.shape[1]
        wanted = max(self.width + 10, round(min(length, 68 * np.sqrt(rr_s), 1.05 * WORKING_HZ * rr_s)))
        if wanted >= length:
            return self.signals
        position = np.interp(np.arange(wanted), (0, self.width, wanted - 1), (0, self.width, length - 1))
        return np.array([np.interp(position, np.arange(length), lead) for lead in self.signals])


@dataclass(frozen=True)
class Kit:
    """The waves of one record, each shaped (lead, sample) at the working rate."""

    conducted: list[Complex]
    ventricular: list[Complex]
    p_waves: list[Array]

    @classmethod
    def of(cls, record: Record, waves: Array) -> "Kit | None":
        """``record`` is at the working rate and has typed beats. None if it shows too few whole, normal beats."""
        signals, qrs = record.signals_mv, waves[waves["kind"] == QRS]
        marked, found = match(record.beats.time_s, qrs["peak_s"], 0.12)
        symbols = dict(zip(found, record.beats.symbol[marked]))
        onsets, offsets = (
            np.round(WORKING_HZ * each).astype(int)
            for each in (waves["peak_s"] - waves["before_s"], waves["peak_s"] + waves["after_s"])
        )
        next_onsets = np.append(onsets[waves["kind"] != T], signals.shape[1])
        kit = cls([], [], [])
        for number, row in enumerate(np.flatnonzero(waves["kind"] == QRS)):
            start, symbol = onsets[row] - _MARGIN, symbols.get(number, "?")
            stop = min(start + _LONGEST_BEAT, next_onsets[next_onsets > onsets[row]].min(initial=1 << 30) - 1)
            if start < 40 or stop - start < _SHORTEST_BEAT or stop >= signals.shape[1] - 1:
                continue
            own = Complex(_cut(signals, start, stop), offsets[row] - start, waves["peak_s"][row] * WORKING_HZ - start)
            if symbol in VENTRICULAR_SYMBOLS:
                kit.ventricular.append(own)
            elif symbol in "NLR" and row and waves["kind"][row - 1] == P and onsets[row - 1] > _MARGIN:
                kit.conducted.append(own)
                kit.p_waves.append(_cut(signals, onsets[row - 1] - _MARGIN, min(offsets[row - 1] + _MARGIN, start + 1)))
        return kit if len(kit.conducted) >= _LEAST_WAVES else None


def _lay(signals: Array, piece: Array, start_s: float) -> None:
    first = round(start_s * WORKING_HZ) - _MARGIN
    start, stop = max(first, 0), min(first + piece.shape[1], signals.shape[1])
    if start < stop:
        signals[:, start:stop] += piece[:, start - first : stop - first]


def lay_p_waves(signals: Array, kit: Kit, p_waves: list[tuple[float, bool]], rng: np.random.Generator) -> None:
    """Another focus gives each lead another share of the wave and of its slope. At times it looks much the same."""
    change = rng.choice([0.3, 0.7, 1.2])
    of_wave, of_slope = (
        1 - change * rng.uniform(0, 1.6, (len(signals), 1)),
        rng.normal(0, 2 * change, (len(signals), 1)),
    )
    for start_s, is_ectopic in p_waves:
        wave = kit.p_waves[rng.integers(len(kit.p_waves))]
        _lay(signals, of_wave * wave + of_slope * np.gradient(wave, axis=1) if is_ectopic else wave, start_s)


def _lay_beats(signals: Array, kit: Kit, script: Script, rng: np.random.Generator) -> Beats:
    """A second ventricular shape has the symbol r. An early beat may be conducted a little differently."""
    per_lead = (len(signals), 1)
    aberration = rng.choice([0, 0.1, 0.3])
    of_early = np.exp(rng.normal(0, aberration, per_lead)), rng.normal(0, 1.5 * aberration, per_lead)
    focus = {symbol: kit.ventricular[rng.integers(len(kit.ventricular))] for symbol in "VrE" if kit.ventricular}
    if focus:
        focus["r"] = focus["r"].changed(rng.choice([-1, 1], per_lead) * rng.uniform(0.5, 1.2, per_lead), of_early[1])
    onsets_s, peaks_s = np.array([time_s for time_s, _ in script.beats]), []
    breath = 1 + rng.uniform(0, 0.1, (len(signals), 1)) * np.sin(2 * np.pi * onsets_s / script.breath_s)
    for number, rr_s in enumerate(np.diff(onsets_s, append=np.inf)):
        own = focus.get(script.beats[number][1]) or kit.conducted[rng.integers(len(kit.conducted))]
        own = own.changed(*of_early) if script.beats[number][1] == "A" else own
        _lay(signals, own.before(rr_s) * breath[:, [number]] * rng.normal(1, 0.02), onsets_s[number])
        peaks_s.append(onsets_s[number] + (own.to_peak - _MARGIN) / WORKING_HZ)
    return Beats(np.array(peaks_s), np.array([symbol for _, symbol in script.beats]))


def _add_atrial_waves(signals: Array, episodes: Episodes, script: Script, size_mv: float) -> None:
    rng, time_s = script.rng, np.arange(signals.shape[1]) / WORKING_HZ
    for lead in signals:
        if (in_af := inside(time_s, episodes.spans_s("AFIB"))).any():
            lead += in_af * size_mv * rng.uniform(0, 0.35) * waveforms.fibrillation(len(lead), rng)
        if (in_flutter := inside(time_s, episodes.spans_s("AFL"))).any():
            waves = waveforms.harmonics(time_s / script.flutter_period_s, rng.uniform(0.4, 1.5), rng)
            lead += in_flutter * size_mv * rng.uniform(0.25, 1.1) * waves


def retimed(record: Record, kit: Kit, duration_s: float, rng: np.random.Generator) -> Record:
    """A record of no database, with the marks of its made rhythm. It has no noise but that within its waves."""
    is_narrow = bool(np.median([each.width - _MARGIN for each in kit.conducted]) < _WIDE_QRS_S * WORKING_HZ)
    script = write_script(duration_s, bool(kit.ventricular), is_narrow, rng)
    signals = np.zeros((len(record.leads), round(duration_s * WORKING_HZ)), np.float32)
    lay_p_waves(signals, kit, script.p_waves, rng)
    beats = _lay_beats(signals, kit, script, rng)
    names, starts_s, ends_s = zip(("N", 0.0, 0.0), *script.episodes)
    episodes = Episodes(np.array(names, "U8"), np.array(starts_s), np.array(ends_s))
    _add_atrial_waves(signals, episodes, script, float(np.mean([np.ptp(wave, axis=1) for wave in kit.p_waves])))
    return replace(record, database="", signals_mv=signals, beats=beats, episodes=episodes, labels={}, flaws=Episodes())
