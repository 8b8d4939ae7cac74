"""Boosted trees on a resting ECG's measurements, as plain arrays.

They go by exact voltages, whereas the network is taught to forgive a wrong gain.
"""

import base64
import io
from dataclasses import dataclass

import numpy as np

from rhythmlab.models.calibration import sigmoid
from rhythmlab.types import Array

NODE = np.dtype([("feature", "i2"), ("threshold", "f4"), ("left", "i2"), ("right", "i2"), ("logit", "f2")])
"""A leaf leads to itself."""
_MISSING = -1000.0
"""Below any measurement, so that a tree can tell it apart."""


def tree_input(measurements: Array) -> Array:
    return np.nan_to_num(measurements.astype(np.float32), nan=_MISSING)


@dataclass(frozen=True)
class Trees:
    nodes: Array
    """Shaped (class, tree, node)."""

    @classmethod
    def from_text(cls, text: str) -> "Trees":
        return cls(np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False)["nodes"])

    def as_text(self) -> str:
        np.savez_compressed(file := io.BytesIO(), nodes=self.nodes)
        return base64.b64encode(file.getvalue()).decode()

    def probabilities(self, measurements: Array) -> Array:
        """Per class, for one ECG."""
        values, at = tree_input(measurements), np.zeros((*self.nodes.shape[:2], 1), int)
        while True:
            node = np.take_along_axis(self.nodes, at, axis=2)
            at, before = np.where(values[node["feature"]] <= node["threshold"], node["left"], node["right"]), at
            if (at == before).all():
                return sigmoid(node["logit"].sum(axis=(1, 2), dtype=float))
