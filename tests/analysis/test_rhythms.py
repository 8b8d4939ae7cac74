"""Rhythms by name, on patients of the training side. These check behaviour; accuracy is in the model card."""

import numpy as np
import pytest
from helpers import seen_record

import rhythmlab
from rhythmlab.analysis.api import analyze_signal
from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.dsp.resampling import resample
from rhythmlab.models.export import load_models
from rhythmlab.spans import inside

FS_HZ = 360


@pytest.fixture(scope="module")
def healthy(real_data):
    return seen_record(real_data, "mitdb", "101", 10)


@pytest.fixture(scope="module")
def fibrillation_mv(real_data):
    record = seen_record(real_data, "vfdb", "424")
    start_s = record.episodes.spans_s("VFIB")[0, 0] + 5
    return resample(record.signals_mv[0, round(start_s * 250) :][: 15 * 250], 250, FS_HZ)


def live_baseline(seconds):
    return np.random.default_rng(0).normal(0, 0.01, round(seconds * FS_HZ))


def spliced(record, insert_mv):
    """The first lead with the insert after the T wave of a beat near the middle, and the time of the cut."""
    beat = len(record.beats.time_s) // 2
    cut_s = record.beats.time_s[beat] + 0.55
    before, after = np.split(record.signals_mv[0], [round(cut_s * FS_HZ)])
    return np.concatenate([before, before[-1] + insert_mv - insert_mv.mean(), after]), cut_s


def in_file(folder, fs_hz=FS_HZ, **leads):
    table = np.column_stack([np.arange(len(leads["II"])) / fs_hz, *leads.values()])
    np.savetxt(folder / "leads.csv", table, "%.5f", ",", header=",".join(["time", *leads]), comments="")
    return folder / "leads.csv"


def test_a_healthy_recording_has_no_grave_finding(healthy):
    summary = rhythmlab.analyze(healthy.signals_mv[0], fs=FS_HZ).summary
    assert summary["verdict"] == "normal"
    assert set(summary["findings"]) <= {"PAC", "PVC"}


@pytest.mark.parametrize("silence_s", [2.3, 5, 12])
def test_one_pause_decides_the_verdict(healthy, silence_s):
    signal, cut_s = spliced(healthy, live_baseline(silence_s))
    result = rhythmlab.analyze(signal, fs=FS_HZ)
    assert (result.summary["verdict"], result.summary["findings"][0]) == ("other", "PAUSE")
    ((start_s, end_s),) = result.spans_s("PAUSE")
    assert start_s == pytest.approx(cut_s - 0.55, abs=0.05)
    assert result.beats["rr_s"].max() == pytest.approx(end_s - start_s, abs=1e-3)
    assert end_s - start_s == pytest.approx(silence_s + 1, abs=0.2)


def test_less_than_three_seconds_are_no_pause(healthy):
    assert "PAUSE" not in rhythmlab.analyze(spliced(healthy, live_baseline(1.7))[0], fs=FS_HZ).summary["findings"]


def test_asystole_to_the_end_of_the_recording(healthy):
    beating = healthy.signals_mv[0, : 20 * FS_HZ]
    result = rhythmlab.analyze(np.append(beating, beating[-1] + live_baseline(40)), fs=FS_HZ)
    assert (result.summary["verdict"], result.spans_s("PAUSE")[-1, 1]) == ("other", 60)


def test_fifteen_seconds_of_vf_decide_the_verdict(healthy, fibrillation_mv):
    signal, cut_s = spliced(healthy, fibrillation_mv)
    result = rhythmlab.analyze(signal, fs=FS_HZ)
    assert (result.summary["verdict"], result.summary["findings"][0]) == ("other", "VF")
    assert inside(cut_s + np.arange(2, 13), result.spans_s("VF")).all()
    assert not inside(result.beats["time_s"].to_numpy(), result.spans_s("VF")).any()


@pytest.mark.parametrize("fault", ["silence", "fibrillation", "flat", "missing"])
def test_a_good_lead_overrules_a_bad_one(tmp_path, real_data, fibrillation_mv, fault):
    record = seen_record(real_data, "mitdb", "103", 3)
    main, other = record.signals_mv.copy()
    faults = {"silence": live_baseline(15), "fibrillation": fibrillation_mv, "flat": 0, "missing": np.nan}
    main[90 * FS_HZ : 105 * FS_HZ] = main[90 * FS_HZ] + faults[fault]
    path = in_file(tmp_path, II=main, V2=other)
    both, alone = rhythmlab.analyze(path), rhythmlab.analyze(path, lead="II")
    assert (both.summary["leads"], alone.summary["leads"]) == (["II", "V2"], ["II"])
    assert not len(both.spans_s("VF", "VT", "PAUSE", "NOISE"))
    assert abs(both.summary["beats"] - len(record.beats.time_s)) <= 1
    expected = {"silence": "PAUSE", "fibrillation": "VF"}.get(fault, "NOISE")
    assert inside(np.array([97.0]), alone.spans_s(expected)).all()


def test_a_lead_of_another_heart_has_no_say(tmp_path, real_data):
    main, other = (seen_record(real_data, "mitdb", name, 1).signals_mv[0] for name in ("103", "210"))
    both, alone = (rhythmlab.analyze(in_file(tmp_path, II=main, V2=other), lead=lead) for lead in (None, "II"))
    assert both.beats.equals(alone.beats)
    assert both.summary["verdict"] == "normal"


@pytest.mark.parametrize(
    ("database", "name", "finding"),
    [
        ("mitdb", "107", "PACED"),
        ("mitdb", "109", "LBBB"),
        ("mitdb", "118", "RBBB"),
        ("mitdb", "233", "BIGEMINY"),
        ("mitdb", "208", "TRIGEMINY"),
        ("mitdb", "234", "SVT"),
        ("mitdb", "114", "SVT"),
        ("mitdb", "230", "WPW"),
        ("vfdb", "607", "VT"),
    ],
)
def test_findings(real_data, database, name, finding):
    seen_record(real_data, database, name, 0.1)
    summary = rhythmlab.analyze(real_data / database / name).summary
    assert finding in summary["findings"]
    assert summary["verdict"] != "normal"


def test_beat_types_and_their_counts(real_data):
    record = seen_record(real_data, "mitdb", "233", 5)
    result = rhythmlab.analyze(record.signals_mv[0], fs=FS_HZ)
    counts, ventricular = result.summary["beat_counts"], result.beats["type"] == "V"
    assert counts["V"] == ventricular.sum() == pytest.approx((record.beats.symbol == "V").sum(), rel=0.05)
    assert result.summary["beat_burden"]["V"] == pytest.approx(counts["V"] / sum(counts.values()), abs=1e-4)
    assert result.beats["ectopic"][ventricular].all()


def test_long_runs_of_early_beats_stay_early_and_out_of_hrv(real_data):
    """Patient 232 is exposed. Most of its beats are marked S, and the sinus intervals average 1,413 ms."""
    record, result = seen_record(real_data, "mitdb", "232"), rhythmlab.analyze(real_data / "mitdb/232")
    assert result.summary["beat_counts"]["S"] == pytest.approx((record.beats.symbol == "A").sum(), rel=0.05)
    assert result.summary["hrv"]["mean_nn_ms"] == pytest.approx(1413, rel=0.08)
    assert result.beats["template"].nunique() <= 30


def test_the_scout_finds_what_the_delineator_finds(real_data):
    recording = rhythmlab.Recording.from_array(seen_record(real_data, "mitdb", "233", 5).signals_mv[0], FS_HZ)
    large, scouted = (analyze_signal(recording, load_models(), scouted_from_s=each) for each in (np.inf, 0))
    assert not scouted.waves.equals(large.waves)
    assert scouted.summary["beat_counts"] == pytest.approx(large.summary["beat_counts"], abs=3)
    assert scouted.summary["pr_ms"] == pytest.approx(large.summary["pr_ms"], abs=8)


def test_blocked_p_waves_are_av_block(real_data):
    record = seen_record(real_data, "mitdb", "103", 2)
    signal = record.signals_mv[0].copy()
    for beat_s in record.beats.time_s[40:70:3]:
        start, stop = (round(time_s * FS_HZ) for time_s in (beat_s - 0.06, beat_s + 0.45))
        signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start) + live_baseline(1)[: stop - start]
    result = rhythmlab.analyze(signal, fs=FS_HZ)
    assert (result.summary["verdict"], result.summary["findings"][0]) == ("other", "AVB")
    assert (result.waves["wave"] == "P").sum() - result.summary["beats"] >= 8


@pytest.mark.parametrize(("rate_bpm", "findings"), [(42, ["BRADY"]), (55, []), (95, []), (112, ["TACHY"])])
def test_sinus_rates(rate_bpm, findings):
    record = simulate(40, heart=Heart(rate_bpm=rate_bpm))
    assert rhythmlab.analyze(record.signals_mv[0], fs=250).summary["findings"] == findings


def test_pacing_spikes_are_no_beats(sinus):
    signal = resample(sinus.signals_mv[0], 250, 1000)
    signal[((sinus.beats.time_s - 0.22) * 1000).astype(int)[:, None] + np.arange(2)] += 5
    assert rhythmlab.analyze(signal, fs=1000).summary["beats"] == len(sinus.beats.time_s)


def test_equal_r_and_s_are_timed_on_one_point(example_inputs):
    summary = rhythmlab.analyze(example_inputs / "devices/equal_r_and_s.csv").summary
    assert (summary["beats"], summary["hrv"]["rmssd_ms"]) == (35, pytest.approx(27.5, abs=2))
