"""All that the networks and the signal say. It is saved, so a change here is a change of ``EVIDENCE_FORMAT``."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from rhythmlab.models.calibration import Calibration
from rhythmlab.steps.values.episodes import EpisodeRows, no_episodes
from rhythmlab.steps.values.resting import RestingEvidence
from rhythmlab.types import Array

WAVE_ROW = np.dtype([("kind", "i1"), ("peak_s", "f8"), ("before_s", "f2"), ("after_s", "f2"), ("confidence", "f2")])
CANDIDATE = np.dtype(
    [("time_s", "f8"), ("has_p", "?"), ("ectopic", "?"), ("pr_ms", "f2"), ("qrs_ms", "f2"), ("qt_ms", "f2")]
)
BEAT_OUTPUTS = ("s", "v", "paced", "false", "af", "flutter", "svt", "block")
SCORES = np.dtype([(name, "f2") for name in BEAT_OUTPUTS])
"""The beat network's logits."""
BLOCK_ROW = np.dtype([(name, "f2") for name in ("af", "vf", "vt_or_vf", "not_ecg", "artefact", "asystole")])
SILENCE = np.dtype([(name, "f8") for name in ("start_s", "end_s", "asystole")])
"""Readable signal in which a beat is overdue, with the mean logit that the heart, and not the lead, has stopped."""
POSSIBLE_ASYSTOLE_LOGIT = -2.5
WaveRows = Array
ABSENT = -9.0
"""The logit of what a network did not look at, or has no output for."""


@dataclass(frozen=True)
class About:
    """What is known of the recording as a whole."""

    leads: list[str]
    fs_hz: float
    duration_s: float
    models: dict[str, str]
    """The checksum of each network."""
    chosen_by: str = "user"
    other_channels: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Warnings that rule out ``normal``."""
    unsought: list[str] = field(default_factory=list)
    """The findings that these models cannot name."""
    likelier_fs_hz: float | None = None
    is_ecg: bool = True
    short_gap_s: float = 0
    """Noise up to this long does not break a rhythm."""
    signal: Literal["ecg", "rr"] = "ecg"
    """``rr`` is a file of intervals, which has no samples."""
    events: list[dict[str, Any]] = field(default_factory=list)
    """What the file itself marks: ``time_s``, ``duration_s`` and ``text``."""


@dataclass(frozen=True)
class Evidence:
    about: About
    calibration: Calibration
    beats: Array
    """``CANDIDATE`` rows."""
    scores: Array
    """``SCORES`` of each of those."""
    masked_s: Array
    """The times of what looked like beats in noise or VF."""
    waves: WaveRows
    blocks: Array
    """Logits for each ``block_s``, from the leads' vote and the network along the seconds."""
    block_s: float
    spans: EpisodeRows
    """What is found without beats: VF, sustained VT, and unreadable signal."""
    windows_s: Array
    windows: Array
    """The probability of each verdict, per window."""
    doubts: EpisodeRows = field(default_factory=no_episodes)
    hidden_s: Array = field(default_factory=lambda: np.zeros(0))
    """The middles of the short gaps that may hide a beat."""
    silences: Array = field(default_factory=lambda: np.zeros(0, SILENCE))
    conduction: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """The probability of each conduction disorder, per ``minute_s``. Empty if no lead shows a steady shape."""
    minute_s: float = 60.0
    groups: Array = field(default_factory=lambda: np.zeros(0, np.int8))
    """Per candidate, a number that it shares with those of its shape, timing and scores."""
    resting: RestingEvidence | None = None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def doubting(self, *doubts: str) -> "Evidence":
        return replace(self, about=replace(self.about, doubts=[*self.about.doubts, *doubts]))
