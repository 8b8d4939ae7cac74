"""The leads as they are drawn: which there are, and at what scale."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.leads.probes import probes
from rhythmlab.reporting.result import Result
from rhythmlab.spans import thinned
from rhythmlab.steps.resting.leads import factor_to_counts
from rhythmlab.types import Array, Recording, Signal

MM_PER_S, MM_PER_MV = 25, 10
"""Those of ECG paper."""
_USUAL_SWING_MV = 1.5
_PLAUSIBLE_SWING_MV = (0.02, 25.0)
"""Of a beat. Outside this, the file's unit is wrong by a factor of 1000."""
_LIKELY_SWING_MV = (0.5, 3.0)
"""Numbers without a unit that swing this much are likely mV, and are left as they are."""
_MEASURED_BEATS, _HALF_BEAT_S = 15, 0.15
_LARGEST_MV = 1e6
"""Some programs write the largest float for a missing sample."""


@dataclass(frozen=True)
class ShownLead:
    recording: Recording
    factor: float = 1.0
    """Gives the beats of a lead without a credible unit their usual height."""
    calibrated: bool = True
    offset: float = 0.0
    """In the lead's own unit. A converter's counts may lie far from zero."""

    @property
    def name(self) -> str:
        return self.recording.lead

    def samples_mv(self, start: int, stop: int) -> Signal:
        """NaN where there is none, also beyond either end."""
        samples_mv = np.full(stop - start, np.nan)
        first, last = max(0, start), min(stop, self.recording.n_samples)
        if first < last:
            samples_mv[first - start : last - start] = self.recording.read_mv(first, last)
        with np.errstate(over="ignore"):
            samples_mv -= self.offset
            samples_mv *= self.factor
        samples_mv[np.abs(samples_mv) > _LARGEST_MV] = np.nan
        return samples_mv

    def stretch(self, start_s: float, end_s: float) -> tuple[Array, Signal]:
        """The samples' times and values."""
        fs_hz = self.recording.fs_hz
        start, stop = round(start_s * fs_hz), round(end_s * fs_hz)
        return np.arange(start, stop) / fs_hz, self.samples_mv(start, stop)

    def scale_words(self, mm_per_mv: float) -> str:
        return f"{mm_per_mv:g} mm/mV" if self.calibrated else "height scaled to fit"


def _beat_swing(lead: Recording, beats_s: Array) -> float:
    """Measured at beats, because a quiet baseline that is magnified looks like VF. 0 without any."""
    starts = np.rint((thinned(beats_s, _MEASURED_BEATS) - _HALF_BEAT_S) * lead.fs_hz).astype(int).clip(0)
    stops = (starts + round(2 * _HALF_BEAT_S * lead.fs_hz)).clip(0, lead.n_samples)
    beats = (lead.read_mv(start, stop) for start, stop in zip(starts.tolist(), stops.tolist()) if start < stop)
    swings = [np.ptp(np.asarray(beat, float)) for beat in beats]
    known = [swing for swing in swings if np.isfinite(swing)]
    return float(np.median(known)) if known else 0.0


def _any_swing(lead: Recording) -> float:
    stretches = probes(lead.read_mv, lead.n_samples, lead.fs_hz)
    return max((float(np.ptp(np.percentile(each, (1, 99)))) for each in stretches), default=0.0)


def _factor(leads: list[Recording], beats_s: Array) -> float | None:
    """One for all, which keeps their proportions. None if their own unit will do."""
    swing = max(_beat_swing(lead, beats_s) for lead in leads)
    least, most = _PLAUSIBLE_SWING_MV
    if not swing:
        swing, least = max(map(_any_swing, leads)), 0
    if leads[0].calibrated and least <= swing <= most:
        return None
    needs_scaling = swing and not _LIKELY_SWING_MV[0] <= swing <= _LIKELY_SWING_MV[1]
    return _USUAL_SWING_MV / swing if needs_scaling else 1.0


def _shown(lead: Recording, factor: float | None) -> ShownLead:
    if factor is None:
        return ShownLead(lead)
    stretches = probes(lead.read_mv, lead.n_samples, lead.fs_hz)
    return ShownLead(lead, factor, False, float(np.median(stretches[0])) if stretches else 0.0)


def shown_leads(result: Result) -> list[ShownLead]:
    """The main lead first, then the twelve in their order, then any others that were consulted."""
    main = result.recording
    leads = {main.lead: main}
    for lead in main.standard_leads:
        # The analysis has not read it, and its own file may be missing.
        with suppress(RhythmlabError):
            lead.read_mv(0, lead.n_samples)
            leads.setdefault(lead.lead, lead)
    for lead in main.other_leads:
        leads.setdefault(lead.lead, lead)
    if result.resting and result.resting.medians.gain == "counts":
        return [ShownLead(lead, factor_to_counts(lead)) for lead in leads.values()]
    factors = {}
    for calibrated in {lead.calibrated for lead in leads.values()}:
        alike = [lead for lead in leads.values() if lead.calibrated == calibrated]
        factors[calibrated] = _factor(alike, result.beat_rows["time_s"])
    return [_shown(lead, factors[lead.calibrated]) for lead in leads.values()]
