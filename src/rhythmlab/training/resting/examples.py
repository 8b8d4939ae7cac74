"""Each training ECG's median beats: from all of it, and from the quarter of each lead that a page would show."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.databases.public import labels_of
from rhythmlab.databases.sources import Workers
from rhythmlab.errors import RhythmlabError
from rhythmlab.models.export import load_models
from rhythmlab.parallel import spread
from rhythmlab.parameters import Settings
from rhythmlab.steps.flow import evidence_of, timing_of
from rhythmlab.steps.resting.leads import TwelveLeads, twelve_leads_of
from rhythmlab.steps.resting.measurements import in_one_row, measure
from rhythmlab.steps.resting.network_input import facts_of, slow_beats_mv
from rhythmlab.steps.resting.survey import can_be_judged, marked_medians
from rhythmlab.training.patients import LEARNING, recording_of, records_of
from rhythmlab.types import Cohort, Examples, Record

_COLUMNS, _ROWS = 4, 3


class ExampleSettings(Settings):
    models: str | None = None
    """An export of your own, as for ``--models``, whose networks find the beats. By default, the shipped one."""


def as_on_a_page(leads: TwelveLeads) -> TwelveLeads:
    n_leads, n_samples = leads.signals_mv.shape
    is_shown = (np.arange(n_leads) // _ROWS)[:, None] == np.arange(n_samples) * _COLUMNS // n_samples
    return replace(leads, signals_mv=np.where(is_shown, leads.signals_mv, np.nan))


def _example(location: str | None, job: tuple[Record, str]) -> dict[str, Any] | None:
    (record, role), models = job, load_models(location)
    recording = recording_of(record)
    if not (leads := twelve_leads_of(recording)):
        raise RhythmlabError(
            f"{record.database} {record.name} has the leads {', '.join(record.leads)}, and this pipeline needs all "
            "twelve. Use PTB-XL as PhysioNet publishes it."
        )
    # One lead finds the beats in half the time, and the median forgives the few that it gets wrong.
    timing = timing_of(evidence_of(replace(recording, other_leads=()), models, rate_factors=()))
    whole = marked_medians(leads, timing, models.delineator)
    if not can_be_judged(whole) or not recording.stated:
        return None
    printed = replace(marked_medians(as_on_a_page(leads), timing, None), marks=whole.marks)
    return {
        **{"record": record.name, "patient": record.patient, "role": role, "n_faults": len(whole.faults)},
        "statements": record.labels["statements"],
        "beats_mv": slow_beats_mv(whole).astype(np.float16),
        "printed_mv": slow_beats_mv(printed).astype(np.float16),
        "facts": facts_of(whole, recording.stated),
        "j_point_s": whole.marks.qrs_offset,
        "t_end_s": whole.marks.t_offset,
        "measurements": in_one_row(measure(whole)),
    }


def median_examples(cohort: Cohort, settings: ExampleSettings, patients: pd.DataFrame, workers: Workers) -> Examples:
    """Of the training and validation patients."""
    jobs = (job for job in records_of(patients, LEARNING, cohort) if labels_of(job[0].database) != "waves")
    rows = spread(partial(_example, settings.models), jobs, workers.jobs, workers.scheduler)
    facts = {"databases": cohort.databases, "parameters": {**cohort.parameters, "segment": settings.model_dump()}}
    return Examples.collect(filter(None, rows), facts)
