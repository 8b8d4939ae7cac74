"""The command on every record of mitdb, vfdb, svdb and cudb: is any record with a dangerous rhythm called normal?

Most patients are in the training set: this checks the command, and the model card the models.
Usage: RHYTHMLAB_DATA=... python benchmarks/whole_databases.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from rhythmlab.databases.marks import VF_RHYTHMS
from rhythmlab.databases.public import DATABASES, read_record

NEVER_NORMAL = {*VF_RHYTHMS, "VT", "ASYS", "BII", "AFIB", "AFL", "SVTA", "IVR", "P", "PM"}


def report(database):
    folder = Path(os.environ["RHYTHMLAB_DATA"], database)
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        command = [sys.executable, "-m", "rhythmlab", "analyze", *sorted(folder.glob("*.hea")), "--out", out]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        table = pd.read_csv(Path(out, "summary.csv"), dtype=str).set_index("folder").fillna("")
    marked = (read_record(DATABASES[database], folder, name).episodes.rhythm for name in table.index)
    table["marked"] = [" ".join(sorted(NEVER_NORMAL.intersection(rhythms))) for rhythms in marked]
    print(table[["verdict", "findings", "marked"]].to_string())
    verdicts = table["verdict"][table["marked"] != ""]
    print(f"{database}: {len(table)} records in {seconds:.0f} s, {table['verdict'].value_counts().to_dict()}")
    print(f"{len(verdicts)} have a marked rhythm that rules out normal; called normal: {(verdicts == 'normal').sum()}")


if __name__ == "__main__":
    for name in ("mitdb", "vfdb", "svdb", "cudb"):
        report(name)
