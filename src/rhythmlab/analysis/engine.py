"""A whole recording: the survey of its signal, the reading of that, and the verdict."""

from dataclasses import replace

import numpy as np

from rhythmlab.analysis.af_only import read_af
from rhythmlab.analysis.episodes import WITHOUT_BEATS, episodes, rr_intervals_s, spans_of
from rhythmlab.analysis.findings import DOUBTS, FINDINGS, clock
from rhythmlab.analysis.measurements import summarise
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.other_signals import is_another_signal
from rhythmlab.analysis.reading import Reading, read_rhythms
from rhythmlab.analysis.result import Analysis
from rhythmlab.analysis.rhythm import DIAGNOSTIC_AF_S, verdict_of
from rhythmlab.analysis.sampling_rate import likelier_rate_hz
from rhythmlab.analysis.survey import HOPS_PER_CHUNK, Survey, survey_recording
from rhythmlab.errors import RhythmlabError
from rhythmlab.spans import inside
from rhythmlab.types import QRS, Array, P, Recording

_ROWS_AT_ONCE = 1 << 16
_LISTED_DOUBTS = 5
_NOT_AN_ECG = "This does not look like a human ECG, so it gets no rhythm verdict. Check the channel (--lead) and fs."
_AF_SHARE_OF_A_STRIP = 0.3
"""Of the readable time. A recording of one window may be too short to hold the usual length of AF."""


def consistent_waves(waves: Array, beats: Array, rows: Array) -> Array:
    """Fibrillating atria make no P wave, and VF no wave at all. This works in place, as the tables can be large."""
    af_s, blank_s, kept = spans_of(rows, "AF", "AFL"), spans_of(rows, *WITHOUT_BEATS), 0
    beat_s = np.append(beats["time_s"], np.inf)
    for first in range(0, len(waves), _ROWS_AT_ONCE):
        own = waves[first : first + _ROWS_AT_ONCE]
        peak_s = own["peak_s"]
        # The margin takes in the P wave of the episode's first beat.
        gone = (own["kind"] == P) & inside(peak_s, af_s - (0.25, 0))
        is_no_beat = beat_s[np.searchsorted(beat_s, peak_s)] != peak_s
        gone |= np.where(own["kind"] == QRS, is_no_beat, inside(peak_s, blank_s))
        own = own[~gone]
        waves[kept : kept + len(own)] = own
        kept += len(own)
    in_af = inside(beats["time_s"], af_s + np.array([0, 0.25]))
    beats["has_p"][in_af], beats["pr_ms"][in_af] = False, np.nan
    return waves[:kept]


def _doubt_warnings(doubts: Array) -> list[str]:
    warnings = []
    for rhythm, text in DOUBTS.items():
        if len(spans_s := spans_of(doubts, rhythm)):
            times = ", ".join(f"{clock(start_s)} to {clock(end_s)}" for start_s, end_s in spans_s[:_LISTED_DOUBTS])
            more = f", and {len(spans_s) - _LISTED_DOUBTS} more times" * (len(spans_s) > _LISTED_DOUBTS)
            warnings.append(f"Look at the signal from {times}{more}: {text}.")
    return warnings


def _read(survey: Survey, models: Models, one_lead: bool) -> Reading:
    if models.af_only:
        return read_af(survey, models)
    if is_another_signal(survey):
        everything = episodes("NOISE", np.array([[0, survey.recording.duration_s]]))
        return Reading(survey.beats[:0], everything, np.array([[0, 0, 0, 1.0]]), warnings=(_NOT_AN_ECG,))
    return read_rhythms(survey, models, one_lead)


def _findings(reading: Reading) -> dict[str, float]:
    rows = reading.episodes
    found = {name: float(rows["confidence"][rows["rhythm"] == name].max()) for name in np.unique(rows["rhythm"])}
    found |= reading.others
    return {name: found[name] for name in FINDINGS if name in found}


def interpret(survey: Survey, models: Models, one_lead: bool = True, warnings: tuple[str, ...] = ()) -> Analysis:
    """Any ``warnings`` are doubts about the whole recording, which rule out ``normal``."""
    recording, reading = survey.recording, _read(survey, models, one_lead)
    beats, rows, findings = reading.beats, reading.episodes, _findings(reading)
    waves = consistent_waves(survey.waves, beats, rows)
    readable_s = recording.duration_s - np.diff(spans_of(rows, "NOISE")).sum()
    af_s = np.diff(spans_of(rows, "AF")).sum()
    enough_share = _AF_SHARE_OF_A_STRIP if len(reading.windows) == 1 else np.inf
    needed_s = min(DIAGNOSTIC_AF_S, enough_share * readable_s)
    has_af = af_s > 0 and af_s >= needed_s
    rr_s = rr_intervals_s(beats["time_s"], spans_of(rows, *WITHOUT_BEATS))
    doubts = [*_doubt_warnings(reading.doubts), *warnings]
    verdict = verdict_of(reading.windows, findings, has_af, readable_s / recording.duration_s, rr_s, bool(doubts))
    summary = summarise(recording, beats, rows, list(findings), *verdict)
    summary["warnings"] = [*doubts, *reading.warnings, *summary["warnings"]]
    return Analysis(summary | {"models": models.digests}, recording, waves, beats, rows, reading.doubts)


def analyze_recording(
    recording: Recording,
    models: Models,
    threaded: bool = True,
    hops_per_chunk: int = HOPS_PER_CHUNK,
) -> Analysis:
    if models.af_only:
        recording = replace(recording, other_leads=())
    survey = survey_recording(recording, models.delineator, threaded, hops_per_chunk, floored=not models.af_only)
    if not survey.has_numbers.any():
        raise RhythmlabError(
            f"every sample of {recording.lead} is missing (NaN). Choose another --lead, or export it again."
        )
    warnings: tuple[str, ...] = ()
    if likelier_hz := likelier_rate_hz(survey, models.delineator):
        warnings = (
            f"The sampling rate may be wrong: at fs = {recording.fs_hz:g} Hz the waves are too "
            f"{'wide and slow' if likelier_hz > recording.fs_hz else 'narrow and fast'} for a human heart, "
            f"and they fit about {likelier_hz:.0f} Hz. Check --fs, or the file's time column.",
        )
    return interpret(survey, models, warnings=warnings)
