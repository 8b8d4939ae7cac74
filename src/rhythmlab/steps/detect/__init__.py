"""From leads to evidence. This step alone calls the signal networks."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import Models
from rhythmlab.spans import inside, merge
from rhythmlab.steps.detect import conduction
from rhythmlab.steps.detect.beat_features import COMPARED
from rhythmlab.steps.detect.beat_scores import score_beats, window_probabilities
from rhythmlab.steps.detect.gaps import HALF_QRS_S, hidden_beats_s
from rhythmlab.steps.detect.interfaces import check_interfaces
from rhythmlab.steps.detect.other_signals import is_motion, other_signals_s
from rhythmlab.steps.detect.sampling_rate import FACTORS, likelier_rate_hz
from rhythmlab.steps.detect.silences import measure_silences
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.steps.detect.ventricular import ventricular_episodes
from rhythmlab.steps.values.episodes import (
    WITHOUT_BEATS,
    EpisodeRows,
    Spans,
    bounds,
    breaks_in,
    episodes,
    moments,
    rr_intervals_s,
    spans_of,
    without,
)
from rhythmlab.steps.values.evidence import About, Evidence
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import PAUSE_S

_NOT_AN_ECG = "This does not look like a human ECG, so it gets no rhythm verdict. Check the channel (--lead) and fs."


def surveyed(
    leads: Leads, models: Models, rate_factors: tuple[float, ...] = FACTORS, **options: Any
) -> tuple[Survey, About]:
    """The delineator's pass. ``rate_factors`` are the errors of the sampling rate to look for."""
    check_interfaces(models)
    survey = survey_leads(leads, models.delineator, level_floor=models.level_floor, **options)
    if not survey.has_numbers.any():
        raise RhythmlabError(
            f"every sample of {leads.names[0]} is missing (NaN). Choose another --lead, or export it again."
        )
    about = About(list(leads.names), leads.fs_hz, leads.duration_s, models.digests, warnings=list(leads.warnings))
    likelier_hz = likelier_rate_hz(survey, models.delineator, rate_factors)
    return survey, replace(about, likelier_fs_hz=likelier_hz, short_gap_s=leads.short_gap_s)


def _spans(survey: Survey, other_s: Spans, models: Models) -> tuple[EpisodeRows, EpisodeRows]:
    """Noise, VF and sustained VT, and then the stretches that may be VF."""
    ventricular, possible_vf = ventricular_episodes(survey.blocks, survey.block_s, models.calibration.thresholds)
    ventricular["end_s"] = ventricular["end_s"].clip(0, survey.leads.duration_s)
    # Another signal can pass for VF, and VF for another signal.
    in_ecg = without(ventricular, other_s, least_s=PAUSE_S)
    unsure = episodes("VF", bounds(without(ventricular, bounds(in_ecg), least_s=PAUSE_S)))
    noise = episodes("NOISE", merge(np.concatenate([survey.unreadable_s, other_s])))
    return np.concatenate([without(noise, bounds(in_ecg)), in_ecg]), np.concatenate([possible_vf, unsure])


def detect(leads: Leads, models: Models, **options: Any) -> Evidence:
    """Find candidate beats and waves, and score them. ``options`` are those of ``surveyed``."""
    survey, about = surveyed(leads, models, **options)
    other_s = other_signals_s(survey)
    spans, possible_vf = _spans(survey, other_s, models)
    if np.diff(other_s).sum() >= leads.duration_s - survey.block_s / 2 > 0:
        about, possible_vf = replace(about, is_ecg=False, warnings=[_NOT_AN_ECG, *about.warnings]), possible_vf[:0]

    # A complex that missing signal cuts cannot be timed.
    is_cut = inside(survey.beats["time_s"], spans_of(spans, *WITHOUT_BEATS) + np.array([-HALF_QRS_S, HALF_QRS_S]))
    kept = ~is_cut & ~(is_motion(survey) & ~inside(survey.beats["time_s"], spans_of(spans, "VT")))
    beats, features = survey.beats[kept], survey.beat_features if kept.all() else survey.beat_features[kept]
    time_s, masked_s = beats["time_s"], np.union1d(survey.masked_s, survey.beats["time_s"][~kept])
    # The beat network types each beat, so the delineator's coarser flag is not passed on.
    beats["ectopic"] = False
    if leads.is_patchwork:
        features = features.copy()
        features[:, COMPARED] = 0

    breaks_s = breaks_in(spans, about.short_gap_s)
    hidden_s = hidden_beats_s(survey, time_s, masked_s, bounds(without(spans[spans["rhythm"] == "NOISE"], breaks_s)))
    rr_s = rr_intervals_s(time_s, np.concatenate([breaks_s, moments(hidden_s)]))
    scores = score_beats(rr_s, features, models.beats, survey.threaded)
    return Evidence(
        about,
        models.calibration,
        beats=beats,
        scores=scores,
        masked_s=masked_s,
        waves=survey.waves,
        blocks=survey.blocks,
        block_s=survey.block_s,
        spans=spans,
        windows_s=survey.windows_s,
        windows=window_probabilities(survey, time_s, scores, models.rhythm),
        doubts=possible_vf,
        hidden_s=hidden_s,
        silences=measure_silences(survey, time_s, hidden_s, np.concatenate([breaks_s, spans_of(spans, "VT")])),
        conduction=conduction.probabilities(survey.usual_beats, leads, models.conduction, survey.threaded),
        minute_s=conduction.EVERY_BLOCKS * survey.block_s,
    )
