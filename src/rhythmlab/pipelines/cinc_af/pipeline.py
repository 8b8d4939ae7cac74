from kedro.pipeline import Pipeline

from rhythmlab.pipelines.cinc_af import nodes
from rhythmlab.pipelines.stages import Method, apply_pipeline, classification_pipeline

METHOD = Method(nodes.Model, nodes.beat_matrices, nodes.build, nodes.illustrate)


def create_pipeline() -> Pipeline:
    return classification_pipeline("cinc_af", ["cinc2017"], nodes.segment, METHOD)


def create_apply_pipeline() -> Pipeline:
    return apply_pipeline("cinc_af", METHOD, nodes.pieces, nodes.SHORTEST_RECORD_S)
