"""The first half of the balance stage: who is tested, under each protocol."""

import logging
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, PositiveInt, model_validator

from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.splits import cross_validate, hold_out
from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.stages.lineage import derived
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
    enabled: bool = True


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


def _eligible(table: pd.DataFrame, name: str, protocol: Protocol) -> pd.DataFrame:
    for column in (protocol.label_column, *protocol.where, *protocol.without, *protocol.only_tested):
        if column not in table:
            raise RhythmlabError(f"split.{name} names the column {column!r}. Choose from: {', '.join(table)}.")
    table = table.assign(label=table[protocol.label_column], example=np.arange(len(table)))
    for column, values in {**protocol.where, "label": protocol.classes or table["label"].unique()}.items():
        table = table[table[column].isin(values)]
    table = table[~_matching(table, protocol.without)]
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


def _split(table: pd.DataFrame, name: str, protocol: Protocol, seed: int) -> pd.DataFrame:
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
    groups, labels = table["group"].to_numpy(), table["label"].to_numpy()
    if protocol.folds:
        all_roles = cross_validate(groups, labels, protocol.folds, protocol.validation_fraction, seed)
    else:
        all_roles = [hold_out(groups, labels, protocol.test_fraction, protocol.validation_fraction, seed)]
    folds = []
    for fold, roles in enumerate(all_roles):
        assigned = table.assign(role=roles)
        assigned.loc[_matching(assigned, protocol.only_tested) & (assigned["role"] != "test"), "role"] = "unused"
        if protocol.max_test_per_class:
            tested = assigned[assigned["role"] == "test"].sample(frac=1, random_state=seed)
            surplus = tested.index[tested.groupby("label").cumcount() >= protocol.max_test_per_class]
            assigned.loc[surplus, "role"] = "train" if protocol.by == "example" else "unused"
        untrained = ~assigned["label"].isin(assigned.loc[assigned["role"] == "train", "label"])
        assigned.loc[untrained, "role"] = "unscorable"
        folds.append(_with_reserves(assigned, reserves, protocol).assign(fold=fold))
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
    parts = [
        _split(_eligible(examples.table, name, protocol), name, protocol, seed)
        for name, protocol in protocols
        if protocol.enabled
    ]
    splits = pd.concat(parts, ignore_index=True)[["protocol", "fold", "example", "patient", "label", "role"]]
    for note in unscored_notes(splits):
        logger.warning("%s", note)
    return derived(splits, examples, "split", protocols, seed)
