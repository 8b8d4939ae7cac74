"""Before a run: refuses a node whose inputs come from different versions of a dataset, and names the remedy."""

import json
import logging
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from kedro.io import DataCatalog
from kedro.pipeline import Node, Pipeline

from rhythmlab.databases.sizes import SMOKE, joint_size
from rhythmlab.datasets.lineage import Lineage, Recipe, Traced, digest, joined, passed_on
from rhythmlab.errors import RhythmlabError

logger = logging.getLogger(__name__)

_NOT_YET_MADE = "to be made in this run"
_NO_EFFECT_ON_RESULTS = {"params:workers"}


def pipeline_of(node: Node, pipelines: Mapping[str, Pipeline]) -> str:
    holding = [name for name, pipeline in pipelines.items() if node in pipeline.nodes]
    return min(holding, key=lambda name: (name != node.namespace, name == "__default__"), default="__default__")


def _dumped(value: Any) -> Any:
    return value.model_dump() if hasattr(value, "model_dump") else str(value)


def _own_lineage(node: Node, catalog: DataCatalog, size: str) -> Lineage:
    # A report describes results, and leaves their size as it is.
    sizes = frozenset(() if "report" in node.tags else [size])
    if len(node.outputs) < 2:
        return Lineage({}, sizes)
    # Two outputs of one node have the same inputs. Only its parameters tell whether they belong together.
    names = [name for name in node.inputs if name.startswith("params:") and name not in _NO_EFFECT_ON_RESULTS]
    values = json.dumps([catalog.load(name) for name in names], default=_dumped)
    return Lineage({node.name: digest(values.encode())}, sizes)


def _is_own(name: str, node: Node) -> bool:
    """Another pipeline's result counts as a whole: ``compare`` may join papers that ingested at different times."""
    return not node.namespace or name.startswith(f"{node.namespace}.")


class _Tracer:
    def __init__(self, run: Pipeline, catalog: DataCatalog, pipelines: Mapping[str, Pipeline]) -> None:
        self.run, self.catalog, self.pipelines = run, catalog, pipelines
        self.stored = {name: traced for name in sorted(run.inputs()) if (traced := self._stored(name))}
        self.known = dict(self.stored)
        self.recipes: dict[str, Recipe] = {}

    def _dataset(self, name: str) -> Traced | None:
        dataset = None if name.startswith("params:") else self.catalog.get(name)
        return dataset if isinstance(dataset, Traced) else None

    def _stored(self, name: str) -> tuple[str, Lineage] | None:
        dataset = self._dataset(name)
        return dataset.traced() if dataset and self.catalog.exists(name) else None

    def check(self, node: Node, own: Lineage) -> None:
        inherited = [
            passed_on(name, *self.known[name], _is_own(name, node)) for name in node.inputs if name in self.known
        ]
        lineage, mixed = joined([*inherited, own])
        if mixed:
            raise self._refusal(node, mixed)
        self.known |= dict.fromkeys(node.outputs, (_NOT_YET_MADE, lineage))

    def hand_out_recipe(self, node: Node, own: Lineage) -> None:
        inputs, steps = [], [own]
        for name in node.inputs:
            if dataset := self._dataset(name):
                inputs.append((name, dataset, _is_own(name, node)))
            elif earlier := self.recipes.get(name):
                # A dataset in memory keeps no lineage, so what it was made from counts in its place.
                inputs += [(each, dataset, counts and _is_own(name, node)) for each, dataset, counts in earlier.inputs]
                steps.append(earlier.own)
        recipe = Recipe(node.name, inputs, joined(steps)[0])
        for name in node.outputs:
            self.recipes[name] = recipe
            if dataset := self._dataset(name):
                dataset.recipe = recipe

    def _current(self, source: str, nodes: Pipeline) -> str | None:
        """A dataset's digest, or that of a node's parameters if its stored outputs agree on it."""
        outputs = [name for node in nodes.nodes if node.name == source for name in node.outputs]
        if not outputs:
            return (self.known.get(source) or self._stored(source) or (None,))[0]
        digests = {stored[1].sources.get(source) for name in outputs if (stored := self._stored(name))}
        return digests.pop() if len(digests) == 1 else None

    def _is_stale(self, node: Node, current: dict[str, str | None]) -> bool:
        made_from = [stored[1].sources for name in node.outputs if (stored := self._stored(name))]
        return any(sources.get(name, value) != value for sources in made_from for name, value in current.items())

    def _refusal(self, refused: Node, mixed: set[str]) -> RhythmlabError:
        before = sum(self.pipelines.values(), self.run).to_nodes(refused.name) - Pipeline([refused])
        current = {name: self._current(name, before) for name in mixed}
        stale = [node.name for node in before.nodes if node not in self.run.nodes and self._is_stale(node, current)]
        remade = [node.name for node in self.run.nodes if mixed & {*node.outputs, node.name} and node != refused]
        redo = before.from_nodes(*stale, *remade) if stale or remade else before
        # The earliest of them explains the others.
        order = [name for node in before.nodes for name in (node.name, *node.outputs)]
        cause = next((name for name in order if name in mixed), min(mixed))
        what = f"the outputs of {cause}" if cause in {node.name for node in before.nodes} else cause
        command = f"kedro run --pipeline={pipeline_of(refused, self.pipelines)}"
        return RhythmlabError(
            f"the inputs of {refused.name} come from different versions of {what}. "
            f"Rerun {', '.join(node.name for node in redo.nodes)}, with the --env and --params that you want:\n"
            f"  {command} --from-nodes={','.join(node.name for node in redo.grouped_nodes[0])}\n"
            "Or choose versions that belong together with --load-versions. Nothing was run."
        )

    def warn_of_other_sizes(self, size: str) -> None:
        by_size = defaultdict(list)
        for name, (_, lineage) in self.stored.items():
            if lineage.sizes - {size}:
                by_size[joint_size(lineage.sizes)].append(name)
        for other, names in by_size.items():
            logger.warning(
                "This run has the size %s, but takes up datasets of the size %s: %s. %sRerun the nodes that make "
                "them, or choose other versions with --load-versions.",
                *(size, other, ", ".join(names), "What it makes of them counts as SMOKE. " if other == SMOKE else ""),
            )


def trace(run: Pipeline, catalog: DataCatalog, pipelines: Mapping[str, Pipeline], size: str) -> None:
    """Checks every input of every node, and has each output record its lineage when it is saved."""
    tracer = _Tracer(run, catalog, pipelines)
    for node in run.nodes:
        own = _own_lineage(node, catalog, size)
        tracer.check(node, own)
        tracer.hand_out_recipe(node, own)
    tracer.warn_of_other_sizes(size)
