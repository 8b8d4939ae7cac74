"""Typed beats and spans of rhythm, each from a model or a person."""

from dataclasses import dataclass, field

import numpy as np

from rhythmlab.steps.values.episodes import EpisodeRows, no_episodes, no_spans
from rhythmlab.steps.values.evidence import CANDIDATE, About, WaveRows
from rhythmlab.types import Array

_LABELS = [("type", "S1"), ("edited", "?"), ("nn", "?"), ("template", "i2"), ("sure", "?"), ("in_sure_run", "?")]
BEAT = np.dtype([*CANDIDATE.descr, *_LABELS])
"""A beat is ``sure`` if it alone shows that there is ectopy. A slow run counts if its beats are ``in_sure_run``."""
P_WAVE = np.dtype([("peak_s", "f8"), ("sure", "?"), ("clear", "?")])
"""A ``sure`` P wave may count as blocked if others near it are too, and a ``clear`` one may by itself."""
WINDOW = np.dtype([("start_s", "f8"), ("end_s", "f8"), ("noisy", "?"), ("normal", "f4"), ("abnormal", "f4")])
"""How a window of about 30 s votes on the verdict."""
BeatRows = Array


def as_beat_rows(rows: Array) -> BeatRows:
    """From a table that has some of the columns."""
    beats = np.zeros(len(rows), BEAT)
    for name in rows.dtype.names or ():
        beats[name] = rows[name]
    return beats


@dataclass(frozen=True)
class Annotations:
    about: About
    beats: BeatRows
    waves: WaveRows
    spans: EpisodeRows
    """Rhythms that no rule on beats defines, and whatever a person has named."""
    windows: Array
    p_waves: Array = field(default_factory=lambda: np.zeros(0, P_WAVE))
    hidden_s: Array = field(default_factory=lambda: np.zeros(0))
    """Moments at which a beat may have gone unseen."""
    doubts: EpisodeRows = field(default_factory=no_episodes)
    disorders: dict[str, Array] = field(default_factory=dict)
    """Per conduction disorder, whether the usual beat of each ``minute_s`` shows it."""
    minute_s: float = 60.0
    intervals_ms: dict[str, float | None] = field(default_factory=dict)
    """Under the summary's keys, where they were measured over twelve leads. They stand in for the beats' medians."""
    verdict_confidence: dict[str, float] = field(default_factory=dict)
    """How often each verdict is right, if the windows give it. It is measured for strips only."""
    weak_names: tuple[str, ...] = ()
    """The findings that these models more often name wrongly than rightly, less those that a person vouches for."""
    vetoes: EpisodeRows = field(default_factory=no_episodes)
    """Where a person has ruled out a rhythm."""
    withdrawn_s: Array = field(default_factory=no_spans)
    """Where a person has taken back something abnormal that a model saw."""
    rr_artefacts: dict[str, int] = field(default_factory=dict)
    """In a file of intervals, how many of each kind were found."""
    n_edits: int = 0
    notes: list[tuple[float, str]] = field(default_factory=list)
