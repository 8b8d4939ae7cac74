"""Completes ``--load-versions``: the other inputs of a run get the versions that belong with those named."""

import logging
from collections.abc import Mapping
from typing import Any

from kedro.io import DataCatalog, Version
from kedro.pipeline import Pipeline

from rhythmlab.datasets.lineage import Lineage, Traced, joined, passed_on

logger = logging.getLogger(__name__)


def _pin(dataset: Any, version: str | None) -> None:
    dataset._version = Version(version, dataset._version.save)


def _fitting_version(name: str, dataset: Any, pinned: list[Lineage], preferred: set[str]) -> str | None:
    """That of the same run as a named one if there is one, and else the latest that agrees with them."""
    for version in sorted(dataset.list_versions(full_path=False), key=lambda each: (each in preferred, each))[::-1]:
        _pin(dataset, version)
        if not joined([*pinned, passed_on(name, *dataset.traced())])[1]:
            return version
    _pin(dataset, None)
    return None


def pin_companions(run: Pipeline, catalog: DataCatalog, named: Mapping[str, str]) -> None:
    """Only within a paper. Where no version fits, the latest stays, and the check of lineage refuses the run."""
    stored: dict[str, Any] = {name: catalog.get(name) for name in sorted(run.inputs()) if "." in name}
    stored = {
        name: each for name, each in stored.items() if isinstance(each, Traced) and getattr(each, "_version", None)
    }
    for paper in sorted({name.partition(".")[0] for name in named}):
        own = [name for name in stored if name.startswith(f"{paper}.") and catalog.exists(name)]
        pinned = [passed_on(name, *stored[name].traced()) for name in own if name in named]
        for name in (name for name in own if pinned and name not in named):
            latest = stored[name].resolve_load_version()
            if version := _fitting_version(name, stored[name], pinned, set(named.values())):
                pinned.append(passed_on(name, *stored[name].traced()))
                if version != latest:
                    logger.info("Loading version %s of %s, which belongs with those that you named.", version, name)
