"""How often afdb_af's default model calls the windows of another database AF.

Its settings were chosen on the first 3,800 records of cinc2017, so the others, and nsrdb, are the test.
Usage, in a project that has run afdb_af: RHYTHMLAB_DATA=... python benchmarks/afdb_af_apply.py [MODEL]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

DATA = Path(os.environ["RHYTHMLAB_DATA"])
CHOSEN_ON = 3800


def truth_by_header():
    labels = pd.read_csv(DATA / "cinc2017/REFERENCE.csv", names=["record", "label"], index_col="record")["label"]
    names, truth = {"A": "AF", "N": "normal"}, {}
    for number, header in enumerate(sorted(DATA.glob("cinc2017/*.hea"))):
        if name := names.get(labels[header.stem]):
            truth[header] = f"cinc2017 {'validation' if number < CHOSEN_ON else 'test'}, {name}"
    return truth | dict.fromkeys(sorted(DATA.glob("nsrdb/*.hea")), "nsrdb, sinus")


if __name__ == "__main__":
    truth = truth_by_header()
    with tempfile.TemporaryDirectory() as folder:
        for header in truth:
            for suffix in (".hea", ".dat", ".mat"):
                if header.with_suffix(suffix).exists():
                    shutil.copy(header.with_suffix(suffix), folder)
        params = ",".join([f"apply.folder={folder}", *(f"apply.model={name}" for name in sys.argv[1:2])])
        command = [sys.executable, "-m", "rhythmlab", "run", "--pipeline=afdb_af_apply", f"--params={params}"]
        subprocess.run(command, check=True, capture_output=True)
    applied = pd.read_csv(max(Path("data/07_model_output/afdb_af/applied.csv").glob("*/applied.csv")))
    kinds = applied["file"].map({header.name: kind for header, kind in truth.items()}).rename(applied["model"].iat[0])
    print((applied["class"] == "AF").groupby(kinds).agg(windows="size", called_af="mean").round(3))
