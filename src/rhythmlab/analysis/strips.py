"""The beats and waves of each strip on a page, which follow from the findings in its rhythm strip."""

from dataclasses import dataclass, replace

import numpy as np

from rhythmlab.models.calibration import Calibration
from rhythmlab.reporting.result import Result
from rhythmlab.spans import inside
from rhythmlab.steps.label.waves import shown_waves, without_p_in_af
from rhythmlab.steps.values.annotations import as_beat_rows
from rhythmlab.steps.values.episodes import Spans, episodes
from rhythmlab.types import Array

_SAME_BEAT_S = 0.1


@dataclass(frozen=True)
class StripEvidence:
    """It is saved, so a change here is a change of ``EVIDENCE_FORMAT``."""

    lead: str
    places: Array
    """Where each sample is printed."""
    start_s: float = 0
    """Its left edge, in the rhythm strip's time."""
    duration_s: float = 0
    keeps_step: bool = True
    """Whether it shows the same beats as the rhythm strip."""
    beats: Array | None = None
    """Its own candidates, waves and noise. None if it is a part of the rhythm strip."""
    waves: Array | None = None
    unreadable_s: Spans | None = None


def _part(whole: Result, strip: StripEvidence) -> Result:
    """What was found in the rhythm strip during this one."""

    def own(rows: Array, time: str) -> Array:
        rows = rows[inside(rows[time], strip.start_s + np.array([[0, strip.duration_s]]))]
        rows[time] -= strip.start_s
        return rows

    shifted = whole.episode_rows.copy()
    shifted["start_s"] -= strip.start_s
    shifted["end_s"] -= strip.start_s
    waves, beats = own(whole.wave_rows, "peak_s"), own(whole.beat_rows, "time_s")
    return replace(whole, wave_rows=waves, beat_rows=beats, episode_rows=shifted)


def strip_result(whole: Result, strip: StripEvidence, calibration: Calibration) -> Result:
    """Times count from the strip's left edge. Its beats take their types from the same beats in the rhythm strip."""
    main = _part(whole, strip)
    if strip.beats is None or strip.waves is None or strip.unreadable_s is None:
        return main
    beats = as_beat_rows(strip.beats[~inside(strip.beats["time_s"], main.spans_s("VF"))])
    beats["type"], beats["ectopic"] = b"Q", False
    if len(main.beat_rows) and strip.keeps_step:
        apart_s = np.abs(beats["time_s"][:, None] - main.beat_rows["time_s"])
        twins, is_same = main.beat_rows[apart_s.argmin(axis=1)], apart_s.min(axis=1) < _SAME_BEAT_S
        for column in ("type", "ectopic", "edited", "template"):
            beats[column][is_same] = twins[column][is_same]
    if whole.summary["pr_ms"] is None:
        beats["pr_ms"] = np.nan
    rhythms = main.episode_rows[main.episode_rows["rhythm"] != "NOISE"]
    rows = np.concatenate([rhythms, episodes("NOISE", strip.unreadable_s)])
    waves = shown_waves(strip.waves, beats["time_s"], rows, calibration)
    return replace(main, wave_rows=waves, beat_rows=without_p_in_af(beats, rows), episode_rows=rows)
