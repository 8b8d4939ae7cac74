from kedro.pipeline import Pipeline

from rhythmlab.pipelines.mitdb_rhythm import nodes
from rhythmlab.pipelines.stages import Method, apply_pipeline, classification_pipeline

METHOD = Method(nodes.Model, nodes.centred, nodes.build, nodes.illustrate)


def create_pipeline() -> Pipeline:
    return classification_pipeline("mitdb_rhythm", ["mitdb"], nodes.segment, METHOD)


def create_apply_pipeline() -> Pipeline:
    return apply_pipeline("mitdb_rhythm", METHOD)
