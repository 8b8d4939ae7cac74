"""What the command makes of one labelled ECG, and of that ECG with something taken away or changed."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from rhythmlab.analysis.api import analyze_signal
from rhythmlab.databases.known.ludb import in_true_millivolts
from rhythmlab.models.export import Models
from rhythmlab.steps.flow import findings_of, timing_of, with_resting
from rhythmlab.steps.resting.leads import twelve_leads_of
from rhythmlab.steps.resting.statements import named_outputs
from rhythmlab.steps.resting.survey import judged
from rhythmlab.training.patients import recording_of
from rhythmlab.training.resting.examples import as_on_a_page
from rhythmlab.training.resting.variation import with_arms_swapped
from rhythmlab.types import QRS, P, Record, Stated, T, Waves

INTERVALS = ("p_ms", "pr_ms", "qrs_ms", "qt_ms")
_LONGEST_PR_S, _LATEST_T_S, _LEAST_LEADS = 0.5, 0.6, 6


def _median(values: Any, least: int = 1) -> float:
    known = np.asarray(values, float)[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= least else np.nan


def _lead_intervals_s(waves: Waves) -> list[float]:
    p, qrs, t = (waves.of(kind) for kind in (P, QRS, T))
    before, after = p.peak_s.searchsorted(qrs.onset_s) - 1, t.peak_s.searchsorted(qrs.offset_s)
    p_onset_s, p_offset_s = (np.append(bound_s, np.nan)[before] for bound_s in (p.onset_s, p.offset_s))
    pr_s, qt_s = qrs.onset_s - p_onset_s, np.append(t.offset_s, np.nan)[after] - qrs.onset_s
    has_p, has_t = pr_s < _LONGEST_PR_S, np.append(t.peak_s, np.nan)[after] - qrs.offset_s < _LATEST_T_S
    return [
        _median(each)
        for each in ((p_offset_s - p_onset_s)[has_p], pr_s[has_p], qrs.offset_s - qrs.onset_s, qt_s[has_t])
    ]


def marked_intervals_ms(record: Record) -> dict[str, float]:
    """The median over the leads of each lead's median. From the first onset to the last end would exceed a cart's."""
    per_lead_s = np.array([_lead_intervals_s(waves) for waves in record.waves.values()]).reshape(-1, len(INTERVALS))
    return {name: 1000 * _median(own, _LEAST_LEADS) for name, own in zip(INTERVALS, per_lead_s.T)}


@cache
def _models(files: tuple[tuple[str, bytes], ...]) -> Models:
    return Models(dict(files))


def outcome_of(files: tuple[tuple[str, bytes], ...], record: Record) -> dict[str, Any]:
    models, recording = _models(files), recording_of(in_true_millivolts(record))
    analysis, leads = analyze_signal(recording, models, threaded=False), twelve_leads_of(recording)
    assert analysis.evidence and analysis.evidence.resting and analysis.resting and leads, "it has twelve leads"
    evidence, resting = analysis.evidence.resting, analysis.summary["resting"]
    swapped = replace(evidence.medians, beats_mv=with_arms_swapped(evidence.medians.beats_mv))
    printed = with_resting(
        analysis.evidence, as_on_a_page(leads), timing_of(analysis.evidence), evidence.stated, models
    )
    assert printed.resting
    t_mv, r_mv = (analysis.resting.measurements.of(column)["V5"] for column in ("t_mv", "r_mv"))
    return {
        **{"database": record.database, "record": record.name, "patient": record.patient, "labels": record.labels},
        "conclusion": resting["conclusion"],
        "named": {*analysis.summary["findings"], *(each["code"] for each in resting["statements"])},
        "probabilities": evidence.probabilities,
        "without_person": judged(evidence.medians, Stated(), models).probabilities,
        "as_on_a_page": printed.resting.probabilities,
        "conclusion_on_a_page": findings_of(printed).summary["resting"]["conclusion"],
        "swap_is_named": "LEADS_SWAPPED" in named_outputs(judged(swapped, evidence.stated, models)),
        "errors_ms": {
            name: (resting[name] or np.nan) - ms for name, ms in marked_intervals_ms(record).items() if ms > 0
        },
        "one_amplitude": {"STTC": -t_mv, "HYP": r_mv},
    }
