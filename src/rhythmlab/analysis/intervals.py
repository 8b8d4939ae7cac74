"""The analysis of a file of RR intervals."""

import numpy as np

from rhythmlab.analysis.result import Analysis
from rhythmlab.formats.channels import blank
from rhythmlab.formats.intervals.values import Intervals
from rhythmlab.models.export import Models
from rhythmlab.steps.flow import findings_of
from rhythmlab.steps.values.episodes import episodes
from rhythmlab.steps.values.evidence import ABSENT, BLOCK_ROW, CANDIDATE, SCORES, WAVE_ROW, About, Evidence
from rhythmlab.steps.values.names import CLEAR_OF_BEAT_S, FINDINGS, VERDICTS
from rhythmlab.types import Recording

_NAME, _CLOCK_HZ = "RR", 1000.0


def _evidence(intervals: Intervals, models: Models) -> Evidence:
    """The first beat is at 0 s. Lost time lies between two beats, as an interval that is noise."""
    places = np.array([*intervals.lost_s], int)
    time_s = np.cumsum([0, *np.insert(intervals.rr_s, places, [*intervals.lost_s.values()])]).round(6)
    lost = places + np.arange(len(places))
    beats = np.zeros(len(time_s), CANDIDATE)
    beats["time_s"], beats["pr_ms"], beats["qrs_ms"], beats["qt_ms"] = time_s, np.nan, np.nan, np.nan
    warnings = [*intervals.warnings, *[f"The file's clock shows {len(lost)} gaps in the beats."] * bool(len(lost))]
    # The recording ends just after its last beat, so that the beat lies inside it.
    duration_s = float(time_s[-1]) + 1 / _CLOCK_HZ
    return Evidence(
        About([_NAME], _CLOCK_HZ, duration_s, {}, "name", warnings=warnings, unsought=list(FINDINGS), signal="rr"),
        models.calibration,
        beats,
        np.full(len(beats), ABSENT, SCORES),
        masked_s=np.zeros(0),
        waves=np.zeros(0, WAVE_ROW),
        blocks=np.zeros(0, BLOCK_ROW),
        block_s=1.0,
        spans=episodes("NOISE", np.column_stack([time_s[lost] + CLEAR_OF_BEAT_S, time_s[lost + 1] - CLEAR_OF_BEAT_S])),
        windows_s=np.zeros((0, 2)),
        windows=np.zeros((0, len(VERDICTS))),
    )


def _no_samples(start: int, stop: int) -> np.ndarray:
    return blank(stop - start)


def blank_recording(duration_s: float, start_clock_s: float | None) -> Recording:
    return Recording(_NAME, _CLOCK_HZ, round(duration_s * _CLOCK_HZ), _no_samples, start_clock_s=start_clock_s)


def analyze_intervals(intervals: Intervals, models: Models) -> Analysis:
    evidence = _evidence(intervals, models)
    recording = blank_recording(evidence.about.duration_s, intervals.start_clock_s)
    return Analysis(**vars(findings_of(evidence)), recording=recording, evidence=evidence)
