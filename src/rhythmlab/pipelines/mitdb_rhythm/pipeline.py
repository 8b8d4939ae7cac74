from kedro.pipeline import Pipeline

from rhythmlab.pipelines.mitdb_rhythm import nodes
from rhythmlab.pipelines.stages import Method, classification_pipeline


def create_pipeline() -> Pipeline:
    method = Method(nodes.Model, nodes.centred, nodes.build)
    return classification_pipeline("mitdb_rhythm", ["mitdb"], nodes.segment, method)
