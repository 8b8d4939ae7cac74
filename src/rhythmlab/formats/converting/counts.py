"""Samples as the 16-bit numbers that WFDB and EDF store."""

import unicodedata
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from rhythmlab.formats.all_leads import Leads
from rhythmlab.types import Array

MISSING, MOST = -32768, 32767
_VALUES_AT_ONCE = 1 << 20
_GAINS = np.outer(10.0 ** np.arange(-30, 13), (1, 2, 5)).ravel()
"""Round numbers, so that the counts of a usual converter come out exactly."""


def blocks(leads: Leads, multiple_of: int = 1) -> Iterator[tuple[int, Array]]:
    size = max(1, _VALUES_AT_ONCE // len(leads.names) // multiple_of) * multiple_of
    return ((start, leads.read_mv(start, start + size)) for start in range(0, leads.n_samples, size))


def gains_of(leads: Leads, most_gain: float = np.inf, most_counts: int = MOST) -> Array:
    """Per lead, the most counts per unit with which no sample is clipped."""
    largest = np.max([np.abs(np.nan_to_num(block, posinf=0, neginf=0)).max(axis=0) for _, block in blocks(leads)], 0)
    fitting = np.minimum(most_counts / np.where(largest > 0, largest, 1), most_gain)
    return _GAINS[(_GAINS.searchsorted(fitting, "right") - 1).clip(0)]


def as_counts(block: Array, gains: Array, missing: int) -> Array:
    return np.where(np.isfinite(block), np.round(block * gains).clip(-MOST, MOST), missing).astype("<i2")


def start_of(leads: Leads) -> datetime:
    """On the day that EDF+ gives a recording whose date is withheld."""
    return datetime(1985, 1, 1) + timedelta(seconds=round(leads.start_clock_s or 0, 3))


def ascii_names(leads: Leads, longest: int) -> list[str]:
    """A name that has no such form, or would be another's, becomes ``ECG`` with its number."""
    names = [unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().strip() for name in leads.names]
    names = [" ".join(name.split())[:longest].strip() for name in names]
    return [name if name and names.count(name) == 1 else f"ECG {number}" for number, name in enumerate(names, 1)]
