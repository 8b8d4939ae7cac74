from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.afdb_pwave import applying, page, scoring, segmenting, training
from rhythmlab.pipelines.stages.apply import apply_stages
from rhythmlab.pipelines.stages.balance import balance_stage
from rhythmlab.pipelines.stages.preprocess import preprocess_stage
from rhythmlab.pipelines.stages.report import report_stage
from rhythmlab.pipelines.stages.segment import segment_stage
from rhythmlab.pipelines.stages.wiring import namespaced


def create_pipeline() -> Pipeline:
    stages = [
        preprocess_stage("qtdb.records", "ludb.records", "afdb.records", "ptbxl_af.records"),
        segment_stage(segmenting.segment, "raw_databases"),
        balance_stage(),
        Pipeline(
            [
                Node(
                    training.train,
                    ["examples", "balanced", "params:train", "params:seed"],
                    ["models", "history"],
                    name="train",
                ),
                Node(
                    training.detect,
                    ["examples", "balanced", "models", "history", "params:detect"],
                    "predictions",
                    name="detect",
                ),
            ],
            tags="train",
        ),
        report_stage(scoring.score, page.page),
    ]
    return namespaced("afdb_pwave", stages)


def create_apply_pipeline() -> Pipeline:
    return apply_stages("afdb_pwave", applying.mark_p_waves, "params:afdb_pwave.detect")
