"""A little damage hides no grave event, and noise makes none."""

import numpy as np
import pytest
import wfdb
from helpers import seen_record

import rhythmlab
from rhythmlab.spans import inside
from rhythmlab.steps.values.names import GRAVE
from rhythmlab.training.scoring.damage import DAMAGES, grave_events


def during(result, time_s):
    return {rhythm for rhythm in result.episodes["rhythm"] if inside(np.array([time_s]), result.spans_s(rhythm))[0]}


@pytest.mark.parametrize(
    ("name", "time_s", "rhythms"),
    [
        ("pause_with_dropout", 36, {"PAUSE"}),
        ("asystole_with_dropouts", 80, {"PAUSE"}),
        ("block_with_dropouts", 43, {"AVB"}),
        ("svt_before_gap", 43, {"SVT"}),
        ("run_at_start", 5, {"IVR"}),
        ("vf_then_hum", 40, {"VF"}),
        ("vf_then_hum", 130, {"NOISE"}),
        ("railed", 36, {"NOISE"}),
    ],
)
def test_damaged_examples(example_inputs, name, time_s, rhythms):
    result = rhythmlab.analyze(example_inputs / f"damage/{name}.npz")
    assert during(result, time_s) == rhythms
    assert result.summary["verdict"] == ("normal" if name == "railed" else "other")
    assert result.summary["beats"] > 60


def test_clipped_vf_is_at_least_possible(example_inputs):
    summary = rhythmlab.analyze(example_inputs / "damage/clipped_vf.npz").summary
    assert summary["verdict"] != "normal"
    assert "VF" in summary["findings"] or "possible VF" in summary["warnings"][0]


@pytest.mark.parametrize("filling", [np.nan, 0.0], ids=["missing", "flat"])
@pytest.mark.parametrize("name", ["222", "233", "107"])
def test_a_gap_of_any_length_is_no_diagnosis(real_data, name, filling):
    signal = seen_record(real_data, "mitdb", name, 3).signals_mv[0]
    for length_s in (1, 2.8, 4, 10, 80):
        damaged = signal.copy()
        damaged[20_000 : 20_000 + round(360 * length_s)] = filling
        if np.isnan(filling) or length_s > 2.5:
            assert during(rhythmlab.analyze(damaged, fs=360), 20_000 / 360 + length_s / 2) == {"NOISE"}


def test_motion_alone_is_noise(real_data):
    summary = rhythmlab.analyze(real_data / "nstdb/em").summary
    assert (summary["verdict"], summary["findings"], summary["noise_share"]) == ("noisy", [], 1)


def test_an_amplifier_that_recovers_from_a_jolt_shows_no_pause(real_data):
    result = rhythmlab.analyze(real_data / "mitdb/208", lead="MLII")
    assert during(result, 1385) == {"NOISE"}
    assert "PAUSE" not in result.summary["findings"]


def test_a_sustained_vt_of_two_shapes_is_no_af(real_data):
    """Patient 223 is exposed, as is 207 below."""
    assert during(rhythmlab.analyze(real_data / "mitdb/223"), 590) == {"VT"}
    excerpt_mv = wfdb.rdrecord(real_data / "mitdb/223", sampfrom=585 * 360, sampto=595 * 360).p_signal
    assert rhythmlab.analyze(excerpt_mv, fs=360).summary["findings"][0] == "VT"


def test_no_moment_is_both_vt_and_ivr(real_data):
    result, time_s = rhythmlab.analyze(real_data / "mitdb/207"), np.arange(0, 1800, 0.05)
    in_vt, in_ivr = (inside(time_s, result.spans_s(rhythm)) for rhythm in ("VT", "IVR"))
    assert in_vt.any() and in_ivr.any() and not (in_vt & in_ivr).any()


@pytest.mark.parametrize(("seed", "name"), enumerate(["100", "101", "103", "115"]))
def test_no_damage_turns_a_grave_recording_normal_or_a_healthy_one_grave(real_data, seed, name):
    rng, healthy = np.random.default_rng(seed), seen_record(real_data, "mitdb", name, 2)
    donors = [seen_record(real_data, "vfdb", each) for each in ("424", "607")]
    baseline_mv, wrong, n_grave = rng.normal(0, 0.012, 80 * 360), [], 0
    for event, record, event_s in grave_events(healthy, donors, baseline_mv, rng):
        is_grave = len(rhythmlab.analyze(record.signals_mv[0], fs=360).spans_s(*GRAVE)) > 0
        n_grave += is_grave
        for damage, damaged in DAMAGES.items():
            result = rhythmlab.analyze(damaged(record.signals_mv[0], 360, event_s, rng), fs=360)
            if result.summary["verdict"] == "normal" if is_grave else event == "none" and len(result.spans_s(*GRAVE)):
                wrong.append((event, damage))
    assert n_grave >= 4 and not wrong
