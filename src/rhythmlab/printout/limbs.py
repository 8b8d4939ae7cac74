"""Checks the limb leads against each other. Six leads come from three electrodes, so any three are bound."""

import numpy as np

from rhythmlab.printout.leads import FS_HZ, Strip
from rhythmlab.printout.likeness import difference
from rhythmlab.types import Array

_LAWS = {
    "III = II − I": {"II": 1, "I": -1, "III": -1},
    "aVR + aVL + aVF = 0": {"aVR": 1, "aVL": 1, "aVF": 1},
}
_MOST_DIFFERENCE = 0.45
_SEAM = round(0.1 * FS_HZ)
_GAINS = (0.2, 5)
"""Each lead may have a gain of its own within these, so it is the shapes that must agree."""


def _agree(terms: list[Array]) -> bool:
    """Whether they can add up to nothing. Terms that are not shown together agree."""
    known = np.isfinite(np.sum(terms, axis=0))
    if known.sum() < FS_HZ:
        return True
    *smaller, largest = sorted((term[known] - term[known].mean() for term in terms), key=np.std)
    gains = np.linalg.lstsq(np.transpose(smaller), -largest)[0].clip(*_GAINS)
    return min(difference(each @ np.array(smaller), -largest, FS_HZ) for each in (gains, np.ones(2))) < _MOST_DIFFERENCE


def broken_laws(strips: list[Strip]) -> dict[str, tuple[str, ...]]:
    """Each law that the page does not keep, with its leads."""
    shortest = {strip.lead: strip for strip in sorted(strips, key=lambda strip: -len(strip.signal_mv))}
    broken = {}
    for law, signs in _LAWS.items():
        if signs.keys() <= shortest.keys():
            samples = min((shortest[lead].samples for lead in signs), key=lambda own: own.stop - own.start)
            samples = slice(samples.start + _SEAM, samples.stop - _SEAM)
            if not _agree([sign * shortest[lead].on_axis(samples) for lead, sign in signs.items()]):
                broken[law] = tuple(signs)
    return broken
