from kedro.pipeline import Pipeline

from rhythmlab.pipelines.afdb_af import nodes
from rhythmlab.pipelines.stages import Method, apply_pipeline, classification_pipeline

METHOD = Method(nodes.Model, nodes.represent, nodes.build, nodes.illustrate, nodes.vary)


def create_pipeline() -> Pipeline:
    return classification_pipeline("afdb_af", ["afdb", "nsrdb", nodes.RESTING], nodes.segment, METHOD)


def create_apply_pipeline() -> Pipeline:
    return apply_pipeline("afdb_af", METHOD)
