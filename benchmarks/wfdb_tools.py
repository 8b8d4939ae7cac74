"""Holds `rhythmlab score` against WFDB's own bxb, rxr and epicmp, which must be on the PATH.

Usage: RHYTHMLAB_DATA=... python benchmarks/wfdb_tools.py [DATABASE]
Both count the same annotation files, so this measures the counting and not the analysis.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

FOLDER = Path(os.environ["RHYTHMLAB_DATA"], sys.argv[1] if len(sys.argv) > 1 else "mitdb")
RUNS = ("couplets", "short_runs", "long_runs")


def printed(tool, record, out, *options):
    command = [tool, "-r", record, "-a", "atr", "all", *options]
    return subprocess.run(
        command, cwd=out, env=os.environ | {"WFDB": f"{FOLDER} {out / record}"}, capture_output=True, text=True
    ).stdout


def shares(text, words):
    """The numerator and the denominator that follow those words."""
    return [int(each) for each in re.search(rf"\b{words}:[^(]*\((\d+)/(\d+)\)", text).groups()]


def theirs(record, out):
    """Per measure: found, all of the reference's, right, and all of ours."""
    beats = printed("bxb", record, out, "-S", "-")
    counts = {
        measure: [*shares(beats, f"{name} sensitivity"), *shares(beats, f"{name} positive predictivity")]
        for measure, name in {"qrs": "QRS", "v": "VEB", "s": "SVEB"}.items()
    }
    lines = printed("rxr", record, out, "-L", "-", "-").splitlines()
    for kind, line in zip("vs", (line for line in lines if line.split()[:1] == [record])):
        numbers = [int(each) for each in line.split()[1:13]]
        for name, (found, missed, right, false) in zip(RUNS, zip(*[iter(numbers)] * 4)):
            counts[f"{kind}_{name}"] = [found, found + missed, right, right + false]
    for name, flag in {"af": "-A", "vf": "-V"}.items():
        line = next(
            line
            for line in printed("epicmp", record, out, "-L", "-x", flag, "-").splitlines()
            if line.split()[:1] == [record]
        )
        found, missed, right, false = map(int, line.split()[1:5])
        counts[f"{name}_episodes"] = [found, found + missed, right, right + false]
    return counts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out, rows = Path(scratch), []
        subprocess.run([sys.executable, "-m", "rhythmlab", "score", FOLDER, "--out", out], capture_output=True)
        scores = pd.read_csv(out / "scores.csv", dtype={"record": str}).set_index(["record", "measure"])
        for record in scores.index.unique("record").drop("gross"):
            for measure, own in theirs(record, out).items():
                found, missed, right, false = scores.loc[(record, measure), ["found", "missed", "right", "false"]]
                ours = [found, found + missed, right, right + false]
                rows.append({"measure": measure, "events": own[1], "records that differ": ours != own})
                rows[-1]["largest difference"] = max(abs(a - b) for a, b in zip(ours, own))
                if ours != own:
                    print(record, measure, "ours", [*map(int, ours)], "theirs", own)
        totals = {"events": "sum", "records that differ": "sum", "largest difference": "max"}
        print(pd.DataFrame(rows).groupby("measure", sort=False).agg(totals))
