"""From twelve leads and their beats to evidence. It is the only part of this step that runs networks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rhythmlab.dsp.resampling import fill_gaps
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.models.export import Models
from rhythmlab.models.network import Network
from rhythmlab.steps.resting.lead_logits import TIME_S, lead_logits
from rhythmlab.steps.resting.leads import N_LIMB_LEADS, TwelveLeads
from rhythmlab.steps.resting.marks import find_marks
from rhythmlab.steps.resting.measurements import in_one_row, measure
from rhythmlab.steps.resting.medians import Medians, median_beats
from rhythmlab.steps.resting.network_input import WINDOW, facts_of, network_input, slow_beats_mv
from rhythmlab.steps.values.annotations import BeatRows
from rhythmlab.steps.values.resting import CLASSES, Marks, MedianBeats, RestingEvidence
from rhythmlab.types import Array, Stated

_LEAST_SHARE = 0.3
_USUAL_HEIGHT_MV, _USUAL_RR_S = 1.1, 0.85
_FLAT_MV, _NOISY_MV, _LOST_SHARE, _PLAIN_MV = 0.04, 0.05, 0.4, 0.4
_LEAST_SOUND_LEADS, _LEAST_SOUND_CHEST_LEADS = 6, 2


@dataclass(frozen=True)
class Timing:
    """Where the usual beats are."""

    beats_s: Sequence[Array]
    """Per lead."""
    rr_s: float
    share_a_clock: bool = True
    """Whether the times mark the same point of the complex in every lead."""
    faults: dict[str, str] = field(default_factory=dict)
    """Those that the source knows of."""


def usual_beats_s(beats: BeatRows) -> Array:
    """Sinus beats if there are enough, then any from above the ventricles, and then whatever there is."""
    for types in ((b"N",), (b"N", b"S"), (b"N", b"S", b"Q")):
        own_s = beats["time_s"][np.isin(beats["type"], types)]
        if len(own_s) >= max(1, _LEAST_SHARE * len(beats)):
            return own_s
    return beats["time_s"]


def _faults(medians: Medians, to_mv: float, is_traced: bool) -> dict[str, str]:
    heights_mv = to_mv * np.ptp(np.nan_to_num(medians.beats_mv), axis=1)
    causes = {
        "without a whole beat": medians.n_beats == 0,
        "flat": heights_mv < _FLAT_MV,
        "traced without some of its complexes": is_traced
        & (medians.least_height < _LOST_SHARE)
        & (heights_mv > _PLAIN_MV),
        "noisy": to_mv * medians.scatter_mv > _NOISY_MV * np.sqrt(medians.n_beats),
    }
    first = np.select(list(causes.values()), list(causes), "")
    return {lead: str(cause) for lead, cause in zip(TWELVE_LEADS, first) if cause}


def marked_medians(leads: TwelveLeads, timing: Timing, delineator: Network | None) -> MedianBeats:
    """Without a delineator, the marks are left open."""
    medians = median_beats(leads, timing.beats_s, timing.share_a_clock)
    found = MedianBeats(medians.beats_mv, medians.fs_hz, Marks(), timing.rr_s, leads.gain, {})
    usual_height = float(np.median(np.ptp(np.nan_to_num(medians.beats_mv), axis=1)))
    to_mv = 1 if found.has_millivolts or not usual_height else _USUAL_HEIGHT_MV / usual_height
    faults = timing.faults | _faults(medians, to_mv, leads.is_traced)
    found = replace(found, faults={lead: faults[lead] for lead in TWELVE_LEADS if lead in faults})
    sound_mv = [to_mv * fill_gaps(own) for lead, own in zip(TWELVE_LEADS, found.beats_mv) if lead not in faults]
    if not sound_mv or not delineator:
        return found
    rr_s = timing.rr_s if np.isfinite(timing.rr_s) else _USUAL_RR_S
    logits = lead_logits(np.stack(sound_mv), found.fs_hz, rr_s, delineator)
    marks = find_marks(np.stack([np.interp(TIME_S, found.time_s, own) for own in sound_mv]), logits, rr_s)
    return replace(found, marks=marks)


def can_be_judged(medians: MedianBeats) -> bool:
    is_sound = [lead not in medians.faults for lead in TWELVE_LEADS]
    has_leads = sum(is_sound) >= _LEAST_SOUND_LEADS and sum(is_sound[N_LIMB_LEADS:]) >= _LEAST_SOUND_CHEST_LEADS
    return has_leads and bool(np.isfinite(medians.marks.qrs_onset))


def judged(medians: MedianBeats, stated: Stated, models: Models) -> RestingEvidence:
    probabilities = {}
    if can_be_judged(medians):
        shown = network_input(slow_beats_mv(medians)[None, :, WINDOW], facts_of(medians, stated)[None])
        probabilities = models.resting.probabilities(shown)
    if probabilities and models.resting.trees and medians.has_millivolts and not medians.faults:
        by_trees = models.resting.trees.probabilities(in_one_row(measure(medians))).tolist()
        probabilities |= {name: round((probabilities[name] + own) / 2, 4) for name, own in zip(CLASSES, by_trees)}
    return RestingEvidence(medians, stated, probabilities, models.resting.thresholds)


def survey_resting(leads: TwelveLeads, timing: Timing, stated: Stated, models: Models) -> RestingEvidence:
    evidence = judged(marked_medians(leads, timing, models.delineator), stated, models)
    return replace(evidence, is_traced=leads.is_traced)
