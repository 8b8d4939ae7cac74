"""Time and peak memory of `rhythmlab convert`, on two leads of an hour and of a day.

Usage: RHYTHMLAB_DATA=... python benchmarks/convert.py
"""

import tempfile
from pathlib import Path

from speed import joined, measure

if __name__ == "__main__":
    for hours in (1, 24):
        with tempfile.TemporaryDirectory() as scratch:
            record = joined(Path(scratch), 3600 * hours)
            for suffix in ("hea", "edf", "csv"):
                measure(f"{hours} h to .{suffix}", "-m", "rhythmlab", "convert", record, Path(scratch, f"out.{suffix}"))
