"""The pipelines ``<paper>_seeds`` and ``<paper>_sweep``, for any pipeline that has the shared stages."""

from collections.abc import Sequence
from typing import Any

from kedro.pipeline import Node, Pipeline

from rhythmlab.pipelines.search import seeds, sweep
from rhythmlab.pipelines.search.trials import Trials
from rhythmlab.pipelines.stages.bound import Bound


def _trials(paper: str, nodes: Sequence[Node], values: Sequence[Any]) -> Trials:
    return Trials(paper, nodes, dict(zip(sorted(Pipeline(nodes).inputs()), values)))


def repeat(paper: str, nodes: Sequence[Node], chosen: Any, size: str, *values: Any) -> dict[str, Any]:
    return seeds.repeat(_trials(paper, nodes, values), chosen, size)


def search(paper: str, nodes: Sequence[Node], settings: sweep.SweepSettings, size: str, *values: Any) -> dict[str, Any]:
    return sweep.sweep(_trials(paper, nodes, values), settings, size)


def search_pipelines(paper: str, pipeline: Pipeline) -> dict[str, Pipeline]:
    if not {f"{paper}.{name}" for name in ("examples", "splits", "metrics")} <= pipeline.all_outputs():
        return {}
    scoring = pipeline.to_outputs(f"{paper}.metrics")
    own = Pipeline([node for node in scoring.nodes if node.namespace == paper])
    pipelines = {}
    for kind, function, page in (("seeds", repeat, seeds.page), ("sweep", search, sweep.page)):
        name, result = f"{paper}_{kind}", f"{paper}.{kind}"
        inputs = [f"params:{kind}", "params:size", *sorted(own.inputs())]
        nodes = [
            Node(Bound(function, paper, own.nodes), inputs, result, name="trials", namespace=name, tags="train"),
            Node(Bound(page, paper), result, f"{result}_report", name="report", namespace=name, tags="report"),
        ]
        pipelines[name] = scoring - own + Pipeline(nodes)
    return pipelines
