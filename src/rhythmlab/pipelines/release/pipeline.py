from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.release import delineation
from rhythmlab.pipelines.stages.ingest import ingest_stage

DATABASES = ("ludb", "qtdb", "mitdb", "cpsc2021", "cinc2017")


def create_pipeline() -> Pipeline:
    records = [f"{database}.records" for database in DATABASES]
    nodes = [
        Node(delineation.split_patients, ["params:split", "params:seed", *records], "patients", name="split_patients", tags="balance"),
        Node(delineation.prepare_lessons, ["patients", *records], "examples", name="prepare_lessons", tags="segment"),
        Node(delineation.train_teacher, ["examples", "params:shape", "params:teacher", "params:seed"], ["teacher", "teacher_history"], name="train_teacher", tags="train"),
        Node(delineation.label_with_teacher, ["examples", "teacher"], "model_labelled", name="label_with_teacher", tags="train"),
        Node(delineation.train_delineator, ["model_labelled", "teacher", "params:delineator", "params:seed"], ["delineator", "delineator_history"], name="train_delineator", tags="train"),
    ]
    return ingest_stage(*DATABASES) + Pipeline(nodes, namespace="release", inputs=set(records), parameters={"seed"})
