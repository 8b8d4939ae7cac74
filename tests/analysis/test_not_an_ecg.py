"""Other signals and wrong sampling rates get no confident verdict."""

from itertools import product

import numpy as np
import pytest
import wfdb
from helpers import seen_record
from scipy.signal import sawtooth, square

import rhythmlab
from rhythmlab.dsp.resampling import resample

TIME_S = np.arange(30 * 250) / 250


def pulse(phase):
    cycle = phase / (2 * np.pi) % 1
    return np.exp(-(((cycle - 0.25) / 0.11) ** 2)) + 0.45 * np.exp(-(((cycle - 0.55) / 0.16) ** 2))


@pytest.mark.parametrize(
    ("shape", "rate_hz"),
    [*product([sawtooth, square, np.sin], [0.25, 1, 1.3, 2, 3.5, 5, 10]), *product([pulse], [0.7, 1.2, 2])],
)
def test_other_signals_get_no_rhythm(shape, rate_hz):
    summary = rhythmlab.analyze(shape(2 * np.pi * rate_hz * TIME_S), fs=250).summary
    assert (summary["verdict"], summary["findings"]) == ("noisy", [])


@pytest.mark.parametrize(("name", "channel"), [("03700181", "ABP"), ("03700181", "RESP"), ("a103l", "PLETH")])
def test_real_pressure_breathing_and_pulse(real_data, name, channel):
    record = wfdb.rdrecord(real_data / "formats" / name, sampto=7500, channel_names=[channel])
    summary = rhythmlab.analyze(record.p_signal[:, 0], fs=record.fs).summary
    assert (summary["verdict"], summary["findings"]) == ("noisy", [])


@pytest.mark.parametrize("stated_hz", [100, 750])
def test_a_wrong_sampling_rate_is_named(real_data, stated_hz):
    signal = resample(seen_record(real_data, "mitdb", "103", 1).signals_mv[0], 360, 250)
    summary = rhythmlab.analyze(signal, fs=stated_hz).summary
    assert any("sampling rate may be wrong" in text and "fs" in text for text in summary["warnings"])
    assert summary["verdict"] != "normal"
    assert not rhythmlab.analyze(signal, fs=250).summary["warnings"]


def test_sinus_rhythm_at_50_hz(real_data):
    signal = resample(seen_record(real_data, "mitdb", "103", 1).signals_mv[0], 360, 50)
    summary = rhythmlab.analyze(signal, fs=50).summary
    assert summary["verdict"] == "normal"
    assert any("below 100 Hz" in text for text in summary["warnings"])
