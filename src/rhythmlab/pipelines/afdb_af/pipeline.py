from kedro.pipeline import Pipeline

from rhythmlab.pipelines.afdb_af import nodes
from rhythmlab.pipelines.stages import Method, classification_pipeline


def create_pipeline() -> Pipeline:
    method = Method(nodes.Model, nodes.stacked, nodes.build)
    return classification_pipeline("afdb_af", ["afdb", "nsrdb"], nodes.segment, method)
