from kedro.pipeline import Pipeline

from rhythmlab.pipelines.afdb_pwave import page, scoring, segmenting, training
from rhythmlab.pipelines.stages.balance import balance_stage
from rhythmlab.pipelines.stages.preprocess import preprocess_stage
from rhythmlab.pipelines.stages.report import report_stage
from rhythmlab.pipelines.stages.segment import segment_stage
from rhythmlab.pipelines.stages.train import train_stage
from rhythmlab.pipelines.stages.wiring import namespaced


def create_pipeline() -> Pipeline:
    stages = [
        preprocess_stage("qtdb.records", "ludb.records", "afdb.records"),
        segment_stage(segmenting.segment, "raw_databases"),
        balance_stage(),
        train_stage(training.train),
        report_stage(scoring.score, page.page),
    ]
    return namespaced("afdb_pwave", stages)
