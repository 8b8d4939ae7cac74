"""Samples that are there, but are not the heart's: calibration pulses, and a converter at its limit.

The analysis gets them as missing samples. It sees the signal only after resampling, which blurs both.
"""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.formats.leads.probes import bridged, probes
from rhythmlab.formats.leads.pulses import LONGEST_WAIT_S, pulses_end
from rhythmlab.spans import runs
from rhythmlab.types import Recording, Signal

_CALIBRATION_SEARCH_S = (10, 100, 900)
"""Most recordings open without pulses, and the first look shows it."""
_COARSE_HZ = 40
"""Stuck stretches are sought in a thinned signal, and then confirmed in full."""
_STUCK_S = (0.2, 4.0)
"""A clipped QRS is shorter. A longer stretch is a flat line, which the analysis finds itself."""
_SURROUNDINGS_S = 1.5
_STUCK_TOLERANCE, _LEAST_EXCURSION = 0.005, 0.4
"""As shares of the lead's usual swing."""


def _calibration_samples(lead: Recording, from_end: bool) -> int:
    for seconds in _CALIBRATION_SEARCH_S:
        length = min(lead.n_samples, round(seconds * lead.fs_hz))
        samples = lead.read_mv(lead.n_samples - length, lead.n_samples)[::-1] if from_end else lead.read_mv(0, length)
        end = pulses_end(bridged(samples), lead.fs_hz)
        if not end or end < length - LONGEST_WAIT_S * lead.fs_hz or length == lead.n_samples:
            break
    return end


def _stuck_spans(samples: Signal, fs_hz: float, thinning: int, swing: float) -> list[tuple[int, int]]:
    """Level stretches beyond everything around them. Asystole is level too, but lies amid its surroundings."""
    coarse, coarse_hz, tolerance = samples[::thinning], fs_hz / thinning, _STUCK_TOLERANCE * swing
    starts, lasts = runs(np.abs(np.diff(coarse)) <= tolerance)
    fitting = (lasts - starts + 1 >= _STUCK_S[0] * coarse_hz) & (lasts - starts <= _STUCK_S[1] * coarse_hz)
    starts, lasts, reach = starts[fitting], lasts[fitting], np.arange(1, round(_SURROUNDINGS_S * coarse_hz))
    around = np.pad(coarse, len(reach), constant_values=np.nan)
    before = around[len(reach) + starts[:, None] - reach]
    after = around[len(reach) + lasts[:, None] + reach]
    offsets = np.hstack([before, after])
    offsets -= coarse[(starts + lasts) // 2, None]
    above, below = ((sign * offsets > 2 * tolerance).any(axis=1) for sign in (1, -1))
    # The lead may hit its other limit nearby, but most of the time it is neither there nor here.
    far = (np.abs(offsets) > _LEAST_EXCURSION * swing).sum(axis=1) > np.isfinite(offsets).sum(axis=1) / 2
    return [
        ((start - 1) * thinning, (last + 1) * thinning)
        for start, last in np.column_stack([starts, lasts])[far & (above != below)].tolist()
        if np.ptp(samples[(start + 1) * thinning : (last - 1) * thinning + 1]) <= 2 * tolerance
    ]


@dataclass(frozen=True)
class _Screen:
    lead: Recording
    live: tuple[int, int]
    """The samples between the opening and the closing pulses."""
    swing: float

    def __call__(self, start: int, stop: int) -> Signal:
        """With a margin, on a grid that counts from the first sample, so that it does not matter what is asked for."""
        fs_hz = self.lead.fs_hz
        thinning, margin = max(1, int(fs_hz / _COARSE_HZ)), round((_STUCK_S[1] + _SURROUNDINGS_S + 1) * fs_hz)
        first = max(0, start - margin) // thinning * thinning
        samples = self.lead.read_mv(first, min(self.lead.n_samples, stop + margin))
        with np.errstate(invalid="ignore", over="ignore"):
            spans = _stuck_spans(
                samples.astype(np.result_type(samples, np.float32), copy=False), fs_hz, thinning, self.swing
            )
        spans += [(0, self.live[0] - first), (self.live[1] - first, len(samples))]
        if spans := [(max(0, a), b) for a, b in spans if b > max(0, a)]:
            samples = samples.astype(np.result_type(samples, np.float32))
            for a, b in spans:
                samples[a:b] = np.nan
        return samples[start - first : stop - first]


def _screened(lead: Recording) -> Recording:
    opening, closing = (_calibration_samples(lead, from_end) for from_end in (False, True))
    if opening and opening + closing >= lead.n_samples:
        warning = "It holds nothing but test pulses."
        return replace(lead, read_mv=lambda start, stop: np.zeros(stop - start), warnings=(*lead.warnings, warning))
    stretches = probes(lead.read_mv, lead.n_samples, lead.fs_hz)
    second = round(lead.fs_hz)
    swings = [np.ptp(each[at : at + second]) for each in stretches for at in range(0, len(each), second)]
    swing = float(np.median([each for each in swings if each] or [0]))
    pulses = {"first": opening, "last": closing}
    notes = [f"The {end} {n / lead.fs_hz:.1f} s are calibration pulses." for end, n in pulses.items() if n > 0]
    screen = _Screen(lead, (opening, lead.n_samples - closing), swing)
    return replace(lead, read_mv=screen, warnings=(*lead.warnings, *notes))


def without_dead_time(recording: Recording) -> Recording:
    """The recording as it is analyzed: every lead's dead time is missing."""
    return replace(_screened(recording), other_leads=tuple(map(_screened, recording.other_leads)))
