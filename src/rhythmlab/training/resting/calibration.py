"""Fits the resting network's probabilities and thresholds on the validation fold."""

import json

import numpy as np
from scipy.optimize import minimize

from rhythmlab.models.calibration import sigmoid
from rhythmlab.models.network import Network, digest
from rhythmlab.models.resting import RESTING_FORMAT, RESTING_MANIFEST, RESTING_WEIGHTS
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.steps.resting.network_input import PERSON, WINDOW, network_input
from rhythmlab.steps.values.resting import CLASSES
from rhythmlab.training.recipes.resting import stacked
from rhythmlab.training.resting.labels import CODES_OF, OUTPUTS, ST_OR_INFARCT
from rhythmlab.training.resting.trees import fit_trees
from rhythmlab.types import Array, Examples

_PULL = 4
"""How hard a curve is drawn towards leaving the logit as it is. It decides for an output with few cases."""
_LEAST_CASES = 5


class CalibrationSettings(Settings):
    passed_share: Fraction
    false_swap_share: Fraction
    least_f1: Fraction


def _curve(logits: Array, targets: Array) -> list[float]:
    """Platt's scaling."""

    def loss(curve: Array) -> float:
        odds = curve[0] * logits + curve[1]
        return float((np.logaddexp(0, odds) - targets * odds).sum() + _PULL * np.square(curve - (1, 0)).sum())

    return list(minimize(loss, (1, 0)).x.round(4))


def _best_f1(probabilities: Array, targets: Array) -> float:
    hits = np.cumsum(targets[np.argsort(-probabilities)])
    return float((2 * hits / (np.arange(1, len(hits) + 1) + targets.sum())).max())


def calibrated(weights: bytes, examples: Examples, settings: CalibrationSettings) -> dict[str, bytes]:
    """The weights with their manifest, which has the trees too.

    Every second ECG is shown without age and sex, as many files lack them."""
    beats_mv, facts, targets = stacked(examples, "validation", "beats_mv", "facts")
    facts[::2, PERSON] = 0
    logits = Network(weights).in_batches(network_input(beats_mv[..., WINDOW].astype(np.float32), facts)).astype(float)
    curves = {name: _curve(logits[:, number], targets[:, number]) for number, name in enumerate(OUTPUTS)}
    # No record is known to be swapped, so there is nothing to fit this one to.
    curves["LEADS_SWAPPED"] = [1, 0]
    scores = {name: sigmoid(slope * own + bias) for (name, (slope, bias)), own in zip(curves.items(), logits.T)}

    thresholds = {}
    for name in (name for name in CODES_OF if name not in CLASSES):
        own = targets[:, OUTPUTS.index(name)]
        # For calibrated scores, the threshold with the best F1 is half of that F1 (Lipton et al. 2014).
        if own.sum() >= _LEAST_CASES and (f1 := _best_f1(scores[name], own)) >= settings.least_f1:
            thresholds[name] = f1 / 2
    statements = examples.table.loc[examples.table["role"] == "validation", "statements"]
    must_not_pass = np.array([bool(ST_OR_INFARCT.intersection(each.split())) for each in statements])
    thresholds["CLEAR"] = np.quantile(
        scores["CLEAR"][must_not_pass] if must_not_pass.any() else 1, 1 - settings.passed_share
    )
    thresholds["LEADS_SWAPPED"] = max(0.5, np.quantile(scores["LEADS_SWAPPED"], 1 - settings.false_swap_share))
    rounded = {name: round(float(value), 4) for name, value in thresholds.items()}
    manifest = {"format": RESTING_FORMAT, "digest": digest(weights), "curves": curves, "thresholds": rounded}
    measurements, classes = stacked(examples, "train", "measurements")
    if trees := fit_trees(measurements, classes[:, : len(CLASSES)]):
        manifest["trees"] = trees.as_text()
    return {RESTING_WEIGHTS: weights, RESTING_MANIFEST: json.dumps(manifest, indent=1).encode() + b"\n"}
