"""rhythmlab, NeuroKit2 and SleepECG on the patients that the shipped models never saw.

Usage: RHYTHMLAB_DATA=... python benchmarks/accuracy.py
"""

import json
import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peers import PEERS

import rhythmlab
from rhythmlab.databases.public import DATABASES, read_record, record_names
from rhythmlab.evaluation.detectors import score_detector, waves_in
from rhythmlab.models.export import SHIPPED
from rhythmlab.types import Waves


def peer_waves(name, signal_mv, fs_hz):
    r_peaks, found = PEERS[name](signal_mv, int(fs_hz))
    found = {**found, "ECG_R_Peaks": r_peaks}
    peaks = [np.array(found.get(f"ECG_{wave}_Peaks", []), float) / fs_hz for wave in "PRT"]
    kind, peak_s = np.repeat(range(3), [len(each) for each in peaks]), np.concatenate(peaks)
    unscored = np.full(len(kind), np.nan)
    return Waves(kind, unscored, peak_s, unscored)[np.isfinite(peak_s)]


def held_out_records():
    held_out = json.loads((SHIPPED / "metrics.json").read_text())["held_out_records"]
    for database in ("ludb", "qtdb", "mitdb", "cpsc2021", "nsrdb"):
        names = held_out[database]
        folder = Path(os.environ["RHYTHMLAB_DATA"], database)
        for name in record_names(DATABASES[database], folder):
            if Path(name).name in names.split():
                yield read_record(DATABASES[database], folder, name)


def headline(scores):
    flat = pd.json_normalize(scores).iloc[0]
    return pd.concat([100 * flat.filter(regex=r"\.f1$"), flat.filter(like="p_per_beat")]).astype(float)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    records = list(held_out_records())
    detectors = {"rhythmlab": lambda signal_mv, fs_hz: waves_in(rhythmlab.analyze(signal_mv, fs=fs_hz).waves)}
    detectors |= {name: partial(peer_waves, name) for name in PEERS}
    table = {name: headline(score_detector(detect, records, name != "sleepecg")) for name, detect in detectors.items()}
    print(pd.DataFrame(table).round(3).to_string(na_rep="-"))
