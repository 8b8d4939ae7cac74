"""Scores of a classifier, from confusion matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.evaluation.events import patient_interval
from rhythmlab.types import Array


def _f1(confusion: Array) -> Array:
    return 2 * np.diag(confusion) / np.maximum(confusion.sum(axis=0) + confusion.sum(axis=1), 1)


def _accuracy(confusion: Array) -> float:
    return float(np.trace(confusion) / max(confusion.sum(), 1))


def score_classes(rows: pd.DataFrame, f1_classes: Sequence[str] | None = None) -> dict[str, Any]:
    """``rows`` has patient, label and predicted. F1 is the mean over the classes that were tested."""
    classes = sorted({*rows["label"], *rows["predicted"]})
    patients = pd.factorize(rows["patient"])[0]
    per_patient = np.zeros((patients.max() + 1, len(classes), len(classes)), int)
    np.add.at(per_patient, (patients, *(pd.Index(classes).get_indexer(rows[c]) for c in ("label", "predicted"))), 1)
    confusion = per_patient.sum(axis=0)
    counted = np.isin(classes, f1_classes or classes)

    def mean_f1(matrix: Array) -> float:
        tested = counted & (matrix.sum(axis=1) > 0)
        return float(_f1(matrix)[tested].mean()) if tested.any() else 0.0

    return {
        "f1": mean_f1(confusion),
        "f1_interval": patient_interval(per_patient, mean_f1),
        "accuracy": _accuracy(confusion),
        "accuracy_interval": patient_interval(per_patient, _accuracy),
        "examples": len(rows),
        "patients": len(per_patient),
        "confusion": confusion.tolist(),
        "classes": {
            name: {
                "precision": float(confusion[i, i] / max(confusion[:, i].sum(), 1)),
                "recall": float(confusion[i, i] / max(confusion[i].sum(), 1)),
                "f1": float(_f1(confusion)[i]),
                "support": int(confusion[i].sum()),
            }
            for i, name in enumerate(classes)
        },
    }
