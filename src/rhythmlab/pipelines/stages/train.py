"""Train: fit a paper's classifier, and its variants, under each protocol."""

import itertools
import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, Self, TypeVar

import numpy as np
import pandas as pd
from kedro.pipeline import Node, Pipeline
from pydantic import PositiveFloat, PositiveInt, model_validator

from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.stages.balance import realise
from rhythmlab.pipelines.stages.lineage import check_lineage, derived
from rhythmlab.types import Array, Examples, weakest_source

logger = logging.getLogger(__name__)
MAIN = "main"
Trained = tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]
"""Networks by run, learning curves, and predictions for the test side."""


class Classifier(Settings):
    """How to fit. A paper adds the fields of its network, and ``features`` if it has a choice of input."""

    epochs: PositiveInt = 10
    batch_size: PositiveInt = 32
    learning_rate: PositiveFloat = 1e-3
    nesterov_momentum: Fraction | None = None
    """Set for SGD; Adam otherwise."""
    schedule: Literal["constant", "cosine", "plateau"] = "constant"
    patience: PositiveInt | None = None


Model = TypeVar("Model", bound=Classifier)


class Experiment(Settings):
    grid: dict[str, list[Any]]
    """Keys of the model, dotted where nested. Every combination of the values is a variant."""
    protocols: list[str] = ["paper", "patient"]  # noqa: RUF012
    enabled: bool = False


class TrainSettings(Settings, Generic[Model]):
    model: Model
    simulated_epochs: PositiveInt = 3
    """Simulated data only checks the plumbing, so it gets no more epochs than this."""
    experiments: dict[str, Experiment] = {}  # noqa: RUF012

    def variants(self, experiment: Experiment) -> dict[str, Model]:
        variants = {}
        for values in itertools.product(*experiment.grid.values()):
            fields = self.model.model_dump()
            for key, value in zip(experiment.grid, values):
                block, _, name = key.rpartition(".")
                (fields.setdefault(block, {}) if block else fields)[name] = value
            varying = [f"{key}={value}" for key, value in zip(experiment.grid, values) if len(experiment.grid[key]) > 1]
            variants[" ".join(varying)] = type(self.model).model_validate(fields)
        return variants

    def runs(self, protocol: str) -> dict[str, Model]:
        runs = {MAIN: self.model}
        for name, experiment in self.experiments.items():
            if experiment.enabled and protocol in experiment.protocols:
                runs |= {f"{name} {values}".strip(): model for values, model in self.variants(experiment).items()}
        return runs

    @model_validator(mode="after")
    def _every_variant_is_valid(self) -> Self:
        for experiment in self.experiments.values():
            self.variants(experiment)
        return self


@dataclass(frozen=True)
class Method:
    """What a paper brings to this stage."""

    settings: type[Classifier]
    represent: Callable[[Examples, Any], Array]
    """From examples and the model's ``features`` to the classifier's input."""
    build: Callable[[Any, tuple[int, ...], int], Any]
    """From the model's settings, one input's shape and the number of classes to a Keras or scikit-learn model."""


def _fit_estimator(estimator: Any, inputs: Array, targets: Array, seed: int) -> None:
    estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
    with warnings.catch_warnings(action="ignore"):
        estimator.fit(inputs, targets)


def _outcomes(plan: pd.DataFrame, classes: Array, probability: Array) -> pd.DataFrame:
    of_reference = probability[np.arange(len(plan)), np.searchsorted(classes, plan["label"])]
    return plan.drop(columns=["role", "stretch"]).assign(
        predicted=classes[probability.argmax(axis=1)],
        confidence=probability.max(axis=1).astype(float),
        rank=(probability >= of_reference[:, None]).sum(axis=1),
    )


def train_classifiers(
    method: Method, examples: Examples, balanced: pd.DataFrame, settings: TrainSettings, seed: int
) -> Trained:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.classifying import class_probabilities, fit_classifier

    check_lineage(examples, balanced)
    networks, curves, predictions = {}, [], []
    for (protocol, fold), plan in balanced.groupby(["protocol", "fold"], sort=False):
        plan = plan.sort_values("role", kind="stable")
        classes, targets = np.unique(plan["label"].to_numpy(str), return_inverse=True)
        roles = plan["role"].to_numpy(str)
        train, validation, test = (
            slice(*(np.searchsorted(roles, role, side) for side in ("left", "right")))
            for role in ("train", "validation", "test")
        )  # type: ignore[call-overload]
        represented: dict[Any, Array] = {}
        for variant, model in settings.runs(str(protocol)).items():
            features = getattr(model, "features", None)
            if features not in represented:
                represented.clear()
                represented[features] = method.represent(realise(examples, plan), features)
            inputs, run = represented[features], f"{protocol}{f' fold {fold}' if fold else ''} {variant}"
            keras.utils.set_random_seed(seed)
            classifier = method.build(model, inputs.shape[1:], len(classes))
            if hasattr(classifier, "predict_proba"):
                logger.info("%s: fitting %d examples", run, len(targets[train]))
                _fit_estimator(classifier, inputs[train], targets[train], seed)
                probability = classifier.predict_proba(inputs[test])
            else:
                sides = (inputs[train], targets[train]), (inputs[validation], targets[validation])
                fitting = model.model_dump(include=set(Classifier.model_fields))
                if weakest_source(examples.facts["databases"]) == "simulated":
                    fitting["epochs"] = min(model.epochs, settings.simulated_epochs)
                curves += [{"run": run, **epoch} for epoch in fit_classifier(classifier, run, *sides, seed, **fitting)]
                probability = class_probabilities(classifier, inputs[test])
                # A clone has no optimiser state to store. Sweeps keep their predictions only.
                if variant == MAIN or variant in settings.experiments:
                    networks[run] = keras.models.clone_model(classifier)
                    networks[run].set_weights(classifier.get_weights())
            predictions.append(_outcomes(plan.iloc[test], classes, probability).assign(variant=variant))
    history = pd.DataFrame(curves, columns=["run", "epoch", "loss", "val_loss"])
    return (
        networks,
        history,
        derived(pd.concat(predictions, ignore_index=True), balanced, train=settings.model_dump()),
    )


def classifier_training(method: Method) -> Callable[..., Trained]:
    """The node function, with a type hint by which Kedro checks this paper's parameters."""

    def train(examples: Examples, balanced: pd.DataFrame, settings: TrainSettings, seed: int) -> Trained:
        return train_classifiers(method, examples, balanced, settings, seed)

    train.__annotations__["settings"] = TrainSettings[method.settings]  # type: ignore[name-defined]
    return train


def train_stage(train: Callable[..., Trained]) -> Pipeline:
    inputs = ["examples", "balanced", "params:train", "params:seed"]
    return Pipeline([Node(train, inputs, ["models", "history", "predictions"], name="train")], tags="train")
