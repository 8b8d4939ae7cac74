from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.mitdb_rhythm.nodes import Model, build
from rhythmlab.pipelines.own_data import nodes
from rhythmlab.pipelines.stages import Method
from rhythmlab.pipelines.stages.wiring import classification_stages, namespaced


def create_pipeline() -> Pipeline:
    ingest = Node(
        nodes.ingest,
        ["raw_databases", "params:ingest", "params:workers"],
        "records",
        name="ingest",
        tags="ingest",
    )
    stages = classification_stages(["records"], nodes.segment, Method(Model, nodes.standardised, build))
    return namespaced("own_data", [Pipeline([ingest]), *stages])
