"""What the resting network is shown. Part of its format."""

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps, resample
from rhythmlab.steps.resting.measurements import levels_mv
from rhythmlab.steps.values.resting import BEFORE_S, MedianBeats
from rhythmlab.types import Array, Stated

NETWORK_HZ = 100
WINDOW = slice(round((BEFORE_S - 0.48) * NETWORK_HZ), round((BEFORE_S + 0.64) * NETWORK_HZ))
FACTS = ("rr", "age", "has_age", "sex", "has_millivolts")
PERSON = slice(FACTS.index("age"), FACTS.index("sex") + 1)
"""The facts that are 0 where age and sex are not known."""
_PASSBAND = 0.92
"""That of PTB-XL's own records at 100 Hz."""
_USUAL_HEIGHT_MV, _LINEAR_MV = 1.1, 0.2
_OLDEST_YEARS = 90


def slow_beats_mv(medians: MedianBeats) -> Array:
    """Shaped (lead, sample), at the network's rate and from each lead's zero. A lead with a fault is 0."""
    beats_mv = medians.sound_mv() - levels_mv(medians)
    return np.stack([resample(fill_gaps(lead), medians.fs_hz, NETWORK_HZ, _PASSBAND) for lead in beats_mv])


def facts_of(medians: MedianBeats, stated: Stated) -> Array:
    age = 0 if stated.age_years is None else (min(stated.age_years, _OLDEST_YEARS) - 60) / 20
    sex = {"female": -1, None: 0, "male": 1}[stated.sex]
    rr = 3 * np.log(np.clip(np.nan_to_num(medians.rr_s, nan=0.85), 0.25, 2) / 0.85)
    return np.array([rr, age, stated.age_years is not None, sex, medians.has_millivolts], np.float32)


def network_input(windows_mv: Array, facts: Array) -> Array:
    """From (ECG, lead, sample) and (ECG, fact) to one-row pictures. Small waves are enlarged beside tall ones."""
    heights = np.ptp(windows_mv, axis=2)
    usual = heights.sum(axis=1) / np.maximum((heights > 0).sum(axis=1), 1) + 1e-30
    scale = np.where(facts[:, FACTS.index("has_millivolts")] > 0, 1, _USUAL_HEIGHT_MV / usual) / _LINEAR_MV
    leads = np.arcsinh(windows_mv * scale[:, None, None].astype(np.float32)).transpose(0, 2, 1)
    constant = np.broadcast_to(facts[:, None], (*leads.shape[:2], len(FACTS)))
    return np.concatenate([leads, constant], axis=2, dtype=np.float32)[:, None]
