"""HRV beside NeuroKit2's, from the same beats: each record's first five minutes of nsrdb with only normal beats.

Usage: RHYTHMLAB_DATA=... python benchmarks/hrv.py
"""

import os
import warnings
from pathlib import Path
from unittest.mock import patch

import neurokit2
import numpy as np
import scipy.signal

from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.steps.rhythm.hrv import hrv_measures
from rhythmlab.steps.rhythm.hrv.intervals import SHORT_TERM_S, nn_intervals_ms
from rhythmlab.steps.values.annotations import BEAT
from rhythmlab.steps.values.episodes import episodes

NSRDB = Path(os.environ["RHYTHMLAB_DATA"], "nsrdb")
THEIR_NAMES = {
    "rmssd_ms": "HRV_RMSSD",
    "sd1_ms": "HRV_SD1",
    "sd2_ms": "HRV_SD2",
    "lf_ms2": "HRV_LF",
    "hf_ms2": "HRV_HF",
    "pnn50_percent": "HRV_pNN50",
    "triangular_index": "HRV_HTI",
    "dfa_alpha1": "HRV_DFA_alpha1",
    "sample_entropy": "HRV_SampEn",
}
LONG_TERM_NAMES = {
    "sdann_ms": "HRV_SDANN5",
    "sdnn_index_ms": "HRV_SDNNI5",
    "vlf_ms2": "HRV_VLF",
    "total_power_ms2": "HRV_TP",
    "lf_nu": "lf_nu",
}


def healthy_beats(record):
    """None if no five minutes have NN intervals throughout."""
    for start_s in np.arange(0, record.duration_s - SHORT_TERM_S + 1, 30):
        own = (record.beats.time_s >= start_s) & (record.beats.time_s < start_s + SHORT_TERM_S)
        beats = np.zeros(own.sum(), BEAT)
        beats["time_s"], beats["type"] = record.beats.time_s[own] - start_s, record.beats.symbol[own]
        nn_ms = nn_intervals_ms(beats, episodes("", np.zeros((0, 2))))
        if np.isfinite(nn_ms[2:]).all() and nn_ms[2:].sum() / 1000 > SHORT_TERM_S - 5:
            return beats["time_s"], nn_ms
    return None


def theirs(time_s, fs_hz):
    """With the number of Welch's segments. It is two where rounding keeps a third from fitting by one sample."""
    peaks = np.rint(time_s * fs_hz).astype(int)
    with warnings.catch_warnings(action="ignore"), patch("scipy.signal.welch", wraps=scipy.signal.welch) as welch:
        measures = dict(neurokit2.hrv_frequency(peaks, fs_hz, normalize=False).iloc[0])
        n_samples, per_segment = len(welch.call_args.args[0]), welch.call_args.kwargs["nperseg"]
        measures |= {**neurokit2.hrv_time(peaks, fs_hz).iloc[0], **neurokit2.hrv_nonlinear(peaks, fs_hz).iloc[0]}
    return measures, 1 + (n_samples - per_segment) // (per_segment - per_segment // 2)


def long_term_differences(record):
    """Of 30 minutes. NeuroKit2 gets the NN intervals and their times, as it would take every interval for NN."""
    beats = np.zeros(len(record.beats.time_s), BEAT)
    beats["time_s"], beats["type"] = record.beats.time_s, record.beats.symbol
    nn_ms = nn_intervals_ms(beats, episodes("", np.zeros((0, 2))))
    ours, is_nn = hrv_measures(beats["time_s"], nn_ms, record.duration_s), np.isfinite(nn_ms)
    given = {"RRI": nn_ms[is_nn].astype(float), "RRI_Time": beats["time_s"][is_nn]}
    with warnings.catch_warnings(action="ignore"):
        peer = {**neurokit2.hrv_time(given).iloc[0], **neurokit2.hrv_frequency(given, normalize=False).iloc[0]}
    peer["lf_nu"] = 100 * peer["HRV_LF"] / (peer["HRV_LF"] + peer["HRV_HF"])
    return [100 * (ours[name] / peer[key] - 1) for name, key in LONG_TERM_NAMES.items()]


if __name__ == "__main__":
    long_term = []
    differences = {3: [], 2: []}
    for header in sorted(NSRDB.glob("*.hea")):
        record = read_record(DATABASES["nsrdb"], NSRDB, header.stem, 30)
        long_term.append(long_term_differences(record))
        if found := healthy_beats(record):
            ours, (peer, n_segments) = hrv_measures(*found, SHORT_TERM_S), theirs(found[0], record.fs_hz)
            differences[n_segments].append(
                [100 * ((ours[name] + 1e-9) / (peer[key] + 1e-9) - 1) for name, key in THEIR_NAMES.items()]
            )
    for n_segments, rows in differences.items():
        print(
            f"Against NeuroKit2 {neurokit2.__version__}, {len(rows)} records whose spectrum takes {n_segments} segments"
        )
        for name, percent in zip(THEIR_NAMES, np.transpose(rows)):
            print(f"  {name:15} from {percent.min():+5.1f} to {percent.max():+5.1f} %")
    print(f"30 minutes of {len(long_term)} records")
    for name, percent in zip(LONG_TERM_NAMES, np.transpose(long_term)):
        print(f"  {name:15} from {percent.min():+5.1f} to {percent.max():+5.1f} %, median {np.median(percent):+5.1f} %")
