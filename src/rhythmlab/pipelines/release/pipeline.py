from collections.abc import Callable
from typing import Any

from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.release import delineation, evaluating, exporting, model_card, printouts, rhythm
from rhythmlab.pipelines.stages.wiring import namespaced


def _step(stage: str, function: Callable[..., Any], inputs: list[str], *outputs: str) -> Node:
    return Node(
        function,
        inputs,
        list(outputs) if len(outputs) > 1 else outputs[0],
        name=function.__name__,
        tags=stage,
    )


def create_pipeline() -> Pipeline:
    records = [f"{database}.records" for database in ("ludb", "qtdb", "mitdb", "cpsc2021", "cinc2017")]
    seed = "params:seed"
    steps = [
        _step("balance", delineation.split_patients, ["params:split", seed, *records], "patients"),
        _step("segment", delineation.prepare_lessons, ["patients", *records], "examples"),
        _step(
            "train",
            delineation.train_teacher,
            ["examples", "params:shape", "params:teacher", seed],
            "teacher",
            "teacher_history",
        ),
        _step("train", delineation.label_with_teacher, ["examples", "teacher"], "model_labelled"),
        _step(
            "train",
            delineation.train_delineator,
            ["model_labelled", "teacher", "params:delineator", seed],
            "delineator",
            "delineator_history",
        ),
        _step(
            "train",
            printouts.train_printout,
            ["model_labelled", "params:printout", seed],
            "printout",
            "printout_history",
        ),
        _step("train", rhythm.describe_windows, ["patients", "delineator", *records[2:]], "rhythm_examples"),
        _step(
            "train",
            rhythm.train_rhythm,
            ["rhythm_examples", "params:rhythm", seed],
            "rhythm",
            "rhythm_history",
        ),
        _step("report", exporting.export, ["params:export", "delineator", "rhythm", "printout"], "export"),
        _step("report", evaluating.evaluate, ["export", "patients", "params:evaluation", *records], "metrics"),
        _step("report", model_card.pack, ["export", "metrics"], "weights"),
    ]
    return namespaced("release", [Pipeline(steps)])
