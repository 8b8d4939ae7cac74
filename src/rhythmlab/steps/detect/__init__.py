"""From leads to evidence. This step alone calls the signal networks."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import Models, load_models
from rhythmlab.spans import inside, merge
from rhythmlab.steps.detect import conduction
from rhythmlab.steps.detect.beat_scores import BeatInputs, score_beats, window_probabilities
from rhythmlab.steps.detect.delineation import Delineators
from rhythmlab.steps.detect.gaps import HALF_QRS_S, hidden_beats_s
from rhythmlab.steps.detect.interfaces import check_interfaces, interfaces_of
from rhythmlab.steps.detect.other_signals import is_motion, other_signals_s, tones_s
from rhythmlab.steps.detect.sampling_rate import FACTORS, likelier_rate_hz
from rhythmlab.steps.detect.second_scores import SECOND_OUTPUTS, score_seconds
from rhythmlab.steps.detect.silences import measure_silences
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.steps.detect.templates import group_beats
from rhythmlab.steps.detect.threads import make_room
from rhythmlab.steps.detect.ventricular import ventricular_episodes
from rhythmlab.steps.values.episodes import (
    WITHOUT_BEATS,
    EpisodeRows,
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

SCOUTED_FROM_S = 2 * 3600
"""In a shorter recording, the scout would save less time than Python takes to start."""
_NOT_AN_ECG = "This does not look like a human ECG, so it gets no rhythm verdict. Check the channel (--lead) and fs."
_EARLIER_MODELS = (
    "These models are of an earlier format, and find fewer runs of ectopic beats and less complete AV block. "
    "Leave out --models, or train them on with the pipeline release_update."
)


def surveyed(
    leads: Leads,
    models: Models,
    rate_factors: tuple[float, ...] = FACTORS,
    scouted_from_s: float = SCOUTED_FROM_S,
    **options: Any,
) -> tuple[Survey, About]:
    """The delineator's pass. ``rate_factors`` are the errors of the sampling rate to look for."""
    check_interfaces(models)
    networks = Delineators(models.delineator, models.scout if leads.duration_s > scouted_from_s else None)
    survey = survey_leads(leads, replace(networks, level_floor=models.level_floor), **options)
    if not survey.has_numbers.any():
        raise RhythmlabError(
            f"every sample of {leads.names[0]} is missing (NaN). Choose another --lead, or export it again."
        )
    about = About(list(leads.names), leads.fs_hz, leads.duration_s, models.digests, warnings=list(leads.warnings))
    likelier_hz = likelier_rate_hz(survey, networks, rate_factors)
    return survey, replace(about, likelier_fs_hz=likelier_hz, short_gap_s=leads.short_gap_s)


def _with_seconds_scored(survey: Survey, models: Models) -> Survey:
    """An earlier export keeps its own view of VT and VF, and has asystole judged by the shipped network."""
    network, taken = (models.seconds, SECOND_OUTPUTS) if models.seconds else (load_models().seconds, ("asystole",))
    assert network, "the shipped export has it"
    return replace(survey, blocks=score_seconds(survey.blocks, survey.second_features, network, taken, survey.threaded))


def _spans(survey: Survey, models: Models) -> tuple[EpisodeRows, EpisodeRows, bool]:
    """Noise, VF and sustained VT; the stretches that may be VF; and whether any of it is an ECG."""
    ventricular, possible_vf = ventricular_episodes(survey.blocks, survey.block_s, models.calibration.thresholds)
    ventricular["end_s"] = ventricular["end_s"].clip(0, survey.leads.duration_s)
    tone_s = tones_s(survey)
    ventricular = without(ventricular, tone_s, least_s=PAUSE_S)
    other = without(episodes("NOISE", merge(np.concatenate([other_signals_s(survey), tone_s]))), bounds(ventricular))
    is_ecg = not np.diff(bounds(other)).sum() >= survey.leads.duration_s - survey.block_s / 2 > 0
    noise = episodes("NOISE", merge(np.concatenate([survey.unreadable_s, bounds(other)])))
    spans = np.concatenate([without(noise, bounds(ventricular)), ventricular])
    return spans, possible_vf if is_ecg else possible_vf[:0], is_ecg


def detect(leads: Leads, models: Models, **options: Any) -> Evidence:
    """Find candidate beats and waves, and score them. ``options`` are those of ``surveyed``."""
    survey, about = surveyed(leads, models, **options)
    make_room(models, leads.duration_s)
    survey = _with_seconds_scored(survey, models)
    spans, possible_vf, is_ecg = _spans(survey, models)
    warnings = [_NOT_AN_ECG] * (not is_ecg) + [_EARLIER_MODELS] * (not models.is_current) + about.warnings
    about = replace(about, is_ecg=is_ecg, warnings=warnings)

    # A complex that missing signal cuts cannot be timed.
    kept = ~inside(survey.beats["time_s"], spans_of(spans, *WITHOUT_BEATS) + np.array([-HALF_QRS_S, HALF_QRS_S]))
    kept &= ~is_motion(survey) | inside(survey.beats["time_s"], spans_of(spans, "VT"))
    beats, masked_s = survey.beats[kept], np.union1d(survey.masked_s, survey.beats["time_s"][~kept])
    # The survey's own copy of the beats is then freed, which counts in a recording of many days.
    survey, time_s = replace(survey, beats=beats, is_sure=survey.is_sure[kept]), beats["time_s"]
    # The beat network types each beat, so the delineator's coarser flag is not passed on.
    beats["ectopic"] = False

    breaks_s = breaks_in(spans, about.short_gap_s)
    hidden_s = hidden_beats_s(survey, time_s, masked_s, bounds(without(spans[spans["rhythm"] == "NOISE"], breaks_s)))
    rr_s = rr_intervals_s(time_s, np.concatenate([breaks_s, moments(hidden_s)]))
    inputs = BeatInputs(rr_s, np.flatnonzero(kept), survey.beat_features, survey.outlines, not leads.is_patchwork)
    scores, coordinates = score_beats(inputs, models.beats, survey.threaded, **interfaces_of(models)["beats"])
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
        conduction=conduction.probabilities(
            survey.usual_beats, leads, models.conduction, models.is_current, survey.threaded
        ),
        minute_s=conduction.EVERY_BLOCKS * survey.block_s,
        groups=group_beats(rr_s, scores, coordinates, leads.duration_s),
    )
