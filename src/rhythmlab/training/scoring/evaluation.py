"""Scores an export, through the same code that users run."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from rhythmlab.analysis.api import analyze_signal
from rhythmlab.analysis.result import Analysis
from rhythmlab.databases.public import databases_with
from rhythmlab.dsp.conditioning import WORKING_HZ, without_baseline
from rhythmlab.evaluation.detectors import score_detector, score_waves, waves_in
from rhythmlab.models.export import Models
from rhythmlab.parameters import Settings
from rhythmlab.steps.version import NOT_SCORED_BY_RELEASE, rules_digest
from rhythmlab.training.calibration.curves import outcomes
from rhythmlab.training.patients import lead_alone, recording_of, records_of
from rhythmlab.training.scoring import Analyzed, Scores, holters, paper, robustness, strips
from rhythmlab.training.scoring.damage import damaged_events
from rhythmlab.training.scoring.splices import splices
from rhythmlab.training.sets.recorded_noise import recorded_noise
from rhythmlab.types import Cohort, P, Record, Recording, Signal, Waves

_CONFIDENCE_BINS = (0, 0.5, 0.8, 0.95, 1)


class EvaluationSettings(Settings):
    role: Literal["validation", "test"]
    printed_copies: PositiveInt
    printed_pages: PositiveInt | None = None
    """The most records to print for each score. None prints all."""


@dataclass(frozen=True)
class HeldOut:
    patients: pd.DataFrame
    role: str
    cohorts: tuple[Cohort, ...]

    def cohort(self, database: str) -> Cohort:
        return next(each for each in self.cohorts if each.databases[0]["name"] == database)

    def __call__(self, *databases: str) -> Iterator[Record]:
        return (record for record, _ in records_of(self.patients, (self.role,), *map(self.cohort, databases)))

    def exposed(self) -> pd.Series:
        """An earlier release's table of patients lacks the column."""
        return self.patients.get("exposed", pd.Series(False, self.patients.index))


def _analyze(models: Models, record: Record, **options: Any) -> Analysis:
    return analyze_signal(recording_of(record), models, **options)


def _analyzed(models: Models, records: Iterable[Record], **options: Any) -> Analyzed:
    return [(record, _analyze(models, record, **options)) for record in records]


def _detect(models: Models, signal_mv: Signal, fs_hz: float) -> Waves:
    return waves_in(analyze_signal(Recording.from_array(signal_mv, fs_hz), models).waves)


def _of_mitdb(models: Models, mitdb: Analyzed) -> Scores:
    first_leads = _analyzed(models, (lead_alone(record, 0) for record, _ in mitdb))
    return {
        "mitdb_episodes": holters.episodes_by_name(mitdb),
        "mitdb_beat_types": holters.beat_types(mitdb),
        "mitdb_beat_types_one_lead": holters.beat_types(first_leads),
        "mitdb_vf_time": holters.vf_time(mitdb),
    }


def _of_scout(models: Models, *analyzed: Analyzed) -> Scores:
    """Of mitdb, svdb and qtdb. Their records are too short to get the scout unless it is asked for."""
    mitdb, svdb, qtdb = ([record for record, _ in own] for own in analyzed)
    mitdb_read, svdb_read, qtdb_read = (
        _analyzed(models, own, scouted_from_s=0) for own in (mitdb, svdb, (lead_alone(each, 0) for each in qtdb))
    )
    return {
        "mitdb_beat_types": holters.beat_types(mitdb_read),
        "svdb_beat_types": holters.beat_types(svdb_read),
        "mitdb_af_time": holters.af_time(mitdb_read),
        "mitdb_vf_time": holters.vf_time(mitdb_read),
        "qtdb_q1c": score_waves([(record, "q1c", waves_in(read.waves)) for record, read in qtdb_read], [P]),
    }


def _by_exposure(models: Models, held_out: HeldOut, mitdb: Analyzed) -> Scores:
    """The tasks that have exposed patients, for them and for the others."""
    scores, groups = {}, {"unexposed": ~held_out.exposed(), "exposed": held_out.exposed()}
    for name, is_own in groups.items():
        own = replace(held_out, patients=held_out.patients.assign(role=held_out.patients["role"].where(is_own, "")))
        patients = set(own.patients["patient"][own.patients["role"] == own.role])
        if own_mitdb := [pair for pair in mitdb if pair[0].patient in patients]:
            scores[name] = _of_mitdb(models, own_mitdb) | score_detector(partial(_detect, models), own("ludb", "mitdb"))
            scores[name]["mitdb_af_time"] = holters.af_time(own_mitdb)
    return scores


def _confidences(analyzed: Analyzed) -> Scores:
    """Per name, the mean confidence beside the share that was right, and their mean distance within bins."""
    scores = {}
    for name, own in outcomes(analyzed).groupby("name"):
        errors = (own["confidence"] - own["right"]).groupby(np.digitize(own["confidence"], _CONFIDENCE_BINS)).sum()
        means = {"confidence": float(own["confidence"].mean()), "right": float(own["right"].mean())}
        scores[str(name)] = {"cases": len(own), **means, "calibration_error": float(errors.abs().sum() / len(own))}
    return scores


def signal_scores(models: Models, held_out: HeldOut) -> Scores:
    """With every lead that the command would take, unless a key says otherwise."""
    analyze, noise = partial(_analyze, models), recorded_noise(held_out.cohort("nstdb"), held_out.role, WORKING_HZ)
    analyzed = {
        name: _analyzed(models, held_out(name))
        for name in databases_with("waves", "beats", "rhythms", "fibrillation", "statements", "verdict")
    }
    mitdb, vfdb, cpsc2021, nsrdb = (analyzed[name] for name in ("mitdb", "vfdb", "cpsc2021", "nsrdb"))
    healthy, with_vf = [record for record, _ in nsrdb], [record for record, _ in vfdb + mitdb]
    svdb = [record for record, _ in analyzed["svdb"]]
    single_leads = (lead_alone(record, index) for record in healthy for index in range(len(record.leads)))
    lead_ii = _analyzed(models, (lead_alone(record, record.leads.index("II")) for record, _ in analyzed["ptbxl"]))
    verdicts, calm_strips = strips.hand_held(analyzed["cinc2017"])
    detected = (record for name in ("ludb", "qtdb", "mitdb", "cpsc2021", "nsrdb") for record, _ in analyzed[name])
    muscle = without_baseline(noise["ma"][0])
    return {
        **score_detector(partial(_detect, models), detected, motion=noise["em"][0]),
        "cinc2017_verdict": verdicts,
        "cinc2017_calm_strips": calm_strips,
        **{
            f"{name}_findings": strips.resting_findings(analyzed[name])
            for name in ("ludb", *databases_with("statements"))
        },
        "ptbxl_findings_lead_ii": strips.resting_findings(lead_ii),
        "cinc2015_alarms": strips.alarms(held_out("cinc2015"), analyze),
        "mitdb_textbook_cases": holters.textbook_cases(mitdb),
        **{f"{name}_beat_types": holters.beat_types(analyzed[name]) for name in databases_with("beats")},
        **_of_mitdb(models, mitdb),
        **{f"{name}_templates": holters.template_types(analyzed[name]) for name in ("mitdb", "svdb")},
        "svdb_beat_types_one_lead": holters.beat_types(_analyzed(models, (lead_alone(each, 0) for each in svdb))),
        "svdb_episodes": holters.episodes_by_name(analyzed["svdb"]),
        "scouted": _of_scout(models, mitdb, analyzed["svdb"], analyzed["qtdb"]),
        "ptbxl_changed_findings_lead_ii": robustness.changed_findings(lead_ii, analyze),
        "mitdb_beats_in_motion": robustness.beats_in_motion(held_out("mitdb"), noise["em"], WORKING_HZ, analyze),
        **{f"{name}_vf_time": holters.vf_time(analyzed[name]) for name in databases_with("rhythms", "fibrillation")},
        "vfdb_vf_time_one_lead": holters.vf_time(_analyzed(models, (lead_alone(record, 0) for record, _ in vfdb))),
        "holter_af_time": holters.af_time(mitdb + cpsc2021),
        "cpsc2021_af_time": holters.af_time(cpsc2021),
        "holter_af_minutes": holters.af_minutes((record for record, _ in mitdb + cpsc2021 + vfdb), analyze),
        "afdb_marks_af_beats": holters.af_from_beat_times(held_out("afdb_marks"), models),
        "nsrdb_false_alarms": holters.false_alarms(nsrdb),
        "nsrdb_false_alarms_one_lead": holters.false_alarms(_analyzed(models, single_leads)),
        "nsrdb_splices": splices(healthy, with_vf, muscle, WORKING_HZ, analyze),
        "nsrdb_damaged_events": damaged_events(healthy, with_vf, muscle, WORKING_HZ, analyze),
        "confidences": _confidences([pair for own in analyzed.values() for pair in own]),
        **(_by_exposure(models, held_out, mitdb) if held_out.role == "test" else {}),
    }


def paper_scores(models: Models, held_out: HeldOut, settings: EvaluationSettings) -> Scores:
    resting = list(held_out("ludb"))[: settings.printed_pages]
    return {
        "printed_ludb_lead_ii": paper.lead_ii_strips(resting, models, settings.printed_copies, worn=False),
        "printed_ludb_lead_ii_worn": paper.lead_ii_strips(resting, models, 1, worn=True),
        "printed_ludb_pages": paper.twelve_lead_pages(resting, models),
        "printed_arrhythmias": paper.arrhythmia_strips(held_out("mitdb", "vfdb"), models, settings.printed_pages),
    }


def scored(models: Models, held_out: HeldOut, scores: Scores) -> dict[str, Any]:
    """The scores, with the weights, the rules and the patients that they belong to."""
    patients = held_out.patients
    # The patients of resting ECGs and strips are too many to list.
    listed = (patients["role"] == held_out.role) & ~patients["database"].isin(databases_with("statements", "verdict"))
    return {
        "role": held_out.role,
        "models": models.digests,
        "rules": rules_digest(NOT_SCORED_BY_RELEASE),
        "calibration": vars(models.calibration),
        "scores": scores,
        "split_counts": {name: rows["role"].value_counts().to_dict() for name, rows in patients.groupby("database")},
        "held_out_records": patients[listed].groupby("database")["record"].agg(" ".join).to_dict(),
        "held_out_patients": " ".join(patients.loc[listed, "patient"].unique()),
        "exposed_patients": " ".join(patients.loc[held_out.exposed(), "patient"].unique()),
    }
