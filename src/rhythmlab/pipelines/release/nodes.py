"""The nodes that join the recipes of ``rhythmlab.training`` into an export."""

from typing import Any

import pandas as pd

from rhythmlab.models.export import Models, load_models
from rhythmlab.parameters import Settings
from rhythmlab.pipelines.stages.report import provenance
from rhythmlab.training.calibration import calibrated
from rhythmlab.training.exporting import NETWORKS, Export, ExportSettings, outdated_networks, with_networks
from rhythmlab.training.scoring.comparison import side_by_side
from rhythmlab.training.scoring.evaluation import EvaluationSettings, HeldOut, paper_scores, scored, signal_scores
from rhythmlab.types import Cohort


class BaseSettings(Settings):
    models: str | None = None
    """An export of your own, as for ``--models``. By default, the shipped one."""


def load_base(settings: BaseSettings) -> Export:
    """The export whose other networks a recipe builds on, and whose thresholds calibration starts from."""
    models = load_models(settings.models)
    return {name: content for name, content in models.files.items() if name != "metrics.json"}


def export(settings: ExportSettings, base: BaseSettings, patients: pd.DataFrame, *inputs: Any) -> Export:
    """``inputs`` are trained networks, and the cohorts to calibrate on. Networks for paper have no thresholds."""
    trained = {name: model for each in inputs if isinstance(each, dict) for name, model in each.items()}
    joined = with_networks(load_base(base), settings, trained)
    cohorts = [each for each in inputs if isinstance(each, Cohort)]
    return calibrated(joined, patients, *cohorts) if cohorts else joined


def _with_provenance(metrics: dict[str, Any], settings: EvaluationSettings, *cohorts: Cohort) -> dict[str, Any]:
    databases = [each for cohort in cohorts for each in cohort.databases]
    return metrics | provenance(databases, {"evaluation": settings.model_dump()})


def evaluate(export: Export, patients: pd.DataFrame, settings: EvaluationSettings, *cohorts: Cohort) -> dict[str, Any]:
    models, held_out = Models(export), HeldOut(patients, settings.role, cohorts)
    scores = signal_scores(models, held_out) | paper_scores(models, held_out, settings)
    return _with_provenance(scored(models, held_out, scores), settings, *cohorts)


def compare(
    network: str, export: Export, base: Export, patients: pd.DataFrame, settings: EvaluationSettings, *cohorts: Cohort
) -> dict[str, Any]:
    """Both exports on the validation patients, in the tasks that this network has a part in."""
    settings = settings.model_copy(update={"role": "validation"})
    new, old, held_out = Models(export), Models(base), HeldOut(patients, settings.role, cohorts)
    scores, base_scores = (
        paper_scores(models, held_out, settings) if NETWORKS[network].reads_paper else signal_scores(models, held_out)
        for models in (new, old)
    )
    comparison = {
        "retrained": network,
        "outdated": outdated_networks(new.manifest),
        "base_models": old.digests,
        "base_scores": base_scores,
        "comparison": side_by_side(scores, base_scores),
    }
    return _with_provenance(scored(new, held_out, scores) | comparison, settings, *cohorts)
