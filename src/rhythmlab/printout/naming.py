"""The name of each lead: what is printed, held against the usual orders."""

import numpy as np

from rhythmlab.printout.layout import LEGIBLE
from rhythmlab.printout.vocabulary import CHEST_LEADS, LEAD_NAMES, TWELVE_LEADS
from rhythmlab.types import Array

UNNAMED = "ECG"
_CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III", *CHEST_LEADS)
_USUAL_STRIPS = {1: ("II",), 2: ("II", "V5"), 3: ("V1", "II", "V5")}
_OVERRULING, _SOME_SIGN = 0.9, 0.15
"""How legible a name must be to overrule the usual order, and to count as read where it agrees with it."""


def _orders(n_cells: int) -> list[tuple[str, ...]]:
    """The likeliest first. An empty name has no usual one."""
    if n_cells % 3:
        return [("",) * n_cells]
    padded = [(*order, *[""] * max(0, n_cells - 12)) for order in (TWELVE_LEADS, _CABRERA)]
    parts = [order[first : first + n_cells] for order in padded for first in range(0, len(order) - n_cells + 1, 3)]
    return parts + [_USUAL_STRIPS[3]] * (n_cells == 3)


def _legibility(printed: Array, name: str) -> float:
    return float(printed[LEAD_NAMES.index(name)]) if name else 0.0


def name_table(printed: list[Array]) -> list[tuple[str, bool]]:
    """For the cells column by column: a name or "", and whether it was read."""
    usual = max(_orders(len(printed)), key=lambda order: round(sum(map(_legibility, printed, order)), 1))
    names = list(usual)
    for cell, own in enumerate(printed):
        if own.max() > (_OVERRULING if usual[cell] else LEGIBLE) and _legibility(own, usual[cell]) < _SOME_SIGN:
            names[cell] = LEAD_NAMES[own.argmax()]
    # No lead is in a table twice. Undoing one name may bring back another's twin.
    while twins := [cell for cell, name in enumerate(names) if name and names.count(name) > 1 and name != usual[cell]]:
        weakest = min(twins, key=lambda cell: _legibility(printed[cell], names[cell]))
        names[weakest] = usual[weakest]
    return [(name, _legibility(own, name) > _SOME_SIGN) for name, own in zip(names, printed)]


def name_strip(printed: Array, like: str | None, number: int, n_strips: int) -> tuple[str, bool]:
    """``like`` is the lead of the table whose trace it repeats, which is surer than any print."""
    if like:
        return like, True
    if printed.max() > LEGIBLE:
        return LEAD_NAMES[int(np.argmax(printed))], True
    return _USUAL_STRIPS.get(n_strips, ("",) * n_strips)[number], False
