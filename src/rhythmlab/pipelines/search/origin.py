"""What a result of several trials says about its data."""

from typing import Any

from rhythmlab.databases.sizes import SMOKE

_KEPT = ("schema", "title", "measure", "source", "databases", "parameters", "versions")


def origin_of(metrics: dict[str, Any], size: str) -> dict[str, Any]:
    """From one trial's metrics. They know the size of the ingest alone, and ``size`` is that of this run."""
    return {key: metrics[key] for key in _KEPT} | {"size": SMOKE if metrics["size"] == SMOKE else size}
