from kedro.pipeline import Pipeline

from rhythmlab.pipelines.cinc_af import nodes
from rhythmlab.pipelines.stages import Method, classification_pipeline


def create_pipeline() -> Pipeline:
    method = Method(nodes.Model, nodes.beat_matrices, nodes.build)
    return classification_pipeline("cinc_af", ["cinc2017"], nodes.segment, method)
