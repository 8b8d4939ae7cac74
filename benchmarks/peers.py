"""The peers as detectors. Run as a script, one of them processes one WFDB record."""

import sys
import warnings

import numpy as np


def neurokit_prominence(signal_mv, fs_hz):
    """NeuroKit2's fastest delineation. Returns its R peaks and its waves, in samples."""
    import neurokit2 as nk

    cleaned = nk.ecg_clean(signal_mv, sampling_rate=fs_hz)
    r_peaks = nk.ecg_peaks(cleaned, sampling_rate=fs_hz)[1]["ECG_R_Peaks"]
    if len(r_peaks) < 3:
        return r_peaks, {}
    return r_peaks, nk.ecg_delineate(cleaned, r_peaks, sampling_rate=fs_hz, method="prominence")[1]


def sleepecg_beats(signal_mv, fs_hz):
    from sleepecg import detect_heartbeats

    return detect_heartbeats(np.asarray(signal_mv, float), fs_hz), {}


PEERS = {"neurokit2": neurokit_prominence, "sleepecg": sleepecg_beats}

if __name__ == "__main__":
    import wfdb

    warnings.simplefilter("ignore")
    record = wfdb.rdrecord(sys.argv[2], channels=[0])
    print(len(PEERS[sys.argv[1]](record.p_signal[:, 0], int(record.fs))[0]), "beats")
