"""Lists the pairs of PTB-XL patient ids that share an ECG: python benchmarks/duplicate_records.py

It needs RHYTHMLAB_DATA, and takes about two minutes.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from rhythmlab.databases.known.ptbxl import TABLE
from rhythmlab.databases.public import DATABASES, read_record

SAME, AT_ONCE = 0.97, 500

if __name__ == "__main__":
    folder = Path(os.environ["RHYTHMLAB_DATA"], "ptbxl")
    table = pd.read_csv(folder / TABLE)
    records = (read_record(DATABASES["ptbxl"], folder, name) for name in table["filename_lr"])
    slopes = np.stack([np.diff(record.signals_mv[record.leads.index("II")])[20:980] for record in records])
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-9
    patients, pairs = table["patient_id"].to_numpy(int), set()
    for first in range(0, len(slopes), AT_ONCE):
        one, other = np.nonzero(slopes[first : first + AT_ONCE] @ slopes.T > SAME)
        pairs |= {(a, b) for a, b in zip(patients[first + one].tolist(), patients[other].tolist()) if a < b}
    print(sorted(pairs))
