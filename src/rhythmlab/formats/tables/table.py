"""CSV, TSV, TXT and XLSX files as channels."""

import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import Channel, is_other_signal, is_plain_lead_name
from rhythmlab.formats.clocks.clock import SECONDS_PER_UNIT, is_clock, is_time_name, on_clock
from rhythmlab.formats.tables.cells import open_text
from rhythmlab.formats.tables.layout import find_layout
from rhythmlab.formats.tables.rows import row_blocks
from rhythmlab.formats.tables.values import ColumnParser
from rhythmlab.parallel import progress

_HEAD_LINES = 600
_MAX_LINE = 1 << 14
_COUNTER_NAME = re.compile(
    r"(sample|index|idx|n|nr|no|row|count(er)?|#)([ _]?(#|no|nr|num\w*|index|id))?\.?", re.IGNORECASE
)


def _channels(file: TextIO) -> list[Channel]:
    head = list(islice(iter(lambda: file.readline(_MAX_LINE), ""), _HEAD_LINES))
    if any(len(line) == _MAX_LINE for line in head):
        file.seek(0)
        if len(rows := list(islice(file, 3))) > 1:
            raise RhythmlabError("its samples seem to run along rows. Transpose it, so that each row is one sample.")
        row = rows[0].strip()
        if re.search(r"[^,;\s]{100}", row):
            raise RhythmlabError("it holds no column of numbers. Export the ECG samples, one row each.")
        return _channels(io.StringIO(re.sub(r"[;\s]+" if ";" in row[:200] and "," in row else r"[,;\s]+", "\n", row)))
    layout = find_layout(head)
    file.seek(0)
    for _ in range(layout.first_data_line):
        file.readline(_MAX_LINE)
    parsers = [ColumnParser() for _ in layout.columns]
    for cells in progress(row_blocks(file, layout), "reading"):
        for i, parser in enumerate(parsers):
            parser.add(cells[i])

    signals, clocks, late_clocks = [], [], []
    for (name, unit), parser in zip(layout.columns, parsers):
        values = parser.values.column()
        if parser.kind == "clock":
            late_clocks.append((values, "s"))
        elif parser.kind == "words" or not (name or parser.has_numbers):
            continue
        elif is_clock(values) or (
            (is_time_name(name) or (unit in SECONDS_PER_UNIT and not name)) and len(layout.columns) > 1
        ):
            if not _COUNTER_NAME.fullmatch(name) or np.nanmedian(np.diff(values.read(0, _HEAD_LINES))) == 1:
                clocks.append((values, unit if unit in SECONDS_PER_UNIT else ""))
        else:
            signals.append((name, unit, values))
    clocks.sort(key=lambda clock: not clock[1])
    if not clocks or not clocks[0][1]:
        clocks = late_clocks + clocks
    if len(signals) == 1 and not is_other_signal(signals[0][0]) and (len(layout.columns) == 1 or not signals[0][0]):
        # A lone line above a lone column may be a title with the patient's name in it.
        name = signals[0][0] if is_plain_lead_name(signals[0][0]) else layout.lead or "ECG"
        signals = [(name, *signals[0][1:])]
    if len(signals) > 1 and not any(name for name, _, _ in signals):
        note = f"Its {len(signals)} columns have no names. Without --lead, the first is taken as the ECG."
    else:
        note = ""
    named = [(name or f"column {i + 1}", unit, values) for i, (name, unit, values) in enumerate(signals)]
    channels = on_clock(named, clocks, layout.stated_hz)
    return [replace(channel, warnings=(*channel.warnings, note)) for channel in channels] if note else channels


def read_table(path: Path) -> list[Channel]:
    with open_text(path) as file:
        return _channels(file)
