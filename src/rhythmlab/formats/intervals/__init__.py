"""Files of RR intervals, as chest straps and HRV programs write them."""

from pathlib import Path

from rhythmlab.formats.intervals.devices import in_hrm, in_movesense
from rhythmlab.formats.intervals.tables import in_table
from rhythmlab.formats.intervals.values import Intervals
from rhythmlab.formats.registry import HRM, MOVESENSE, TABLE, format_of
from rhythmlab.formats.unpacking import unpacked


def read_intervals(path: Path) -> Intervals | None:
    """None if the file holds something else."""
    read = {HRM: in_hrm, MOVESENSE: in_movesense, TABLE: in_table}.get(format_of(path))
    return read(unpacked(path)) if read else None
