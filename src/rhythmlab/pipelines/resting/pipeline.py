"""``resting`` trains the twelve-lead model on PTB-XL at 100 Hz, and ``resting_500`` on the same ECGs at 500 Hz.

``resting_scores`` trains nothing, and scores an export again.
"""

from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.resting import nodes, page
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.preprocess import preprocess_stage
from rhythmlab.pipelines.stages.segment import segment_stage
from rhythmlab.pipelines.stages.wiring import namespaced
from rhythmlab.reporting.figures import learning_curves
from rhythmlab.training.patients import split_patients
from rhythmlab.training.recipes.resting import train_resting
from rhythmlab.training.resting.examples import median_examples


def _records(database: str) -> list[Pipeline]:
    return [
        preprocess_stage(f"{database}.records", "ludb.records"),
        Pipeline([Node(split_patients, ["params:split", "preprocessed"], "patients", name="split")], tags="balance"),
    ]


def _report_stage(*own_steps: Node) -> Pipeline:
    scored = ["export", "patients", "preprocessed", "params:report", "params:size", "params:workers"]
    steps = [
        Node(nodes.score, scored, "metrics", name="score"),
        Node(nodes.pack, ["export", "metrics"], "weights", name="pack"),
    ]
    return Pipeline([*own_steps, *steps], tags="report")


def _pipeline(name: str, database: str) -> Pipeline:
    stages = [
        *_records(database),
        segment_stage(median_examples, "patients", "params:workers"),
        Pipeline(
            [Node(train_resting, ["examples", "params:train", "params:seed"], ["models", "history"], name="train")],
            tags="train",
        ),
        _report_stage(
            Node(nodes.export, ["models", "examples", "params:calibration"], "export", name="export"),
            Node(learning_curves, "history", "learning_curves", name="plot_learning"),
            Node(Bound(page.page, name), ["metrics", "history"], "report", name="report"),
        ),
    ]
    return namespaced(name, stages, parameters_of="resting")


def create_pipeline() -> Pipeline:
    return _pipeline("resting", "ptbxl")


def create_variants() -> dict[str, Pipeline]:
    stages = [*_records("ptbxl"), _report_stage(Node(nodes.given_export, "params:segment", "export", name="export"))]
    return {
        "resting_500": _pipeline("resting_500", "ptbxl_500"),
        "resting_scores": namespaced("resting_scores", stages, parameters_of="resting"),
    }
