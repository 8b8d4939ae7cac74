"""Train: fit a paper's classifier, and its variants, under each protocol."""

import itertools
import logging
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Literal, Self, TypeVar

import numpy as np
import pandas as pd
from kedro.pipeline import Node, Pipeline
from pydantic import PositiveFloat, PositiveInt, model_validator

from rhythmlab.databases.public import DatabaseName
from rhythmlab.datasets.models import Description, Models
from rhythmlab.errors import RhythmlabError
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.stages.balance import augmented
from rhythmlab.pipelines.stages.bound import Bound
from rhythmlab.pipelines.stages.lineage import check_lineage, derived
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.types import Array, Examples, weakest_source

logger = logging.getLogger(__name__)
MAIN = "main"
AS_PRINTED = "as_printed"
"""An experiment of this name gets a row of its own in ``compare``."""
Trained = tuple[Models, pd.DataFrame, pd.DataFrame]
"""Models by run, learning curves, and predictions for the test side."""


class Classifier(Settings):
    """How to fit. A paper adds the fields of its network, and ``features`` if it has a choice of input."""

    epochs: PositiveInt = 10
    batch_size: PositiveInt = 32
    learning_rate: PositiveFloat = 1e-3
    nesterov_momentum: Fraction | None = None
    """Set for SGD; Adam otherwise."""
    schedule: Literal["constant", "cosine", "plateau"] = "constant"
    patience: PositiveInt | None = None
    without_databases: list[DatabaseName] = []  # noqa: RUF012
    """This model learns nothing from them, so that variants can differ in their training data."""
    class_weights: dict[str, PositiveFloat] = {}  # noqa: RUF012
    """How much an example of a class counts in a network's loss. The others count 1."""


Model = TypeVar("Model", bound=Classifier)


class Experiment(Settings):
    grid: dict[str, list[Any]]
    """Keys of the model, dotted where nested. Every combination of the values is a variant."""
    protocols: list[str] = ["paper", "patient"]  # noqa: RUF012
    enabled: bool = False
    based_on: str | None = None
    """Another experiment, whose grid lies under this one's."""


class TrainSettings(Settings, Generic[Model]):
    model: Model
    simulated_epochs: PositiveInt = 3
    """Simulated data only checks the plumbing, so it gets no more epochs than this."""
    experiments: dict[str, Experiment] = {}  # noqa: RUF012

    def variants(self, experiment: Experiment) -> dict[str, Model]:
        # A base that a user has deleted leaves the main model to start from.
        base = self.experiments.get(experiment.based_on or "")
        grid, variants = (base.grid if base else {}) | experiment.grid, {}
        for values in itertools.product(*grid.values()):
            fields = self.model.model_dump()
            for key, value in zip(grid, values):
                block, _, name = key.rpartition(".")
                (fields.setdefault(block, {}) if block else fields)[name] = value
            varying = [f"{key}={value}" for key, value in zip(grid, values) if len(grid[key]) > 1]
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

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle finds a class by its name, and ``TrainSettings[Model]`` has none in any module."""
        return _train_settings, (type(self.model), dict(self))


def _train_settings(model: type[Classifier], fields: dict[str, Any]) -> TrainSettings:
    return TrainSettings[model](**fields)  # type: ignore[valid-type]


@dataclass(frozen=True)
class Method:
    """What a paper brings to this stage."""

    settings: type[Classifier]
    represent: Callable[[Examples, Any], Array]
    """From examples and the model's ``features`` to the classifier's input."""
    build: Callable[[Any, tuple[int, ...], int], Any]
    """From the model's settings, one input's shape and the number of classes to a Keras or scikit-learn model."""
    illustrate: Callable[[Examples, Any], list[Any]] | None = None
    """From the examples and the model's settings to text, tables and Matplotlib figures that show the method."""
    vary: Callable[[Any, Array, np.random.Generator], Array] | None = None
    """From the model's settings and a batch of a network's training inputs to that batch, changed at random."""


def _fit_estimator(estimator: Any, inputs: Array, targets: Array, seed: int) -> None:
    estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
    with warnings.catch_warnings(action="ignore"):
        estimator.fit(inputs, targets)


def probabilities(classifier: Any, inputs: Array) -> Array:
    if hasattr(classifier, "predict_proba"):
        return classifier.predict_proba(inputs)
    from rhythmlab.networks.classifying import class_probabilities

    return class_probabilities(classifier, inputs)


def describe(examples: Examples, plan: pd.DataFrame, classes: Iterable[str], model: Settings) -> Description:
    rows, rates_hz = plan["example"].to_numpy(), examples.table["fs_hz"]
    return Description(
        classes=list(map(str, classes)),
        parameters={**plan.attrs["parameters"], "model": model.model_dump()},
        input_rates_hz=sorted(map(float, rates_hz.iloc[rows].unique())),
        preprocessed_rates_hz=sorted(map(float, rates_hz.unique())),
        window_samples=len(examples.arrays["signal"][rows[0]]),
        source=weakest_source(examples.facts["databases"]),
    )


def _keep(models: Models, run: str, classifier: Any, description: Description) -> None:
    from rhythmlab.networks.backend import keras

    if hasattr(classifier, "predict_proba"):
        try:
            models.add_estimator(run, classifier)
        except RhythmlabError as error:
            logger.warning("%s, so it is scored but cannot be applied. Use a model that skops can save.", error)
            return
    else:
        # A clone has no optimiser state to store.
        models[run] = keras.models.clone_model(classifier)
        models[run].set_weights(classifier.get_weights())
    models.descriptions[run] = description


def _outcomes(plan: pd.DataFrame, classes: Array, probability: Array) -> pd.DataFrame:
    of_reference = probability[np.arange(len(plan)), np.searchsorted(classes, plan["label"])]
    return plan.drop(columns=["role", "stretch", "rotation"], errors="ignore").assign(
        predicted=classes[probability.argmax(axis=1)],
        confidence=probability.max(axis=1).astype(float),
        rank=(probability >= of_reference[:, None]).sum(axis=1),
    )


def _learns_from(examples: Examples, plan: pd.DataFrame, role: str, model: Classifier) -> Array | slice:
    """The plan's rows of that role. A slice where it can be, as the inputs may take gigabytes to copy."""
    databases = examples.table["database"].to_numpy()[plan["example"]]
    rows = np.flatnonzero((plan["role"] == role).to_numpy() & ~np.isin(databases, model.without_databases))
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows


def train_classifiers(
    method: Method, examples: Examples, balanced: pd.DataFrame, settings: TrainSettings, seed: int
) -> Trained:
    from rhythmlab.networks.backend import keras
    from rhythmlab.networks.classifying import fit_classifier

    check_lineage(examples, balanced)
    models, curves, predictions = Models(), [], []
    for (protocol, fold), plan in balanced.groupby(["protocol", "fold"], sort=False):
        plan = plan.sort_values("role", kind="stable")
        classes, targets = np.unique(plan["label"].to_numpy(str), return_inverse=True)
        # The roles are in alphabetical order.
        test = slice(int((plan["role"] == "test").sum()))
        represented: dict[Any, Array] = {}
        for variant, model in settings.runs(str(protocol)).items():
            check_names("train.model.class_weights", model.class_weights, examples.table["label"], "class")
            features = getattr(model, "features", None)
            if features not in represented:
                represented.clear()
                represented[features] = method.represent(augmented(examples, plan), features)
            inputs, run = represented[features], f"{protocol}{f' fold {fold}' if fold else ''} {variant}"
            train, validation = (_learns_from(examples, plan, role, model) for role in ("train", "validation"))
            if lacking := np.delete(classes, targets[train]).tolist():
                raise RhythmlabError(f"{run} has no example of {lacking[0]} to learn from. Check without_databases.")
            keras.utils.set_random_seed(seed)
            classifier = method.build(model, inputs.shape[1:], len(classes))
            if hasattr(classifier, "predict_proba"):
                logger.info("%s: fitting %d examples", run, len(targets[train]))
                _fit_estimator(classifier, inputs[train], targets[train], seed)
            else:
                sides = (inputs[train], targets[train]), (inputs[validation], targets[validation])
                fitting = model.model_dump(include=set(Classifier.model_fields) - {"without_databases"})
                fitting["class_weights"] = [model.class_weights.get(name, 1) for name in classes]
                fitting["vary"] = method.vary and partial(method.vary, model)
                if weakest_source(examples.facts["databases"]) == "simulated":
                    fitting["epochs"] = min(model.epochs, settings.simulated_epochs)
                curves += [{"run": run, **epoch} for epoch in fit_classifier(classifier, run, *sides, seed, **fitting)]
            # A grid of several values keeps its predictions only.
            if variant == MAIN or variant in settings.experiments:
                _keep(models, run, classifier, describe(examples, plan, classes, model))
            outcomes = _outcomes(plan.iloc[test], classes, probabilities(classifier, inputs[test]))
            predictions.append(outcomes.assign(variant=variant))
    history = pd.DataFrame(curves, columns=["run", "epoch", "loss", "val_loss"])
    tables = (history, pd.concat(predictions, ignore_index=True))
    history, tested = (derived(table, balanced, "train", settings, seed) for table in tables)
    return models, history, tested


class _Training(Bound):
    def __init__(self, function: Callable[..., Trained], method: Method) -> None:
        super().__init__(function, method)
        self.__annotations__["settings"] = TrainSettings[method.settings]  # type: ignore[name-defined]


def classifier_training(method: Method) -> Callable[..., Trained]:
    """The node function, with a type hint by which Kedro checks this paper's parameters."""
    return _Training(train_classifiers, method)


def train_stage(train: Callable[..., Trained]) -> Pipeline:
    inputs = ["examples", "balanced", "params:train", "params:seed"]
    return Pipeline([Node(train, inputs, ["models", "history", "predictions"], name="train")], tags="train")
