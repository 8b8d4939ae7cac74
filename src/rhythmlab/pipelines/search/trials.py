"""Runs a paper's nodes in memory, with some parameters changed."""

from collections.abc import Sequence
from inspect import signature
from typing import Any, get_type_hints

from kedro.pipeline import Node, Pipeline
from pydantic import BaseModel, ValidationError

from rhythmlab.errors import RhythmlabError
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.workspace import merged

Changes = dict[str, Any]
"""Values by dotted key within the paper's parameters, such as ``train.model.epochs``. ``seed`` is one too."""


def _nested(key: str, value: Any) -> Any:
    for name in reversed(key.split(".")):
        value = {name: value}
    return value


def _as_plain(value: Any) -> Any:
    return value.model_dump() if isinstance(value, BaseModel) else value


def _is_same(first: Any, second: Any) -> bool:
    return first is second or (isinstance(first, BaseModel | int) and first == second)


class Trials:
    """A node whose inputs are those of the trial before is not run again."""

    def __init__(self, paper: str, nodes: Sequence[Node], inputs: dict[str, Any]) -> None:
        self.paper, self.pipeline, self.inputs = paper, Pipeline(nodes), inputs
        self._last: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}
        self._types: dict[str, type[BaseModel]] = {}
        for node in nodes:
            for name, hint in zip(node.inputs, _hints(node)):
                if name.startswith("params:") and isinstance(hint, type) and issubclass(hint, BaseModel):
                    self._types[name] = hint

    def parameters(self, changes: Changes) -> dict[str, Any]:
        """By Kedro's names, and checked as Kedro checks them."""
        prefix = f"params:{self.paper}."
        names = {name.removeprefix(prefix): name for name in self.inputs if name.startswith(prefix)}
        names |= {"seed": "params:seed", "workers": "params:workers"}
        check_names("sweep.grid", (key.partition(".")[0] for key in changes), names, "block of parameters")
        blocks = {block: _as_plain(self.inputs[name]) for block, name in names.items()}
        blocks = merged([blocks, *(_nested(key, value) for key, value in changes.items())])
        try:
            return {
                name: self._types[name].model_validate(blocks[block]) if name in self._types else blocks[block]
                for block, name in names.items()
            }
        except ValidationError as error:
            first = error.errors()[0]
            raise RhythmlabError(
                f"{self.paper}: {'.'.join(map(str, first['loc']))}: {first['msg']}. Mend it in sweep.grid, or in conf/."
            ) from None

    def settings(self, block: str) -> Any:
        return self.parameters({})[f"params:{self.paper}.{block}"]

    def run(self, changes: Changes, output: str = "metrics") -> Any:
        values = self.inputs | self.parameters(changes)
        for node in self.pipeline.to_outputs(f"{self.paper}.{output}").nodes:
            inputs, last = {name: values[name] for name in node.inputs}, self._last.get(node.name)
            if not (last and all(_is_same(inputs[name], last[0][name]) for name in inputs)):
                self._last[node.name] = last = inputs, node.run(inputs)
            values |= last[1]
        return values[f"{self.paper}.{output}"]

    def without_experiments(self) -> Changes:
        names = getattr(self.settings("train"), "experiments", ())
        return {f"train.experiments.{name}.enabled": False for name in names}


def _hints(node: Node) -> list[Any]:
    """The type of each argument that the node's inputs fill, in order."""
    hints = get_type_hints(node.func)
    return [hints.get(name) for name in signature(node.func).parameters]
