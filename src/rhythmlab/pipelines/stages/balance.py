"""Balance: split, then even out the classes of the training side.

The result is a plan (which example, stretched by how much, inverted or not), not copies of signals.
"""

import numpy as np
import pandas as pd
from kedro.pipeline import Node, Pipeline
from pydantic import PositiveInt

from rhythmlab.parameters import Fraction, Settings
from rhythmlab.pipelines.stages.lineage import check_lineage, derived
from rhythmlab.pipelines.stages.split import split
from rhythmlab.types import Array, Examples


class BalanceSettings(Settings):
    at_least: PositiveInt | None = None
    at_most: PositiveInt | None = None
    max_copies: PositiveInt = 50
    stretch: tuple[Fraction, Fraction] | None = None
    """Copies are made shorter or longer by a share in this range."""
    rotate_beats: bool = False
    """Copies list their beats from a random one on."""
    drop_similar: Fraction = 0
    """The share of the largest class to drop, those most like another first."""
    inverted_copies: bool = False


def _nearest_distances(examples: Examples, rows: Array) -> Array:
    """From each signal to the most similar later one, over 3 s from its first beat."""
    length = round(3 * examples.table["fs_hz"].iat[rows[0]])
    aligned = np.zeros((len(rows), length), np.float32)
    for i, row in enumerate(rows):
        peaks = examples.arrays["r_peaks"][row] if "r_peaks" in examples.arrays else np.zeros(0)
        first = peaks[0] if len(peaks) else 0
        piece = examples.arrays["signal"][row][first:][:length]
        aligned[i, : len(piece)] = piece
    energy = (aligned**2).sum(axis=1)
    squared = energy[:, None] + energy - 2 * aligned @ aligned.T
    # Only later ones count, so that one of two twins stays.
    return np.where(np.tri(len(rows), dtype=bool), np.inf, squared).min(axis=1)


def _balance_class(
    own: pd.DataFrame, reserve: pd.DataFrame, settings: BalanceSettings, rng: np.random.Generator
) -> pd.DataFrame:
    if settings.at_most and len(own) > settings.at_most:
        # Thin the patients with most examples first.
        shuffled = own.sample(frac=1, random_state=rng)
        return shuffled.iloc[np.argsort(shuffled.groupby("patient").cumcount(), kind="stable")[: settings.at_most]]
    lacking = max(0, (settings.at_least or 0) - len(own))
    own = pd.concat([own, reserve.sample(min(lacking, len(reserve)), random_state=rng).assign(role="train")])
    lacking = min(max(0, (settings.at_least or 0) - len(own)), len(own) * settings.max_copies)
    copies = own.iloc[np.resize(rng.permutation(len(own)), lacking)]
    if settings.stretch:
        copies = copies.assign(stretch=1 + rng.choice([-1, 1], lacking) * rng.uniform(*settings.stretch, lacking))
    if settings.rotate_beats:
        own, copies = own.assign(rotation=0.0), copies.assign(rotation=rng.random(lacking))
    return pd.concat([own, copies])


def balance(examples: Examples, splits: pd.DataFrame, settings: BalanceSettings, seed: int) -> pd.DataFrame:
    check_lineage(examples, splits)
    rng = np.random.default_rng(seed)
    parts = []
    for _, rows in splits.assign(stretch=1.0, invert=False).groupby(["protocol", "fold"], sort=False):
        training, reserves = rows[rows["role"] == "train"], rows[rows["role"] == "reserve"]
        if settings.drop_similar:
            largest = training[training["label"] == training["label"].mode()[0]]
            order = np.argsort(_nearest_distances(examples, largest["example"].to_numpy()))
            training = training.drop(largest.index[order[: round(settings.drop_similar * len(largest))]])
        for label, own in training.groupby("label"):
            parts.append(_balance_class(own, reserves[reserves["label"] == label], settings, rng))
        parts.append(rows[rows["role"].isin(["validation", "test"])])
    plan = pd.concat(parts, ignore_index=True)
    if settings.inverted_copies:
        plan = pd.concat([plan, plan.assign(invert=True)], ignore_index=True)
    return derived(plan, splits, "balance", settings, seed)


def augmented(examples: Examples, plan: pd.DataFrame) -> Examples:
    """The planned examples, stretched and inverted as planned."""
    chosen = examples.take(plan["example"].to_numpy())
    signals = chosen.arrays["signal"]
    for i, (stretch, invert) in enumerate(zip(plan["stretch"], plan["invert"])):
        if stretch != 1:
            steps = np.arange(len(signals[i]))
            signals[i] = np.interp(np.arange(0, steps[-1], 1 / stretch), steps, signals[i]).astype(np.float32)
            if "r_peaks" in chosen.arrays:
                chosen.arrays["r_peaks"][i] = np.round(chosen.arrays["r_peaks"][i] * stretch).astype(int)
        if invert:
            signals[i] = -signals[i]
    if "rotation" in plan and "r_peaks" in chosen.arrays:
        shares = zip(chosen.arrays["r_peaks"], plan["rotation"].fillna(0))
        chosen.arrays["r_peaks"] = [np.roll(r_peaks, int(share * len(r_peaks))) for r_peaks, share in shares]
    return chosen


def balance_stage() -> Pipeline:
    nodes = [
        Node(split, ["examples", "params:split", "params:seed"], "splits", name="split"),
        Node(balance, ["examples", "splits", "params:balance", "params:seed"], "balanced", name="balance"),
    ]
    return Pipeline(nodes, tags="balance")
