"""The node that scores an export, through the same code that users run."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

import pandas as pd
from pydantic import PositiveInt

from rhythmlab.analysis.api import analyze_signal
from rhythmlab.analysis.result import Analysis
from rhythmlab.dsp.conditioning import WORKING_HZ, without_baseline
from rhythmlab.evaluation.detectors import score_detector, waves_in
from rhythmlab.models.export import Models
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.release.patients import lead_alone, recording_of, records_of
from rhythmlab.pipelines.release.recorded_noise import recorded_noise
from rhythmlab.pipelines.release.scoring import Analyzed, Analyzer, holters, paper, strips
from rhythmlab.pipelines.release.scoring.splices import splices
from rhythmlab.pipelines.stages.report import provenance
from rhythmlab.types import Array, Cohort, Record, Recording, Signal, Waves

HeldOut = Callable[[str], Iterable[Record]]


class EvaluationSettings(Settings):
    role: Literal["validation", "test"]
    printed_copies: PositiveInt
    printed_pages: PositiveInt | None = None
    """The most records to print for each score. None prints all."""


def score_rhythms(held_out: HeldOut, analyze: Analyzer, models: Models, noise: Array) -> dict[str, Any]:
    """With every lead that the command would take, unless a key says otherwise."""

    def analyzed(records: Iterable[Record]) -> Analyzed:
        return [(record, analyze(record)) for record in records]

    mitdb, vfdb, cpsc2021, nsrdb = (analyzed(held_out(name)) for name in ("mitdb", "vfdb", "cpsc2021", "nsrdb"))
    healthy, with_vf = [record for record, _ in nsrdb], [record for record, _ in vfdb + mitdb]
    single_leads = [lead_alone(record, index) for record in healthy for index in range(len(record.leads))]
    verdicts, calm_strips = strips.hand_held(held_out("cinc2017"), analyze)
    lead_ii = (lead_alone(record, record.leads.index("II")) for record in held_out("ptbxl"))
    return {
        "cinc2017_verdict": verdicts,
        "cinc2017_calm_strips": calm_strips,
        "ptbxl_findings": strips.resting_findings(held_out("ptbxl"), analyze),
        "ptbxl_findings_lead_ii": strips.resting_findings(lead_ii, analyze),
        "ludb_findings": strips.resting_findings(held_out("ludb"), analyze),
        "cinc2015_alarms": strips.alarms(held_out("cinc2015"), analyze),
        "mitdb_textbook_cases": holters.textbook_cases(mitdb),
        "mitdb_episodes": holters.episodes_by_name(mitdb),
        "mitdb_beat_types": holters.beat_types(mitdb),
        "mitdb_beat_types_one_lead": holters.beat_types(analyzed(lead_alone(record, 0) for record, _ in mitdb)),
        "cpsc2021_beat_types": holters.beat_types(cpsc2021),
        "mitdb_vf_time": holters.vf_time(mitdb),
        "vfdb_vf_time": holters.vf_time(vfdb),
        "vfdb_vf_time_one_lead": holters.vf_time(analyzed(lead_alone(record, 0) for record, _ in vfdb)),
        "holter_af_time": holters.af_time(mitdb + cpsc2021),
        "cpsc2021_af_time": holters.af_time(cpsc2021),
        "holter_af_minutes": holters.af_minutes((record for record, _ in mitdb + cpsc2021 + vfdb), analyze),
        "afdb_marks_af_beats": holters.af_from_beat_times(held_out("afdb_marks"), models),
        "nsrdb_false_alarms": holters.false_alarms(nsrdb),
        "nsrdb_false_alarms_one_lead": holters.false_alarms(analyzed(single_leads)),
        "nsrdb_splices": splices(healthy, with_vf, noise, WORKING_HZ, analyze),
    }


def evaluate(
    export: dict[str, bytes], patients: pd.DataFrame, settings: EvaluationSettings, *cohorts: Cohort
) -> dict[str, Any]:
    models, by_name = Models(export), {cohort.databases[0]["name"]: cohort for cohort in cohorts}

    def held_out(*databases: str) -> Iterator[Record]:
        return (record for record, _ in records_of(patients, (settings.role,), *map(by_name.__getitem__, databases)))

    def detect(signal_mv: Signal, fs_hz: float) -> Waves:
        return waves_in(analyze_signal(Recording.from_array(signal_mv, fs_hz), models).waves)

    def analyze(record: Record) -> Analysis:
        return analyze_signal(recording_of(record), models)

    noise = recorded_noise(by_name["nstdb"], settings.role, WORKING_HZ)
    scores = score_detector(detect, held_out("ludb", "qtdb", "mitdb", "cpsc2021", "nsrdb"), motion=noise["em"][0])
    scores |= score_rhythms(held_out, analyze, models, without_baseline(noise["ma"][0]))
    resting = list(held_out("ludb"))[: settings.printed_pages]
    scores["printed_ludb_lead_ii"] = paper.lead_ii_strips(resting, models, settings.printed_copies, worn=False)
    scores["printed_ludb_lead_ii_worn"] = paper.lead_ii_strips(resting, models, 1, worn=True)
    scores["printed_ludb_pages"] = paper.twelve_lead_pages(resting, models)
    scores["printed_arrhythmias"] = paper.arrhythmia_strips(held_out("mitdb", "vfdb"), models, settings.printed_pages)
    # The patients of these two are too many to list.
    listed = (patients["role"] == settings.role) & ~patients["database"].isin(["cinc2017", "ptbxl"])
    return {
        "role": settings.role,
        "models": models.digests,
        "scores": scores,
        "split_counts": {name: rows["role"].value_counts().to_dict() for name, rows in patients.groupby("database")},
        "held_out_records": patients[listed].groupby("database")["record"].agg(" ".join).to_dict(),
        "held_out_patients": " ".join(patients.loc[listed, "patient"].unique()),
        **provenance([each for cohort in cohorts for each in cohort.databases], {"evaluation": settings.model_dump()}),
    }
