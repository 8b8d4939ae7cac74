"""Notices a sampling rate that was stated wrongly, by reading the first beats again at other rates."""

from dataclasses import replace

import numpy as np

from rhythmlab.formats.channels import MIN_FS_HZ
from rhythmlab.steps.detect.delineation import Delineators
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.types import Array

FACTORS = (2.0, 2.8, 4.0, 0.5, 0.36, 0.25)
_USUAL_BPM = (48, 125)
_TEXTBOOK = {"pr_ms": (115, 230), "qrs_ms": (65, 125), "qt_ms": (310, 470)}
_REGULAR = (0.8, 1.25)
_SHORTEST_QT_MS, _LONGEST_QT_MS = 235, 600
_MOST_BEATS, _LEAST_BEATS, _EXCERPT_S = 0.75, 5, 12


def _rate_bpm(beats: Array) -> float:
    return 60 / float(np.median(np.diff(beats["time_s"]))) if len(beats) >= _LEAST_BEATS else 0.0


def _share_within(values: Array, low: float, high: float) -> float:
    return float(((values > low) & (values < high)).mean())


def _textbook_share(beats: Array) -> float:
    """Of beats whose rate, PR, QRS and QT are all ordinary. A heart that is only fast or slow keeps its widths."""
    if not _USUAL_BPM[0] < _rate_bpm(beats) < _USUAL_BPM[1]:
        return 0.0
    regular = _share_within(np.diff(beats["time_s"]) * _rate_bpm(beats) / 60, *_REGULAR)
    return min(regular, *(_share_within(beats[name], *bounds) for name, bounds in _TEXTBOOK.items()))


def likelier_rate_hz(survey: Survey, networks: Delineators, factors: tuple[float, ...]) -> float | None:
    leads, beats = survey.leads, survey.beats
    if rate_bpm := _rate_bpm(beats):
        living_widths = min(
            _share_within(beats["qt_ms"], _SHORTEST_QT_MS, _LONGEST_QT_MS), _share_within(beats["qrs_ms"], 55, 200)
        )
        if _USUAL_BPM[0] < rate_bpm < _USUAL_BPM[1] and living_widths > 0.5:
            return None
    shares = {}
    for fs_hz in (factor * leads.fs_hz for factor in factors):
        length = min(leads.n_samples, round(_EXCERPT_S * fs_hz))
        if fs_hz >= MIN_FS_HZ:
            excerpt = replace(leads.main_alone(), fs_hz=fs_hz, n_samples=length)
            shares[fs_hz] = _textbook_share(survey_leads(excerpt, networks).beats)
    best_hz = max(shares, key=shares.__getitem__, default=None)
    return best_hz if best_hz and shares[best_hz] > _MOST_BEATS else None
