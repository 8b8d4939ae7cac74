from collections.abc import Callable
from typing import Any

from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.release import (
    beats,
    conduction,
    delineation,
    describing,
    evaluating,
    exporting,
    model_card,
    page_networks,
    patients,
    printouts,
    pseudo_labels,
    rhythm,
)
from rhythmlab.pipelines.stages.wiring import namespaced


def _step(stage: str, function: Callable[..., Any], inputs: list[str], *outputs: str) -> Node:
    return Node(
        function,
        inputs,
        list(outputs) if len(outputs) > 1 else outputs[0],
        name=function.__name__,
        tags=stage,
    )


def _records(databases: str) -> list[str]:
    return [f"{database}.records" for database in databases.split()]


def create_pipeline() -> Pipeline:
    records = _records("ludb qtdb mitdb cpsc2021 cinc2017 ptbxl vfdb cinc2015 nsrdb")
    beat_times, noise = _records("afdb_marks ltafdb_marks"), "nstdb.records"
    seed = "params:seed"
    steps = [
        _step("balance", patients.split_patients, ["params:split", seed, *records, *beat_times], "patients"),
        Node(delineation.prepare_examples, ["patients", *records], "examples", name="prepare_lessons", tags="segment"),
        _step(
            "train",
            delineation.train_teacher,
            ["examples", noise, "params:shape", "params:teacher", seed],
            "teacher",
            "teacher_history",
        ),
        _step("train", pseudo_labels.label_with_teacher, ["examples", "teacher"], "model_labelled"),
        _step(
            "train",
            delineation.train_delineator,
            ["model_labelled", noise, "teacher", "params:delineator", seed],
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
        _step(
            "segment",
            page_networks.choose_page_signals,
            ["patients", *_records("ludb ptbxl mitdb vfdb")],
            "page_signals",
        ),
        _step(
            "train",
            page_networks.train_page_masks,
            ["page_signals", "params:page_masks", seed],
            "page_masks",
            "page_masks_history",
        ),
        _step(
            "train",
            page_networks.train_page_words,
            ["page_signals", "params:page_words", seed],
            "page_words",
            "page_words_history",
        ),
        _step(
            "train",
            describing.describe_windows,
            ["patients", "delineator", noise, "params:describing", *_records("mitdb vfdb cinc2015 cinc2017 ptbxl")],
            "rhythm_examples",
        ),
        _step(
            "train",
            beats.train_beats,
            ["rhythm_examples", "patients", "ltafdb_marks.records", "params:beats", seed],
            "beats",
            "beats_history",
        ),
        _step(
            "train",
            conduction.train_conduction,
            ["rhythm_examples", "params:conduction", seed],
            "conduction",
            "conduction_history",
        ),
        _step(
            "train",
            rhythm.train_rhythm,
            ["rhythm_examples", "beats", "params:rhythm", seed],
            "rhythm",
            "rhythm_history",
        ),
        _step(
            "report",
            exporting.export,
            ["params:export", "delineator", "rhythm", "printout", "beats", "conduction", "page_masks", "page_words"],
            "export",
        ),
        _step(
            "report",
            evaluating.evaluate,
            ["export", "patients", "params:evaluation", *records, *beat_times, noise],
            "metrics",
        ),
        _step("report", model_card.pack, ["export", "metrics"], "weights"),
    ]
    return namespaced("release", [Pipeline(steps)])
