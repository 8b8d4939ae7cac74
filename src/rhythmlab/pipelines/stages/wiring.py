"""Puts stages under a paper's namespace."""

from collections.abc import Callable, Sequence

from kedro.pipeline import Pipeline

from rhythmlab.databases.public import DATABASES
from rhythmlab.pipelines.stages import class_page, class_scores
from rhythmlab.pipelines.stages.balance import balance_stage
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.ingest import ingest_stage
from rhythmlab.pipelines.stages.preprocess import preprocess_stage
from rhythmlab.pipelines.stages.report import report_stage
from rhythmlab.pipelines.stages.segment import segment_stage
from rhythmlab.pipelines.stages.train import Method, classifier_training, train_stage
from rhythmlab.types import Examples

_SHARED_PARAMETERS = {"params:seed", "params:size", "params:workers"}


def namespaced(name: str, stages: Sequence[Pipeline], parameters_of: str = "") -> Pipeline:
    """Ingest of the public databases that the stages read, then the stages under ``name``.

    They read the parameters under that name too, or else those under ``parameters_of``.
    """
    own = Pipeline(stages)
    databases = [database for database in DATABASES if f"{database}.records" in own.inputs()]
    shared = {f"{database}.records" for database in databases} | (own.inputs() & {"raw_databases"})
    parameters = {
        each: each if each in _SHARED_PARAMETERS else each.replace(":", f":{parameters_of or name}.")
        for each in own.inputs()
        if each.startswith("params:")
    }
    return ingest_stage(*databases) + Pipeline(own, namespace=name, inputs=shared, parameters=parameters)


def classification_stages(
    name: str, records: Sequence[str], segment: Callable[..., Examples], method: Method
) -> list[Pipeline]:
    return [
        preprocess_stage(*records),
        segment_stage(segment),
        balance_stage(),
        train_stage(classifier_training(method)),
        report_stage(class_scores.score, Bound(class_page.page, name, method)),
    ]


def classification_pipeline(
    name: str, databases: Sequence[str], segment: Callable[..., Examples], method: Method
) -> Pipeline:
    """All six stages, for a paper that classifies windows of public databases."""
    records = [f"{database}.records" for database in databases]
    return namespaced(name, classification_stages(name, records, segment, method))
