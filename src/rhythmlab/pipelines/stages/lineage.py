"""Tables refer to examples by row, so each remembers its examples and the parameters of every stage so far.

A run checks the datasets' own lineage before it starts. These checks also hold for datasets that have none, such as
those of the first release, and for nodes that are called directly.
"""

import json
from itertools import combinations
from typing import Any

import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import Settings
from rhythmlab.types import Examples

ANY_PIPELINE = "<pipeline>"
"""A node does not know its namespace. The hook that reports the error fills it in."""
# Per stage, the node to go on from when inputs disagree about that stage.
_GO_ON_FROM = {
    "preprocess": "split",
    "segment": "split",
    "split": "balance",
    "balance": "train",
    "train": "train",
    "detect": "score",
}


def _fingerprint(examples: Examples) -> str:
    return f"{pd.util.hash_pandas_object(examples.table).to_numpy().sum():016x}"


def _seeds(parameters: dict[str, Any]) -> dict[str, int]:
    return parameters.get("seeds") or ({"split": parameters["seed"]} if "seed" in parameters else {})


def derived(
    table: pd.DataFrame, parent: Examples | pd.DataFrame, stage: str, settings: Settings, seed: int | None = None
) -> pd.DataFrame:
    """``table``, carrying its parent's lineage and the parameters of its own stage.

    Stages that are rerun alone may each have another seed. ``seed`` is the split's, and ``seeds`` has them all.
    """
    if isinstance(parent, Examples):
        inherited = {"examples": _fingerprint(parent), "parameters": parent.facts["parameters"]}
    else:
        inherited = parent.attrs
    parameters = {**inherited["parameters"], stage: settings.model_dump()}
    if seed is not None:
        parameters |= {"seed": parameters.get("seed", seed), "seeds": _seeds(parameters) | {stage: seed}}
    table.attrs = {**inherited, "parameters": parameters}
    return table


def _refusal(what: str, node: str) -> RhythmlabError:
    return RhythmlabError(
        f"this node's inputs were made from different versions of {what}. Rerun from the {node} node "
        f"(--from-nodes={ANY_PIPELINE}.{node}), or choose versions that belong together with --load-versions."
    )


def _disagree(first: dict[str, Any], second: dict[str, Any], stage: str) -> bool:
    # As JSON, in which they are stored and where a tuple is a list.
    return any(
        stage in one and stage in other and json.dumps(one[stage], default=str) != json.dumps(other[stage], default=str)
        for one, other in ((first, second), (_seeds(first), _seeds(second)))
    )


def check_lineage(examples: Examples, *tables: pd.DataFrame, metrics: dict[str, Any] | None = None) -> None:
    # The first release gave a classifier's history no attributes.
    attrs = [table.attrs for table in tables if "examples" in table.attrs]
    if any(each["examples"] != _fingerprint(examples) for each in attrs):
        raise _refusal("the examples", "split")
    parameters = [examples.facts["parameters"], *(each["parameters"] for each in attrs)]
    for stage, node in _GO_ON_FROM.items():
        if any(_disagree(*pair, stage) for pair in combinations(parameters, 2)):
            raise _refusal(f"the {stage} stage", node)
    if metrics and any(_disagree(metrics["parameters"], each, stage) for each in parameters for stage in _GO_ON_FROM):
        raise _refusal("the predictions", "score")
