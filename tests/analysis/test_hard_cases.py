"""What users of other toolkits report as failures. Simulated cases check behaviour, not accuracy."""

import numpy as np
import pandas as pd
import pytest
from helpers import beat_f1, seen_record

import rhythmlab
from rhythmlab.analysis.api import analyze_signal
from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.dsp.resampling import resample
from rhythmlab.models.export import load_models


def mitdb(real_data, name, minutes=2):
    return seen_record(real_data, "mitdb", name, minutes)


def analyzed(record):
    result = rhythmlab.analyze(record.signals_mv[0], fs=record.fs_hz)
    assert (
        (result.waves["onset_s"] < result.waves["peak_s"]) & (result.waves["peak_s"] < result.waves["offset_s"])
    ).all()
    return result


@pytest.mark.parametrize("rate_bpm", [30, 140, 200])
def test_extreme_rates(rate_bpm):
    record = simulate(40, heart=Heart(rate_bpm=rate_bpm))
    result = analyzed(record)
    assert beat_f1(record.beats.time_s, result.beats["time_s"], 40) == 1
    assert result.summary["heart_rate_bpm"] == pytest.approx(rate_bpm, rel=0.02)
    assert result.summary["verdict"] == "other"


@pytest.mark.parametrize("name", ["109", "107"], ids=["bundle branch block", "paced"])
def test_wide_complexes(real_data, name):
    record = mitdb(real_data, name)
    result = analyzed(record)
    assert beat_f1(record.beats.time_s, result.beats["time_s"], 120) > 0.995
    assert result.summary["qrs_ms"] > 115


@pytest.mark.parametrize(("gain", "offset", "fs_hz"), [(-1, 0, 360), (1e-3, 0, 100), (5000, 1e6, 2000), (1, 0, 257)])
def test_any_polarity_gain_and_rate(real_data, gain, offset, fs_hz):
    record = mitdb(real_data, "101", 0.5)
    expected = analyzed(record)
    result = rhythmlab.analyze(gain * resample(record.signals_mv[0], 360, fs_hz).astype(float) + offset, fs=fs_hz)
    assert beat_f1(expected.beats["time_s"].to_numpy(), result.beats["time_s"], 30, 0.02) == 1
    assert result.summary["p_wave_share"] > 0.9
    assert result.summary["pr_ms"] == pytest.approx(expected.summary["pr_ms"], abs=15)


def test_af_has_no_p_waves_and_ectopy_is_not_af(real_data):
    in_af = analyzed(mitdb(real_data, "210"))
    assert (in_af.summary["verdict"], in_af.summary["pr_ms"], in_af.summary["hrv"]["sdnn_ms"]) == (
        "af",
        None,
        None,
    )
    assert in_af.beats["has_p"].mean() <= 0.02
    assert analyzed(mitdb(real_data, "233", 5)).summary["af_burden"] == 0


def test_intervals_and_hrv(sinus):
    summary, rr_ms = analyzed(sinus).summary, 1000 * np.diff(sinus.beats.time_s)
    assert [summary[name] for name in ("pr_ms", "qrs_ms", "qt_ms")] == pytest.approx([160, 90, 370], abs=30)
    assert summary["hrv"]["sdnn_ms"] == pytest.approx(rr_ms.std(ddof=1), abs=1.5)
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), abs=1.5)


def test_beats_cut_by_the_ends(sinus):
    first, last = (sinus.beats.time_s[[2, 12]] * 250).round().astype(int)
    result = rhythmlab.analyze(sinus.signals_mv[0, first - 3 : last + 4], fs=250)
    assert 9 <= result.summary["beats"] <= 11
    assert 0 <= result.waves["onset_s"].min() < result.waves["offset_s"].max() <= result.summary["duration_s"]
    assert result.beats["qrs_ms"].dropna().between(60, 130).all()


@pytest.mark.parametrize(("samples", "beats"), [(800, 4), (750, None), (240, 1), (1, 0)])
def test_short_recordings(sinus, samples, beats):
    summary = rhythmlab.analyze(sinus.signals_mv[0, :samples], fs=250).summary
    assert summary["beats"] == beats if beats is not None else summary["beats"] in (3, 4)
    assert summary["warnings"]
    assert summary["beats"] > 1 or (summary["verdict"], summary["heart_rate_bpm"]) == ("noisy", None)


@pytest.mark.parametrize(
    "signal",
    [np.zeros(5000), np.full(5000, 3.3), np.random.default_rng(0).normal(size=7500)],
    ids=["zero", "flat", "noise"],
)
def test_no_heart_no_beats(signal):
    result = rhythmlab.analyze(signal, fs=250)
    assert (result.summary["verdict"], len(result.beats), len(result.waves)) == ("noisy", 0, 0)
    assert result.summary["noise_share"] > 0.9


@pytest.mark.parametrize("filling", [np.nan, 0.0, 5.0], ids=["missing", "flat", "clipped"])
def test_a_dead_stretch_is_noise_and_breaks_the_intervals(sinus, filling):
    signal = sinus.signals_mv[0].copy()
    signal[2500:3750] = filling
    result = rhythmlab.analyze(signal, fs=250)
    (episode,) = result.episodes.itertuples()
    assert (episode.rhythm, episode.start_s, episode.end_s) == (
        "NOISE",
        pytest.approx(10, abs=0.4),
        pytest.approx(15, abs=0.4),
    )
    assert not result.beats["time_s"].between(9.95, 15.05).any()
    assert result.beats["rr_s"].max() < 1
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, abs=1)


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        (np.full(999, np.nan), 250, "missing"),
        (np.zeros(999), None, "sampling rate"),
        (np.zeros(999), -1, "impossible"),
        ([], 250, "no samples"),
        (["a"], 250, "no signal"),
    ],
)
def test_bad_arrays(signal, fs, cause):
    with pytest.raises(rhythmlab.RhythmlabError, match=cause):
        rhythmlab.analyze(signal, fs=fs)


def assert_same_result(one, other):
    for table in ("beats", "waves", "episodes"):
        frames = (getattr(each, table).drop(columns="template", errors="ignore") for each in (one, other))
        pd.testing.assert_frame_equal(*frames, rtol=0, atol=1.01e-3)
    # Rounding can move a beat that lies between two templates.
    assert pd.crosstab(one.beats["template"], other.beats["template"]).max(axis=1).sum() > 0.9 * len(one.beats)
    assert one.summary == other.summary


@pytest.mark.parametrize("scouted_from_s", [np.inf, 0], ids=["delineator", "scout"])
def test_chunk_boundaries_change_no_result(real_data, scouted_from_s):
    signal = mitdb(real_data, "222", 15).signals_mv[0]
    signal[20_000:50_000], signal[100_000:103_000] = np.nan, 0
    recording = rhythmlab.Recording.from_array(signal, 360)
    whole, chunked = (
        analyze_signal(recording, load_models(), hops_per_chunk=hops, scouted_from_s=scouted_from_s)
        for hops in (999, 5)
    )
    assert_same_result(whole, chunked)


def test_threads_change_no_result(real_data, monkeypatch):
    recording = rhythmlab.Recording.from_array(mitdb(real_data, "222", 15).signals_mv[0], 360)
    alone = analyze_signal(recording, load_models(), threaded=False)
    monkeypatch.setattr("rhythmlab.steps.detect.beat_scores._ROWS_AT_ONCE", 208)
    monkeypatch.setattr("rhythmlab.steps.detect.beat_scores._WINDOWS_AT_ONCE", 7)
    monkeypatch.setattr("rhythmlab.steps.detect.conduction._MINUTES_AT_ONCE", 4)
    in_parts = analyze_signal(recording, load_models(), threaded=True)
    assert_same_result(alone, in_parts)
