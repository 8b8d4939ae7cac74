"""From leads to evidence. This step alone calls the signal networks."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import Models
from rhythmlab.spans import inside
from rhythmlab.steps.detect import conduction
from rhythmlab.steps.detect.beat_features import COMPARED
from rhythmlab.steps.detect.beat_scores import score_beats, window_probabilities
from rhythmlab.steps.detect.other_signals import is_another_signal
from rhythmlab.steps.detect.sampling_rate import FACTORS, likelier_rate_hz
from rhythmlab.steps.detect.silences import measure_silences
from rhythmlab.steps.detect.survey import Survey, survey_leads
from rhythmlab.steps.detect.ventricular import ventricular_episodes
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, episodes, rr_intervals_s, spans_of, without
from rhythmlab.steps.values.evidence import SCORES, About, Evidence
from rhythmlab.steps.values.leads import Leads

_HALF_QRS_S = 0.05
_NOT_AN_ECG = "This does not look like a human ECG, so it gets no rhythm verdict. Check the channel (--lead) and fs."
_ALL_NOISE = np.array([[0, 0, 0, 1.0]])


def surveyed(
    leads: Leads, models: Models, rate_factors: tuple[float, ...] = FACTORS, **options: Any
) -> tuple[Survey, About]:
    """The delineator's pass. ``rate_factors`` are the errors of the sampling rate to look for."""
    survey = survey_leads(leads, models.delineator, level_floor=models.level_floor, **options)
    if not survey.has_numbers.any():
        raise RhythmlabError(
            f"every sample of {leads.names[0]} is missing (NaN). Choose another --lead, or export it again."
        )
    about = About(list(leads.names), leads.fs_hz, leads.duration_s, models.digests, warnings=list(leads.warnings))
    return survey, replace(about, likelier_fs_hz=likelier_rate_hz(survey, models.delineator, rate_factors))


def _of_no_ecg(survey: Survey, about: About, models: Models) -> Evidence:
    everything_s = np.array([[0, about.duration_s]])
    return Evidence(
        replace(about, is_ecg=False, warnings=[_NOT_AN_ECG, *about.warnings]),
        models.calibration,
        beats=survey.beats[:0],
        scores=np.zeros(0, SCORES),
        masked_s=survey.beats["time_s"].copy(),
        waves=survey.waves,
        blocks=survey.blocks,
        block_s=survey.block_s,
        spans=episodes("NOISE", everything_s),
        windows_s=everything_s,
        windows=_ALL_NOISE,
    )


def detect(leads: Leads, models: Models, **options: Any) -> Evidence:
    """Find candidate beats and waves, and score them. ``options`` are those of ``surveyed``."""
    survey, about = surveyed(leads, models, **options)
    if is_another_signal(survey):
        return _of_no_ecg(survey, about, models)
    ventricular, possible_vf = ventricular_episodes(survey.blocks, survey.block_s, models.calibration.thresholds)
    ventricular["end_s"] = ventricular["end_s"].clip(0, leads.duration_s)
    noise = without(episodes("NOISE", survey.unreadable_s), spans_of(ventricular, "VF", "VT"))
    spans = np.concatenate([noise, ventricular])
    breaks_s = spans_of(spans, *WITHOUT_BEATS)

    # A complex that a break cuts cannot be timed.
    kept = ~inside(survey.beats["time_s"], breaks_s + np.array([-_HALF_QRS_S, _HALF_QRS_S]))
    beats, features = survey.beats[kept], survey.beat_features if kept.all() else survey.beat_features[kept]
    # The beat network types each beat, so the delineator's coarser flag is not passed on.
    beats["ectopic"] = False
    if leads.is_patchwork:
        features = features.copy()
        features[:, COMPARED] = 0
    scores = score_beats(rr_intervals_s(beats["time_s"], breaks_s), features, models.beats, survey.threaded)
    return Evidence(
        about,
        models.calibration,
        beats=beats,
        scores=scores,
        masked_s=np.union1d(survey.masked_s, survey.beats["time_s"][~kept]),
        waves=survey.waves,
        blocks=survey.blocks,
        block_s=survey.block_s,
        spans=spans,
        windows_s=survey.windows_s,
        windows=window_probabilities(survey, beats["time_s"], scores, models.rhythm),
        doubts=possible_vf,
        silences=measure_silences(survey, beats["time_s"], spans),
        conduction=conduction.probabilities(survey.usual_beats, leads, models.conduction, survey.threaded),
        minute_s=conduction.EVERY_BLOCKS * survey.block_s,
    )
