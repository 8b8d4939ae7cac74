"""Packs an export with its scores and its model card."""

import json
from typing import Any

from rhythmlab.models.resting import RESTING_METRICS
from rhythmlab.reporting.html import render
from rhythmlab.reporting.study import percent
from rhythmlab.training.resting.tables import tables_of


def pack(export: dict[str, bytes], metrics: dict[str, Any]) -> dict[str, bytes]:
    """The part on twelve leads comes from the scores that travel with that model."""
    resting = json.loads(export.get(RESTING_METRICS, b"null"))
    template = "retrained_card.md" if "retrained" in metrics else "model_card.md"
    card = render(template, percent=percent, resting=resting, resting_tables=resting and tables_of(resting), **metrics)
    return export | {
        "MODEL_CARD.md": f"{card}\n".encode(),
        "metrics.json": json.dumps(metrics, indent=1).encode(),
    }
