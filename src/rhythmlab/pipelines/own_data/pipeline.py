from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.mitdb_rhythm.nodes import Model, build
from rhythmlab.pipelines.own_data import nodes
from rhythmlab.pipelines.stages import Method, apply_pipeline
from rhythmlab.pipelines.stages.wiring import classification_stages, namespaced

METHOD = Method(Model, nodes.standardised, build)


def create_pipeline() -> Pipeline:
    ingest = Node(
        nodes.ingest,
        ["raw_databases", "params:ingest", "params:workers"],
        "records",
        name="ingest",
        tags="ingest",
    )
    stages = classification_stages("own_data", ["records"], nodes.segment, METHOD)
    return namespaced("own_data", [Pipeline([ingest]), *stages])


def create_apply_pipeline() -> Pipeline:
    return apply_pipeline("own_data", METHOD)
