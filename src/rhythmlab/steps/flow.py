"""The steps in their order."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.models.export import Models
from rhythmlab.steps import first_format
from rhythmlab.steps.detect import detect
from rhythmlab.steps.detect.threads import make_room
from rhythmlab.steps.label import label
from rhythmlab.steps.resting import interpreted, measured_beside, with_twelve_leads
from rhythmlab.steps.resting.atria import with_median_opinion
from rhythmlab.steps.resting.corrections import with_moved_marks
from rhythmlab.steps.resting.leads import TwelveLeads
from rhythmlab.steps.resting.survey import Timing, survey_resting, usual_beats_s
from rhythmlab.steps.rhythm import rhythm
from rhythmlab.steps.values.edits import Edits, struck_codes
from rhythmlab.steps.values.episodes import WITHOUT_BEATS, rr_intervals_s, spans_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Recording, Stated


def evidence_of(recording: Recording, models: Models, is_patchwork: bool = False, **options: Any) -> Evidence:
    """Runs the networks. ``options`` are those of ``detect``."""
    leads = replace(Leads.of(recording), is_patchwork=is_patchwork)
    evidence = (first_format.detect if models.manifest["format"] == 1 else detect)(leads, models, **options)
    make_room(models, leads.duration_s)
    about = replace(evidence.about, chosen_by=recording.chosen_by, other_channels=list(recording.other_channels))
    return replace(evidence, about=replace(about, events=[each._asdict() for each in recording.events]))


def timing_of(evidence: Evidence, is_patchwork: bool = False) -> Timing:
    """Where the models put the usual beats of a resting ECG."""
    annotations = label(evidence)
    rr_s = rr_intervals_s(annotations.beats["time_s"], spans_of(annotations.spans, *WITHOUT_BEATS))
    mean_rr_s = float(np.nanmean(rr_s)) if np.isfinite(rr_s).any() else np.nan
    return Timing([usual_beats_s(annotations.beats)] * len(TWELVE_LEADS), mean_rr_s, not is_patchwork)


def with_resting(
    evidence: Evidence, leads: TwelveLeads, timing: Timing, stated: Stated | None, models: Models
) -> Evidence:
    """Runs the networks for twelve leads."""
    about = replace(evidence.about, models=evidence.about.models | {"resting": models.resting.digest})
    return replace(evidence, about=about, resting=survey_resting(leads, timing, stated or Stated(), models))


def findings_of(evidence: Evidence, edits: Edits = ()) -> Findings:
    """Runs no network, and reads no sample."""
    annotations = label(with_median_opinion(evidence), edits)
    if not evidence.resting:
        return rhythm(annotations)
    resting = with_moved_marks(evidence.resting, edits)
    measured = measured_beside(resting, annotations)
    findings = rhythm(with_twelve_leads(annotations, resting, measured))
    return interpreted(findings, resting, measured, struck_codes(edits))
