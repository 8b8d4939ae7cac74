"""A WFDB annotation file as the scorer takes it."""

import re
from pathlib import Path

import numpy as np

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.errors import RhythmlabError
from rhythmlab.evaluation.ec57 import Marked, classes_of
from rhythmlab.formats.wfdb.marked import SHUTDOWN_BITS
from rhythmlab.formats.wfdb.marks import decode_marks
from rhythmlab.spans import runs
from rhythmlab.types import Array


def _while(changes_s: Array, holds: Array, end_s: float) -> Array:
    """Each mark's state lasts until the next."""
    return np.append(changes_s, end_s)[np.column_stack(runs(holds))]


def read_marked(path: Path, fs_hz: float, end_s: float) -> Marked:
    """VF runs from ``[`` to ``]``. In a file that has neither, the rhythm notes give it."""
    try:
        marks = decode_marks(path.read_bytes())
    except FileNotFoundError:
        raise RhythmlabError(f"{path}: no such annotation file. Check the annotator's name.") from None
    except RhythmlabError as error:
        raise RhythmlabError(f"{path}: it {error}. Copy it again.") from None
    own_rate = re.match(r"## time resolution: (\d+\.?\d*)", "".join(marks.aux_note[:1]))
    order = np.argsort(marks.sample, kind="stable")
    time_s = marks.sample[order] / (float(own_rate[1]) if own_rate and float(own_rate[1]) else fs_hz)
    symbols, subtypes = np.array(marks.symbol, "U1")[order], np.array(marks.subtype, int)[order]
    notes = np.array([note.split("\0")[0].strip("( ") for note in marks.aux_note], str)[order]
    classes, is_bracket, is_noise = classes_of(symbols), np.isin(symbols, ["[", "]"]), symbols == "~"

    def rhythm_s(*names: str) -> Array:
        return _while(time_s[symbols == "+"], np.isin(notes[symbols == "+"], names), end_s)

    return Marked(
        time_s[classes != ""],
        classes[classes != ""],
        rhythm_s("AFIB"),
        rhythm_s("AFL"),
        _while(time_s[is_bracket], symbols[is_bracket] == "[", end_s) if is_bracket.any() else rhythm_s(*VF_RHYTHMS),
        _while(time_s[is_noise], subtypes[is_noise] & SHUTDOWN_BITS == SHUTDOWN_BITS, end_s),
    )
