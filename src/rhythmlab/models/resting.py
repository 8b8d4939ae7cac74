"""The network for a resting ECG's twelve leads, with its calibration. A pipeline of its own makes both."""

import json
from dataclasses import dataclass

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.network import Network, digest
from rhythmlab.models.resting_trees import Trees
from rhythmlab.types import Array

RESTING_FORMAT = 1
RESTING_FILES = RESTING_WEIGHTS, RESTING_MANIFEST, RESTING_METRICS = (
    "resting.tflite",
    "resting.json",
    "resting_metrics.json",
)


@dataclass(frozen=True)
class RestingModel:
    network: Network
    curves: dict[str, list[float]]
    """Per output, in their order, the slope and intercept from its logit to the odds of being right."""
    thresholds: dict[str, float]
    digest: str
    """Of the weights and the calibration together."""
    trees: Trees | None = None

    @classmethod
    def of(cls, files: dict[str, bytes]) -> "RestingModel":
        manifest = json.loads(files[RESTING_MANIFEST])
        if manifest["format"] > RESTING_FORMAT:
            raise RhythmlabError(f"a resting model of format {manifest['format']} needs a newer rhythmlab. Upgrade it.")
        if digest(files.get(RESTING_WEIGHTS, b"")) != manifest["digest"]:
            raise RhythmlabError(f"{RESTING_WEIGHTS} does not match its checksum. Copy the export again.")
        network = Network(files[RESTING_WEIGHTS])
        trees = Trees.from_text(manifest["trees"]) if manifest.get("trees") else None
        return cls(network, manifest["curves"], manifest["thresholds"], digest(files[RESTING_MANIFEST]), trees)

    def probabilities(self, shown: Array) -> dict[str, float]:
        slopes, intercepts = np.transpose(list(self.curves.values()))
        return dict(zip(self.curves, sigmoid(slopes * self.network(shown)[0] + intercepts).round(4).tolist()))
