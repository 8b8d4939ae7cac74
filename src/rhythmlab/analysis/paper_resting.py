"""The twelve leads of a page, as the resting step takes them."""

from dataclasses import replace

import numpy as np

from rhythmlab.analysis.strips import StripEvidence
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.models.export import Models
from rhythmlab.printout.choice import Choice
from rhythmlab.printout.reading import Printout
from rhythmlab.steps.flow import timing_of, with_resting
from rhythmlab.steps.resting.leads import twelve_leads_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.types import Array, Stated

_MOST_UNSURE = 0.3


def _own_beats_s(strip: StripEvidence, strips: tuple[StripEvidence, ...]) -> Array | None:
    """None if the rhythm strip's beats are its beats too. A column keeps step if any of its leads does."""
    column = [each for each in strips if (each.start_s, each.duration_s) == (strip.start_s, strip.duration_s)]
    if strip.beats is None or any(each.keeps_step for each in column):
        return None
    usual = strip.beats if strip.beats["ectopic"].all() else strip.beats[~strip.beats["ectopic"]]
    return usual["time_s"] + strip.start_s


def with_page_leads(
    evidence: Evidence,
    printout: Printout,
    choice: Choice,
    strips: tuple[StripEvidence, ...],
    stated: Stated | None,
    models: Models,
) -> Evidence:
    """The evidence as it is, unless the page shows a resting ECG."""
    if not (leads := twelve_leads_of(choice.recording)):
        return evidence
    is_assumed = any(page.calibration.gain_from == "assumed" for page in printout.pages)
    leads = replace(leads, gain="assumed" if is_assumed else "stated", is_traced=True)
    longest = {strip.lead: strip for strip in sorted(strips, key=lambda strip: strip.duration_s)}
    own_s = [_own_beats_s(longest[lead], strips) if lead in longest else None for lead in TWELVE_LEADS]
    faults = dict.fromkeys(printout.suspect_leads, "at odds with each other, so a trace or a name is wrong")
    for lead, strip in longest.items():
        if np.mean(~strip.places["sure"]) > _MOST_UNSURE:
            faults[lead] = "not traced surely"
    timing = timing_of(evidence, is_patchwork=not choice.one_lead or any(each is not None for each in own_s))
    beats_s = [usual_s if each is None else each for usual_s, each in zip(timing.beats_s, own_s)]
    return with_resting(evidence, leads, replace(timing, beats_s=beats_s, faults=faults), stated, models)
