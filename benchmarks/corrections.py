"""How long a day's result takes to load and to correct, and how large its evidence is.

Usage: RHYTHMLAB_DATA=... python benchmarks/corrections.py
"""

import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from speed import joined

import rhythmlab


def edits_at(time_s):
    return [
        {"op": "label", "times_s": [time_s], "type": "V"},
        {"op": "add_beat", "time_s": time_s + 5.4, "type": "N"},
        {"op": "delete_beats", "times_s": [time_s]},
        {"op": "set_rhythm", "start_s": time_s + 9, "end_s": time_s + 19, "rhythm": "NOISE"},
        {"op": "clear_rhythm", "start_s": time_s + 30, "end_s": time_s + 90, "rhythm": "AF"},
    ]


def show(name, work):
    print(f"{name:20} {np.median(timeit.repeat(work, number=1, repeat=5)):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record, folder = joined(Path(scratch), 86_400), Path(scratch, "out/joined")
        command = [sys.executable, "-m", "rhythmlab", "analyze", record, "--out", folder.parent, "--no-report"]
        subprocess.run(command, check=True, capture_output=True)
        print(f"evidence {(folder / 'evidence.npz').stat().st_size / 24e6:.2f} MB an hour")
        show("load", partial(rhythmlab.load, folder))
        result = rhythmlab.load(folder)
        times_s = np.random.default_rng(0).choice(result.beats["time_s"], 200)
        edits = [edit for time_s in times_s for edit in edits_at(time_s)]
        for count in (1, 1000):
            show(f"{count} edits", partial(result.with_edits, edits[:count]))
