"""Episodes, counts, HRV and the verdict."""

from dataclasses import dataclass, field
from typing import Any

from rhythmlab.steps.values.annotations import BeatRows
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, EpisodeRows, Spans, rr_intervals_s, spans_of
from rhythmlab.steps.values.evidence import WaveRows
from rhythmlab.steps.values.resting import RestingFindings
from rhythmlab.types import Array


@dataclass(frozen=True)
class Findings:
    summary: dict[str, Any]
    wave_rows: WaveRows = field(repr=False)
    beat_rows: BeatRows = field(repr=False)
    episode_rows: EpisodeRows = field(repr=False)
    doubt_rows: EpisodeRows = field(repr=False)
    """The stretches that may be a grave rhythm or an artefact."""
    resting: RestingFindings | None = field(default=None, repr=False, kw_only=True)

    def spans_s(self, *rhythms: str) -> Spans:
        return spans_of(self.episode_rows, *rhythms)

    def rr_s(self) -> Array:
        return rr_intervals_s(self.beat_rows["time_s"], self.spans_s(*WITHOUT_BEATS))
