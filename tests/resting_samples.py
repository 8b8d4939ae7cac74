"""Twelve leads whose every value is known, and real ones that no score rests on."""

import numpy as np
import wfdb

from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.steps.resting.leads import LIMB_WEIGHTS
from rhythmlab.steps.values.resting import AMPLITUDES, Marks, Measurements

BOUNDS = Marks(p_onset=-0.22, p_offset=-0.11, qrs_onset=-0.05, qrs_offset=0.05, t_offset=0.35)
BEATS_S = np.arange(0.7, 9.5, 1.0)


def _bump(time_s, start_s, end_s):
    return np.sin(np.pi * ((time_s - start_s) / (end_s - start_s)).clip(0, 1))


def calibration_beat_mv(time_s, st_mv):
    """As the calibration ECGs of IEC 60601-2-25: half waves of sines, and a level ST segment."""
    complex_mv = 2 * _bump(time_s, -0.05, 0) ** 2 - _bump(time_s, 0, 0.05) ** 2
    level_mv = st_mv * np.interp(time_s, (0.03, 0.045, 0.25, 0.35), (0, 1, 1, 0))
    return 0.15 * _bump(time_s, -0.22, -0.11) + complex_mv + level_mv + 0.4 * _bump(time_s, 0.16, 0.35)


def calibration_signals_mv(fs_hz, st_mv=0.0, axis_deg=60):
    """Lead II and the chest leads have the beat at its full size if the axis is 60°."""
    time_s = np.arange(10 * fs_hz) / fs_hz
    beats_mv = sum(calibration_beat_mv(time_s - at_s, st_mv) for at_s in BEATS_S)
    limbs = LIMB_WEIGHTS @ np.cos(np.radians([axis_deg, axis_deg - 60]))
    return (np.append(limbs, np.ones(6))[:, None] * beats_mv).astype(np.float32)


def measurements(columns=None, **overall):
    """A normal ECG's, but for ``columns``, which is as ``{"st_j_mv": {"V2": 0.3}}``."""
    rows = np.zeros(12, AMPLITUDES)
    rows["r_mv"], rows["s_mv"], rows["t_mv"] = 1.0, -0.3, 0.3
    for column, values in (columns or {}).items():
        for lead, value in values.items():
            rows[column][TWELVE_LEADS.index(lead)] = value
    usual = {"p_ms": 100, "pr_ms": 160, "qrs_ms": 90, "qt_ms": 390, "qtc_ms": 400, "qrs_axis_deg": 45}
    return Measurements(usual | {"p_axis_deg": 50, "t_axis_deg": 40} | overall, rows, BOUNDS)


def write_twelve_leads(folder, signals_mv, fs_hz, units="mV", comments=(), name="ecg"):
    wfdb.wrsamp(
        name,
        fs_hz,
        [units] * 12,
        list(TWELVE_LEADS),
        signals_mv.T.astype(float),
        fmt=["16"] * 12,
        adc_gain=[1000] * 12,
        baseline=[0] * 12,
        comments=list(comments),
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"
