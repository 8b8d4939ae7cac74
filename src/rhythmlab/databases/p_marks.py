"""P marks that a user supplies for records that have none."""

from pathlib import Path

import numpy as np

from rhythmlab.databases import marks
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.reading import errors_naming
from rhythmlab.formats.tables.cells import number_of, read_named_rows
from rhythmlab.types import P, Waves

_NATIVE_HZ = 250
"""Sample numbers count in afdb's own rate."""


def _from_table(path: Path) -> dict[str, Waves]:
    found: dict[str, list[list[float]]] = {}
    for line, row in read_named_rows(path, ("record",)):
        onset_s, peak_s, offset_s, sample = (
            number_of(row.get(name, ""), line) for name in ("onset_s", "peak_s", "offset_s", "sample")
        )
        peak_s = next(
            (value for value in (peak_s, sample / _NATIVE_HZ, (onset_s + offset_s) / 2) if np.isfinite(value)),
            np.nan,
        )
        if np.isnan(peak_s):
            raise RhythmlabError(f"{path}: line {line} has no time. Give peak_s, or sample, or onset_s and offset_s.")
        found.setdefault(row["record"].lstrip("0"), []).append([onset_s, peak_s, offset_s])
    ordered = {name: np.array(sorted(rows, key=lambda row: row[1])) for name, rows in found.items()}
    return {name: Waves(np.full(len(rows), P, np.int8), *rows.T) for name, rows in ordered.items()}


def read_p_marks(path: Path) -> dict[str, Waves]:
    """From a table, or a folder of ``<record>.pwave`` files. Keys lack leading zeros, as spreadsheets drop them."""
    if path.is_file():
        with errors_naming(path):
            return _from_table(path)
    files = sorted(path.glob("*.pwave"))
    if not files:
        raise RhythmlabError(f"{path}: no P marks there. Name a CSV file, or a folder of <record>.pwave files.")
    return {
        file.stem.lstrip("0"): marks.waves_of(marks.read_marks(file.with_suffix(""), "pwave"), _NATIVE_HZ).of(P)
        for file in files
    }
