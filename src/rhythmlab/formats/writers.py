"""Result files: CSV tables, WFDB annotations and WFDB signals."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rhythmlab.formats.tables.blocks import has_arrow
from rhythmlab.formats.wfdb.marks import CLOSING, SYMBOLS, encode_marks, encode_noted_marks, opening
from rhythmlab.types import Array, Indices, Signal

Columns = dict[str, Array]
# As in mitdb and vfdb. They have no note for third-degree block, and none for sinus tachycardia.
_RHYTHM_NOTES = {
    "VF": "(VF",
    "VT": "(VT",
    "PAUSE": "(ASYS",
    "AVB": "(BII",
    "AF": "(AFIB",
    "AFL": "(AFL",
    "SVT": "(SVTA",
    "IVR": "(IVR",
    "PACED": "(P",
    "BIGEMINY": "(B",
    "TRIGEMINY": "(T",
    "BRADY": "(SBR",
    "TACHY": "(STACH",
    "NOISE": "(NOISE",
}


def _arrow_column(values: Array) -> Any:
    """From buffers, because ``pyarrow.array`` imports pandas, which takes longer than a short analysis."""
    import pyarrow as pa

    if values.dtype == bool:
        values = np.where(values, "True", "False")
    if values.dtype.kind == "U":
        # Our words are ASCII, and NumPy pads them with zeros.
        letters = np.ascontiguousarray(values).view(np.uint32)
        ends = np.cumsum(np.append(0, np.strings.str_len(values)), dtype=np.int32)
        kind, buffers = pa.string(), [None, pa.py_buffer(ends), pa.py_buffer(letters[letters > 0].astype(np.uint8))]
    else:
        known = np.packbits(~np.isnan(values), bitorder="little")
        kind, buffers = pa.from_numpy_dtype(values.dtype), [pa.py_buffer(known), pa.py_buffer(values.copy())]
    return pa.Array.from_buffers(kind, len(values), buffers)


def _write_by_arrow(block: Columns, file: BinaryIO) -> None:
    import pyarrow.csv

    batch = pyarrow.RecordBatch.from_arrays([_arrow_column(values) for values in block.values()], list(block))
    pyarrow.csv.write_csv(batch, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))


def _write_plainly(block: Columns, file: BinaryIO) -> None:
    """The same cells, several times more slowly."""

    def cells(values: Array) -> list[str]:
        texts = values.astype(str).tolist()
        return (
            ["" if text == "nan" else text.removesuffix(".0") for text in texts] if values.dtype.kind == "f" else texts
        )

    file.write("".join(f"{','.join(row)}\n" for row in zip(*map(cells, block.values()))).encode())


def write_numbers(path: Path, blocks: Iterable[Columns], heading: str = "") -> None:
    """A table of numbers and of words that we chose. NaN becomes an empty cell. A ``heading`` replaces the names."""
    write = _write_by_arrow if has_arrow() else _write_plainly
    with path.open("wb") as file:
        for block in blocks:
            if not file.tell():
                file.write((heading or f"{','.join(block)}\n").encode())
            write(block, file)


def as_text(cell: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r"))
        else cell
    )


def write_rows(path: Path, names: Sequence[str], rows: Iterable[dict[str, Any]]) -> None:
    """A table that may hold the user's text."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        csv.writer(file).writerows([names, *([as_text(row.get(name)) for name in names] for row in rows)])


def record_name(stem: str) -> str:
    """WFDB allows only letters, digits, hyphens and underscores."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", stem)[:100]


def _codes(symbols: Array) -> Array:
    codes = np.strings.find(SYMBOLS, symbols)
    if (codes < 0).any():
        raise ValueError(f"WFDB has no code for {np.unique(symbols[codes < 0])}")
    return codes


def write_marks(path: Path, fs_hz: float, blocks: Iterable[tuple[Array, ...]]) -> None:
    """From blocks of times in seconds, their symbols, and optionally their ``num`` fields."""
    last = 0
    with path.open("wb") as file:
        file.write(opening(fs_hz))
        for time_s, symbols, *nums in blocks:
            # Overlapping waves give way, because marks must be in time order.
            samples = np.maximum.accumulate(np.append(last, np.round(time_s * fs_hz).astype(np.int64)))
            file.write(encode_marks(samples[1:], _codes(symbols), last, *nums))
            last = samples[-1]
        file.write(CLOSING)


def rhythm_changes(
    episodes: Array, precedence: Sequence[str], fs_hz: float, duration_s: float
) -> tuple[Indices, Array]:
    """The samples at which the rhythm changes, and its note from each of them on.

    WFDB has one rhythm at a time, so where episodes overlap, the first in ``precedence`` shows.
    (N stands for everything that is not otherwise marked.
    """
    starts, stops = (np.round(episodes[bound] * fs_hz).astype(np.int64).clip(0) for bound in ("start_s", "end_s"))
    samples = np.unique(np.concatenate([[0], starts, stops]))
    samples = samples[samples < max(1, round(duration_s * fs_hz))]
    notes = np.full(len(samples), "(N", "U8")
    for rhythm in sorted(np.unique(episodes["rhythm"]), key=precedence.index, reverse=True):
        own = episodes["rhythm"] == rhythm
        begun, ended = (np.searchsorted(np.sort(bounds[own]), samples, "right") for bounds in (starts, stops))
        notes[begun > ended] = _RHYTHM_NOTES[rhythm]
    changed = np.append(True, notes[1:] != notes[:-1])
    return samples[changed], notes[changed]


def write_rhythm_marks(path: Path, fs_hz: float, samples: Indices, notes: Array) -> None:
    marks = encode_noted_marks(samples, SYMBOLS.index("+"), notes.tolist())
    path.write_bytes(opening(fs_hz) + marks + CLOSING)


def write_signals(folder: Path, name: str, signals_mv: dict[str, Signal], fs_hz: float, has_unit: bool = True) -> Path:
    """Leads of one length, in format 16 at 1 µV a count, or else filling its range. Returns the header's path."""
    samples = np.column_stack(list(signals_mv.values()))
    gain, unit = (
        (1000, "mV") if has_unit else (float(f"{30000 / (np.abs(np.nan_to_num(samples)).max() or 1):.2g}"), "NU")
    )
    counts = np.nan_to_num(np.round(gain * samples).clip(-32767, 32767), nan=-32768).astype("<i2")
    (folder / f"{name}.dat").write_bytes(counts.tobytes())
    lines = [f"{name} {len(signals_mv)} {fs_hz:.12g} {len(counts)}"]
    for lead, own in zip(signals_mv, counts.T):
        lines.append(f"{name}.dat 16 {gain:.12g}(0)/{unit} 16 0 {own[:1].sum()} {own.sum(dtype=np.int16)} 0 {lead}")
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n")
    return header


def write_signal(folder: Path, name: str, signal_mv: Signal, fs_hz: float, lead: str = "ECG") -> Path:
    return write_signals(folder, name, {lead: signal_mv}, fs_hz)
