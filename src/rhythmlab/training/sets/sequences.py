"""Batches for the networks that run along beats or seconds. Short sequences are packed several to a row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rhythmlab.training.sets.variants import EMERGENCY, RETIMED
from rhythmlab.types import Array

_ROW, _LONGEST, _SHORTEST = 208, 96, 8
_GAP = 16
"""As wide as the widest step of any layer, so that no piece reaches into the next."""
_FULL_LENGTH_SHARE = 0.8


def odds_of(table: pd.DataFrame, weights: Array, shares: dict[str, float]) -> Array:
    """How often to draw each example. A kind of made examples has a share of its own, as a database has."""
    source = table["variant"].where(table["variant"].isin([RETIMED, EMERGENCY]), table["database"])
    odds = weights * source.map(shares).fillna(0) / pd.Series(weights, table.index).groupby(source).transform("sum")
    return odds.to_numpy() / odds.sum()


def anchors_at(is_known: Array, *rare: Array) -> Array:
    """Where the pieces of a long sequence lie: anywhere that it has labels, and more often at the rare places."""
    rng = np.random.default_rng(0)
    drawn = [np.resize(rng.permutation(np.flatnonzero(each)), min(600, 25 * each.sum())) for each in rare]
    return np.concatenate([rng.choice(np.flatnonzero(is_known), 2000), *drawn])


@dataclass(frozen=True)
class Sequences:
    """Inputs and labels are shaped (step, column). An input may lack its last columns, which are then 0."""

    inputs: list[Array]
    labels: list[Array]
    odds: Array
    anchors: Callable[[Array], Array]
    """From a sequence's labels."""
    vary: Callable[[Array, np.random.Generator], None]
    """Changes a piece of the inputs in place."""
    output_weights: Array

    def batches(self, n_rows: int, n_inputs: int) -> Callable[[np.random.Generator], tuple[Array, Array, Array]]:
        cumulative = np.cumsum(self.odds)[:-1]
        anchors = {number: self.anchors(own) for number, own in enumerate(self.labels) if len(own) > _LONGEST}

        def span_in(number: int, room: int, rng: np.random.Generator) -> slice:
            length = min(room, _LONGEST if rng.random() < _FULL_LENGTH_SHARE else rng.integers(_SHORTEST, _LONGEST))
            if number in anchors:
                first = max(0, anchors[number][rng.integers(len(anchors[number]))] - rng.integers(length))
            else:
                first = rng.integers(max(1, len(self.labels[number]) - length + 1))
            return slice(first, first + length)

        def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
            inputs = np.zeros((n_rows, _ROW, n_inputs), np.float32)
            labels = np.full((n_rows, _ROW, len(self.output_weights)), -1, np.int8)
            emphasis = np.zeros((n_rows, _ROW, 1), np.float32)
            for row in range(n_rows):
                first = 0
                while _ROW - first >= 2 * _SHORTEST:
                    number = int(cumulative.searchsorted(rng.random()))
                    piece = self.inputs[number][span := span_in(number, _ROW - first, rng)]
                    own = slice(first, first + len(piece))
                    inputs[row, own, : piece.shape[1]], labels[row, own] = piece, self.labels[number][span]
                    self.vary(inputs[row, own], rng)
                    # A short strip is a whole patient, so it weighs more than its few steps.
                    emphasis[row, own], first = np.sqrt(_LONGEST / len(piece)), own.stop + _GAP
            weights = ((labels >= 0) * self.output_weights * emphasis).astype(np.float32)
            return inputs.transpose(0, 2, 1)[..., None], labels.clip(0).astype(np.float32)[:, None], weights[:, None]

        return draw
