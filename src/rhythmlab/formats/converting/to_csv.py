"""A table with a column of seconds and one for each lead. A missing sample is an empty cell."""

import csv
import io
from pathlib import Path

import numpy as np

from rhythmlab.formats.all_leads import Leads
from rhythmlab.formats.converting.counts import blocks, start_of
from rhythmlab.formats.writers import as_text, write_numbers


def _heading(leads: Leads) -> str:
    names = (as_text(name + " (mV)" * is_in_mv) for name, is_in_mv in zip(leads.names, leads.calibrated))
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(["time (s)", *names])
    start = "" if leads.start_clock_s is None else f"# Start, on a made-up date: {start_of(leads)}\n"
    return start + text.getvalue()


def write_csv(leads: Leads, path: Path) -> None:
    columns = (
        {"time": ((start + np.arange(len(block))) / leads.fs_hz).round(7)}
        # Single precision prints 0.145 as such, and holds more digits than any converter gives.
        | {str(number): samples.astype(np.float32) for number, samples in enumerate(block.T)}
        for start, block in blocks(leads)
    )
    write_numbers(path, columns, _heading(leads))
