"""Fits the trees on the training ECGs' measurements, one set for each of the five classes."""

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier

from rhythmlab.models.resting_trees import NODE, Trees, tree_input
from rhythmlab.types import Array

_N_TREES, _DEPTH, _RATE, _LEAST_IN_A_LEAF = 200, 5, 0.07, 20


def fitted(measurements: Array, targets: Array) -> GradientBoostingClassifier:
    options = {"max_features": 0.15, "subsample": 0.7, "min_samples_leaf": _LEAST_IN_A_LEAF, "init": "zero"}
    model = GradientBoostingClassifier(n_estimators=_N_TREES, max_depth=_DEPTH, learning_rate=_RATE, random_state=0)
    return model.set_params(**options).fit(tree_input(measurements), targets)


def as_nodes(model: GradientBoostingClassifier) -> Array:
    nodes = np.zeros((_N_TREES, 2 ** (_DEPTH + 1)), NODE)
    for row, estimator in zip(nodes, model.estimators_[:, 0]):
        tree = estimator.tree_
        own, is_leaf, itself = row[: tree.node_count], tree.children_left < 0, np.arange(tree.node_count)
        own["feature"], own["threshold"] = tree.feature.clip(0), tree.threshold
        own["left"], own["right"] = (
            np.where(is_leaf, itself, side) for side in (tree.children_left, tree.children_right)
        )
        own["logit"] = _RATE * tree.value[:, 0, 0] * is_leaf
    return nodes


def fit_trees(measurements: Array, targets: Array) -> Trees | None:
    """None if some class has no case, as in a smoke run."""
    if (targets.min(axis=0) == targets.max(axis=0)).any():
        return None
    return Trees(np.stack([as_nodes(fitted(measurements, own)) for own in targets.T]))
