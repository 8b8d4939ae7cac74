"""Seeded splits into training, validation and test."""

import numpy as np
import pandas as pd

from rhythmlab.types import Array


def _ranks(groups: Array, strata: Array, seed: int) -> pd.DataFrame:
    """Each group's place in a shuffle of its rarest stratum, so that rare classes spread evenly."""
    pairs = pd.DataFrame({"group": groups, "stratum": strata}).drop_duplicates()
    pairs["rarity"] = pairs.groupby("stratum")["group"].transform("size")
    homes = pairs.sort_values(["rarity", "stratum", "group"]).drop_duplicates("group").sort_values("group")
    homes = homes.sample(frac=1, random_state=seed).set_index("group")
    return homes.assign(rank=homes.groupby("stratum").cumcount(), size=homes.groupby("stratum").transform("size"))


def hold_out(groups: Array, strata: Array, test: float, validation: float, seed: int) -> Array:
    """A role for each row. The rows of a group share a role; a stratum of one group only trains."""
    homes = _ranks(groups, strata, seed)
    wanted = np.maximum((homes["size"] * test).round(), int(test > 0))
    n_test = np.minimum(wanted, homes["size"] - 1)
    n_validation = np.minimum((homes["size"] * validation).round(), homes["size"] - n_test - 1)
    roles = np.select([homes["rank"] < n_test, homes["rank"] < n_test + n_validation], ["test", "validation"], "train")
    return pd.Series(roles, homes.index).loc[groups].to_numpy()


def roles_around(is_tested: Array, groups: Array, strata: Array, validation: float, seed: int) -> Array:
    """A role for each row, given those that are tested."""
    roles = np.full(len(groups), "test", object)
    roles[~is_tested] = hold_out(groups[~is_tested], strata[~is_tested], 0, validation, seed)
    return roles


def cross_validate(groups: Array, strata: Array, folds: int, validation: float, seed: int) -> list[Array]:
    """Roles for each fold. Every group is tested exactly once."""
    order = _ranks(groups, strata, seed).sort_values(["stratum", "rank"]).index
    fold_of_row = pd.Series(np.arange(len(order)) % folds, order).loc[groups].to_numpy()
    return [roles_around(fold_of_row == fold, groups, strata, validation, seed + fold) for fold in range(folds)]
