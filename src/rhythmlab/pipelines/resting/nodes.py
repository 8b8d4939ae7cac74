"""The nodes that export, score and pack the resting model."""

import json
from functools import partial
from typing import Any, Literal

import pandas as pd

from rhythmlab.databases.public import labels_of
from rhythmlab.databases.sizes import SMOKE
from rhythmlab.databases.sources import Workers
from rhythmlab.models.export import load_models
from rhythmlab.models.resting import RESTING_METRICS, RestingModel
from rhythmlab.parallel import spread
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.stages.report import provenance
from rhythmlab.steps.version import NOT_SCORED_BY_RESTING, rules_digest
from rhythmlab.training import model_card
from rhythmlab.training.exporting import Export, checked_export
from rhythmlab.training.patients import LEARNING, records_of
from rhythmlab.training.resting import scoring
from rhythmlab.training.resting.calibration import CalibrationSettings, calibrated
from rhythmlab.training.resting.examples import ExampleSettings
from rhythmlab.training.resting.outcomes import outcome_of
from rhythmlab.types import Cohort, Examples


class ReportSettings(Settings):
    role: Literal["validation", "test"]
    published: dict[str, float]


def export(models: dict[str, Any], examples: Examples, settings: CalibrationSettings) -> Export:
    """The export that found the examples' beats, with the new model in it."""
    base = load_models(examples.facts["parameters"]["segment"]["models"]).files
    weights = checked_export("resting", models["resting"], (1, *models["resting"].input_shape[1:]))
    return {name: content for name, content in base.items() if name != RESTING_METRICS} | calibrated(
        weights, examples, settings
    )


def given_export(settings: ExampleSettings) -> Export:
    return load_models(settings.models).files


def score(
    export: Export, patients: pd.DataFrame, cohort: Cohort, settings: ReportSettings, size: str, workers: Workers
) -> dict[str, Any]:
    """Through the code that users run. LUDB's diagnoses teach nothing, so its training patients are scored too."""
    roles = dict(zip(patients["patient"], patients["role"]))
    chosen = records_of(patients, (*LEARNING, settings.role), cohort)
    records = (record for record, role in chosen if role == settings.role or labels_of(record.database) == "waves")
    outcomes = list(spread(partial(outcome_of, tuple(export.items())), records, workers.jobs, workers.scheduler))
    ludb = [each for each in outcomes if labels_of(each["database"]) == "waves"]
    model = RestingModel.of(export)
    return {
        "role": settings.role,
        "size": size,
        "model": model.digest,
        "rules": rules_digest(NOT_SCORED_BY_RESTING),
        "published": settings.published if size != SMOKE and settings.role == "test" else {},
        "ptbxl": scoring.ptbxl_scores([each for each in outcomes if "statements" in each["labels"]], model.thresholds),
        "ludb_intervals": scoring.interval_errors([each for each in ludb if roles[each["patient"]] == settings.role]),
        "ludb_diagnoses": scoring.ludb_diagnoses(ludb),
        **provenance(cohort.databases, {**cohort.parameters, "report": settings.model_dump()}),
    }


def pack(export: Export, metrics: dict[str, Any]) -> Export:
    """With a new model card, if the export has the scores of its other networks."""
    export = export | {RESTING_METRICS: json.dumps(metrics, indent=1).encode()}
    return model_card.pack(export, json.loads(export["metrics.json"])) if "metrics.json" in export else export
