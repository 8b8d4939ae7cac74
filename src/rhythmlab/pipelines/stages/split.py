"""The first half of the balance stage: who is tested, under each protocol."""

import logging
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, PositiveInt, model_validator

from rhythmlab.databases.public import DatabaseName
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.splits import cross_validate, hold_out, roles_around
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.stages.lineage import derived
from rhythmlab.pipelines.stages.names import check_names
from rhythmlab.pipelines.stages.segment import known_values
from rhythmlab.types import Array, Examples

logger = logging.getLogger(__name__)


class Protocol(Settings):
    by: Literal["example", "patient"]
    test_fraction: Annotated[float, Field(gt=0, lt=1)] = 1 / 3
    validation_fraction: Fraction = 0.1
    folds: Annotated[int, Field(ge=2)] | None = None
    max_test_per_class: PositiveInt | None = None
    label_column: str = "label"
    classes: list[str] | None = None
    where: dict[str, list[str | bool]] = {}  # noqa: RUF012
    """Only examples with one of these values in each of these columns."""
    without: dict[str, str] = {}  # noqa: RUF012
    """No example that has all of these values."""
    only_tested: dict[str, str] = {}  # noqa: RUF012
    """Examples that have all of these values never train."""
    also_trained_on: list[DatabaseName] = []  # noqa: RUF012
    """Databases whose examples join the training side, whatever ``where`` says, and are never tested."""
    test_patients: list[str] | None = None
    """These are tested, in place of a draw."""
    without_patients: list[str] = []  # noqa: RUF012
    enabled: bool = True

    @model_validator(mode="after")
    def _test_patients_fit(self) -> Self:
        if self.test_patients is not None and (self.folds or self.by != "patient"):
            raise ValueError("test_patients needs by: patient, and folds: null")
        return self


class Protocols(Settings):
    """``paper`` and ``patient``, and any others that a paper's experiments need."""

    model_config = ConfigDict(extra="allow", frozen=True)
    __pydantic_extra__: dict[str, Protocol]
    paper: Protocol
    patient: Protocol

    @model_validator(mode="after")
    def _one_is_enabled(self) -> Self:
        if not any(protocol.enabled for _, protocol in self):
            raise ValueError("every protocol is switched off; set enabled: true for paper or patient")
        return self


def _matching(table: pd.DataFrame, values: dict[str, str]) -> pd.Series:
    return (table[list(values)] == pd.Series(values, dtype=object)).all(axis=1) & bool(values)


def _check_names(examples: Examples, name: str, protocol: Protocol) -> None:
    named: list[tuple[str, str, list[Any]]] = [
        ("classes", protocol.label_column, protocol.classes or []),
        ("test_patients", "patient", protocol.test_patients or []),
        ("without_patients", "patient", protocol.without_patients),
        *(("where", column, values) for column, values in protocol.where.items()),
        *(("without", column, [value]) for column, value in protocol.without.items()),
        *(("only_tested", column, [value]) for column, value in protocol.only_tested.items()),
    ]
    check_names(f"split.{name}", [column for _, column, _ in named], examples.table, "column")
    for key, column, values in named:
        # Examples of an earlier release do not say which classes the paper has.
        if "classes" in examples.facts or column not in (protocol.label_column, "label"):
            check_names(f"split.{name}.{key}", values, known_values(examples, column), column.replace("label", "class"))


def _eligible(table: pd.DataFrame, name: str, protocol: Protocol) -> pd.DataFrame:
    table = table.assign(label=table[protocol.label_column], example=np.arange(len(table)))
    is_wanted = ~_matching(table, protocol.without) & ~table["patient"].isin(protocol.without_patients)
    for column, values in protocol.where.items():
        is_wanted &= table[column].isin(values) | table["database"].isin(protocol.also_trained_on)
    table = table[is_wanted & table["label"].isin(protocol.classes or table["label"])]
    for empty in sorted(set(protocol.classes or ()) - set(table["label"])):
        logger.warning(
            "%s: class %s has no examples. Add records of it, or drop it from split.%s.classes.",
            name,
            empty,
            name,
        )
    return table


def _overlaps_any(windows: pd.DataFrame, others: pd.DataFrame) -> Array:
    pairs = windows.merge(others[["database", "record", "start_s", "end_s"]], on=["database", "record"])
    touching = (pairs["start_s_x"] < pairs["end_s_y"] - 1e-6) & (pairs["start_s_y"] < pairs["end_s_x"] - 1e-6)
    return windows["example"].isin(pairs.loc[touching, "example"]).to_numpy()


def _with_reserves(table: pd.DataFrame, reserves: pd.DataFrame, protocol: Protocol) -> pd.DataFrame:
    """Overlapping windows may fill up a class, unless they show anything that is held out."""
    held_out = table[table["role"].isin(["test", "validation"])]
    leaks = (
        reserves["patient"].isin(held_out["patient"]) if protocol.by == "patient" else _overlaps_any(reserves, held_out)
    )
    usable = ~leaks & reserves["label"].isin(table.loc[table["role"] == "train", "label"])
    return pd.concat([table, reserves[usable].assign(role="reserve")])


def _with_extras(table: pd.DataFrame, extras: pd.DataFrame, protocol: Protocol, seed: int) -> pd.DataFrame:
    """The examples of ``also_trained_on``, but for other classes and for patients who have a role already."""
    trained = table.loc[table["role"] == "train", "label"]
    extras = extras[extras["label"].isin(trained) & ~extras["patient"].isin(table["patient"])]
    if extras.empty:
        return table
    roles = hold_out(extras["patient"].to_numpy(), extras["label"].to_numpy(), 0, protocol.validation_fraction, seed)
    return pd.concat([table, extras.assign(role=roles)])


def _roles_by_fold(groups: Array, labels: Array, protocol: Protocol, seed: int) -> list[Array]:
    if protocol.test_patients is not None:
        return [
            roles_around(np.isin(groups, protocol.test_patients), groups, labels, protocol.validation_fraction, seed)
        ]
    if protocol.folds:
        return cross_validate(groups, labels, protocol.folds, protocol.validation_fraction, seed)
    return [hold_out(groups, labels, protocol.test_fraction, protocol.validation_fraction, seed)]


def _split(table: pd.DataFrame, name: str, protocol: Protocol, seed: int) -> pd.DataFrame:
    is_extra = table["database"].isin(protocol.also_trained_on)
    extras, table = table[is_extra], table[~is_extra]
    is_reserve = table.get("reserve", pd.Series(False, table.index))
    reserves, table = table[is_reserve], table[~is_reserve]
    # Leads of one moment are one example to a random split.
    moment = table["database"] + "/" + table["record"] + "/" + table["start_s"].astype(str)
    table = table.assign(group=table["patient"] if protocol.by == "patient" else moment)
    lonely = table.groupby("label")["group"].transform("nunique") < 2
    unscorable, table = table[lonely].assign(role="unscorable", fold=0), table[~lonely]
    if table["label"].nunique() < 2:
        enough = set(table["label"])
        lacking = {*unscorable["label"], *(protocol.classes or ())} - enough
        raise RhythmlabError(
            f"the {name} protocol needs two classes with two or more {protocol.by}s each. "
            f"Enough: {', '.join(sorted(enough)) or 'none'}. "
            f"Too few: {', '.join(sorted(lacking)) or 'no other class'}. "
            "Add records of other patients, or raise data.databases.<name>.max_records."
        )
    folds = []
    for fold, roles in enumerate(_roles_by_fold(table["group"].to_numpy(), table["label"].to_numpy(), protocol, seed)):
        assigned = table.assign(role=roles)
        assigned.loc[_matching(assigned, protocol.only_tested) & (assigned["role"] != "test"), "role"] = "unused"
        if protocol.max_test_per_class:
            tested = assigned[assigned["role"] == "test"].sample(frac=1, random_state=seed)
            surplus = tested.index[tested.groupby("label").cumcount() >= protocol.max_test_per_class]
            assigned.loc[surplus, "role"] = "train" if protocol.by == "example" else "unused"
        untrained = ~assigned["label"].isin(assigned.loc[assigned["role"] == "train", "label"])
        assigned.loc[untrained, "role"] = "unscorable"
        assigned = _with_reserves(assigned, reserves, protocol)
        folds.append(_with_extras(assigned, extras, protocol, seed).assign(fold=fold))
    return pd.concat([*folds, unscorable]).assign(protocol=name)


def unscored_notes(splits: pd.DataFrame) -> list[str]:
    untested = splits.groupby(["protocol", "label"])["role"].agg(lambda roles: "test" not in set(roles))
    return [
        f"{protocol}: {', '.join(rows['label'])} cannot be scored: too few patients or examples to have one on each "
        "side of the split. Add records of these classes from other patients."
        for protocol, rows in untested[untested].reset_index().groupby("protocol")
    ]


def split(examples: Examples, protocols: Protocols, seed: int) -> pd.DataFrame:
    """A role for each example under each protocol. It comes before any balancing or augmentation."""
    parts = []
    for name, protocol in protocols:
        if protocol.enabled:
            _check_names(examples, name, protocol)
            parts.append(_split(_eligible(examples.table, name, protocol), name, protocol, seed))
    splits = pd.concat(parts, ignore_index=True)[["protocol", "fold", "example", "patient", "label", "role"]]
    for note in unscored_notes(splits):
        logger.warning("%s", note)
    return derived(splits, examples, "split", protocols, seed)
