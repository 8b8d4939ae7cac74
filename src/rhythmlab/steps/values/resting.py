"""What is known of a resting ECG's twelve leads, and what follows from it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.types import Array, Stated

BEFORE_S, AFTER_S = 0.56, 0.8
"""How far a median beat reaches from the middle of its complex."""
CLASSES = ("NORM", "MI", "STTC", "CD", "HYP")
"""Those of PTB-XL."""
AMPLITUDES = np.dtype(
    [(name, "f8") for name in ("p_mv", "q_mv", "q_ms", "r_mv", "s_mv", "st_j_mv", "st_60_mv", "t_mv")]
)
"""Of one lead, from the level at which its complex starts. Downward waves are negative, and absent ones 0."""
Gain = Literal["stated", "counts", "assumed", "unknown", "levelled"]
"""Where the millivolts come from: the source, a converter's counts taken as µV, or the usual 10 mm/mV of paper.

The last two have no millivolts: the source has no unit, or each of its leads has a scale of its own.
"""
CODES = (
    *("ST_ELEVATION", "LONG_QT", "MI_ANTERIOR", "MI_INFERIOR", "MI_LATERAL", "ISCHAEMIA", "ST_DEPRESSION"),
    *("T_ABNORMAL", "LVH", "RVH", "LAE", "RAE", "LAFB", "LPFB", "IRBBB", "IVCD", "LEFT_AXIS", "RIGHT_AXIS"),
    *("LOW_VOLTAGE", "LEADS_SWAPPED"),
)
Severity = Literal["urgent", "technical", "abnormal", "borderline"]
SEVERITIES = get_args(Severity)
Conclusion = Literal["normal", "borderline", "abnormal", "unreadable"]


class Marks(NamedTuple):
    """The bounds of the waves in all leads together, in seconds from the middle of the complex. NaN if not found."""

    p_onset: float = np.nan
    p_offset: float = np.nan
    qrs_onset: float = np.nan
    qrs_offset: float = np.nan
    t_offset: float = np.nan


@dataclass(frozen=True)
class MedianBeats:
    beats_mv: Array
    """Shaped (lead, sample), from ``BEFORE_S`` on. NaN where no beat gives a sample."""
    fs_hz: float
    """A whole multiple of the recording's rate."""
    marks: Marks
    rr_s: float
    """The mean interval between beats."""
    gain: Gain
    faults: dict[str, str]
    """The leads that cannot be relied on, each with the cause."""

    @property
    def time_s(self) -> Array:
        return (np.arange(self.beats_mv.shape[1]) - round(BEFORE_S * self.fs_hz)) / self.fs_hz

    @property
    def has_millivolts(self) -> bool:
        return self.gain not in ("unknown", "levelled")

    def sound_mv(self) -> Array:
        """With NaN for the leads that have a fault."""
        return np.where(np.isin(TWELVE_LEADS, list(self.faults))[:, None], np.nan, self.beats_mv)

    def between(self, start_s: float, end_s: float) -> Array:
        """Of the sound leads. A bound that is not known gives one sample of NaN."""
        chosen = (self.time_s >= start_s) & (self.time_s <= end_s)
        return self.sound_mv()[:, chosen] if chosen.any() else np.full((len(self.beats_mv), 1), np.nan)


@dataclass(frozen=True)
class RestingEvidence:
    """It is saved, so a change here is a change of ``EVIDENCE_FORMAT``."""

    medians: MedianBeats
    stated: Stated
    probabilities: dict[str, float]
    """Calibrated, per output of the network. Empty if too few leads are sound."""
    thresholds: dict[str, float]
    """The probability from which each output is named. One that the data cannot support has none."""
    is_traced: bool = False


@dataclass(frozen=True)
class Measurements:
    overall: dict[str, float | None]
    """The intervals and axes, under the summary's keys."""
    amplitudes: Array
    """``AMPLITUDES`` per lead. NaN where a lead has a fault, or the gain is not known."""
    marks: Marks

    def of(self, column: str, *leads: str) -> dict[str, float]:
        return {lead: float(self.amplitudes[column][TWELVE_LEADS.index(lead)]) for lead in leads or TWELVE_LEADS}


@dataclass(frozen=True)
class Statement:
    code: str
    text: str
    evidence: str
    leads: tuple[str, ...]
    severity: Severity


@dataclass(frozen=True)
class RestingFindings:
    medians: MedianBeats = field(repr=False)
    measurements: Measurements
    statements: list[Statement]
    stated: Stated
    is_traced: bool
