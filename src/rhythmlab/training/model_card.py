"""Packs an export with its scores and its model card."""

import json
from typing import Any

from rhythmlab.reporting.html import render
from rhythmlab.reporting.study import percent


def pack(export: dict[str, bytes], metrics: dict[str, Any]) -> dict[str, bytes]:
    card = render("retrained_card.md" if "retrained" in metrics else "model_card.md", percent=percent, **metrics)
    return export | {
        "MODEL_CARD.md": f"{card}\n".encode(),
        "metrics.json": json.dumps(metrics, indent=1).encode(),
    }
