"""Before a run: every parameter is read by a node, and every name in one exists."""

import difflib
import logging
from collections.abc import Iterator, Mapping
from typing import Any

from kedro.io import DataCatalog
from kedro.pipeline import Pipeline

from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import flattened
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.workspace import bundled_config

logger = logging.getLogger(__name__)

SIZE = "params:size"
Named = tuple[str, Any, str]
"""A parameter's key, the names that it holds, and their kind."""


def _blocks(*pipelines: Pipeline) -> list[str]:
    names = {SIZE, *(name for each in pipelines for name in each.inputs() if name.startswith("params:"))}
    return sorted(name.removeprefix("params:") for name in names)


def _is_in(key: str, blocks: list[str]) -> bool:
    return any(f"{key}.".startswith(f"{block}.") for block in blocks)


def _as_plain(value: Any) -> Any:
    if hasattr(value, "model_dump"):
        return value.model_dump()
    return {key: _as_plain(each) for key, each in value.items()} if isinstance(value, dict) else value


def _names_in_train(train: dict[str, Any]) -> Iterator[Named]:
    yield "train.program_marks", train.get("program_marks", ()), "protocol"
    for name, experiment in train.get("experiments", {}).items():
        key = f"train.experiments.{name}"
        yield f"{key}.protocols", experiment.get("protocols", ()), "protocol"
        yield f"{key}.based_on", filter(None, [experiment.get("based_on")]), "experiment"


def _names_in_report(report: dict[str, Any]) -> Iterator[Named]:
    yield "report.twin_of_patient", filter(None, [report.get("twin_of_patient")]), "protocol"
    for key in ("headline_variants", "published_variants"):
        yield f"report.{key}", report.get(key, ()), "experiment"


def _check_across_stages(paper: str, own: dict[str, Any], read: list[str]) -> None:
    """Classes are checked by the nodes, which know them. What a user has deleted from ``conf/`` is no misspelling."""
    known: dict[str, set[str]] = {"protocol": set(), "experiment": set()}
    for blocks in (own, bundled_config("base", "parameters").get(paper, {})):
        known["protocol"] |= set(blocks.get("split", ()))
        known["experiment"] |= set(blocks.get("train", {}).get("experiments", ()))
    for block, names_in in (("train", _names_in_train), ("report", _names_in_report)):
        if f"{paper}.{block}" in read:
            for key, names, kind in names_in(own[block]):
                check_names(f"{paper}.{key}", names, known[kind], kind, " Nothing was run.")


def check_parameters(run: Pipeline, catalog: DataCatalog, pipelines: Mapping[str, Pipeline], given: Any) -> None:
    """``given`` are the overrides of ``--params``."""
    blocks, read, parameters = _blocks(*pipelines.values()), _blocks(run), catalog.load("parameters")
    namespaces, overrides = {block.split(".")[0] for block in blocks}, list(flattened(given or {}))
    for key in [*overrides, *(key for key in flattened(parameters) if key.split(".")[0] in namespaces)]:
        if not _is_in(key, blocks):
            nearest = difflib.get_close_matches(key, blocks, n=1, cutoff=0)[0]
            raise RhythmlabError(
                f"no node reads the parameter {key!r}. The nearest block is {nearest!r}. Nothing was run."
            )
    for block in read:
        if f"params:{block}" not in catalog and f"params:{block}" in run.inputs():
            raise RhythmlabError(f"the parameter {block!r} is missing. Add it in conf/base/.")
    for paper in sorted(block.removesuffix(".split") for block in blocks if block.endswith(".split")):
        _check_across_stages(paper, _as_plain(parameters.get(paper, {})), read)
    if idle := [key for key in overrides if not _is_in(key, read)]:
        logger.warning(
            "No node of this run reads %s, so the override has no effect. Saved datasets keep the values that they "
            "were made with. Include the node that reads it, as with --from-nodes.",
            ", ".join(idle),
        )
