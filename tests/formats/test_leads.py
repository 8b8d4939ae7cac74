import json

import numpy as np
import pytest
from helpers import command
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rhythmlab import Recording, RhythmlabError, analyze
from rhythmlab.formats.channels import Channel
from rhythmlab.formats.leads.dead_time import without_dead_time
from rhythmlab.formats.reading import with_leads
from rhythmlab.formats.registry import format_of

TIME_S = np.arange(7500) / 250
NOISE = np.random.default_rng(0).normal(size=7500)
ARTIFICIAL = {
    "counter": np.arange(7500.0) % 256,
    "counter in long strides": np.arange(7500.0) * 347 % 1023,
    "clock": 1e9 + TIME_S,
    "square wave": np.sign(np.sin(2 * np.pi * TIME_S + 0.1)),
    "noisy pulses": (TIME_S % 1 < 0.1) + 0.01 * NOISE,
    "status": 128.0 * (TIME_S % 7 < 1),
}
LIVING = {
    "pressure": 90 + 20 * np.sin(7 * TIME_S) + 8 * np.sin(14 * TIME_S + 1) + 0.1 * NOISE,
    "breathing": np.sin(1.5 * TIME_S) + 0.01 * NOISE,
    "eeg": signal.lfilter([1], [1, -0.9], NOISE) + 2 * np.sin(63 * TIME_S),
    "muscle": NOISE * (0.1 + (TIME_S % 2 < 0.4)),
    "hum": np.sin(100 * np.pi * TIME_S + 0.1) + 0.05 * NOISE,
}
OTHERS = ARTIFICIAL | LIVING


def chosen(named, lead=None):
    return with_leads([Channel.holding(values, name, "mV", 250.0) for name, values in named.items()], lead, None, "it")


@pytest.mark.parametrize("rival", ["Leg II", "Position V", "Lead Off", "D1", "ECG_Status", "ECG quality", "V", "i"])
def test_a_plain_name_wins_even_over_a_good_signal(sinus, rival):
    recording = chosen({rival: sinus.signals_mv[0], "ECG": sinus.signals_mv[0] + 0.2 * NOISE})
    assert (recording.lead, recording.chosen_by, recording.other_channels) == ("ECG", "name", (rival,))
    assert not recording.warnings


@given(
    st.permutations([*OTHERS, "ecg"]), st.sampled_from(["X{}", "channel {}", "D{}"]), st.sampled_from([1e-3, -1, 900])
)
def test_without_names_the_signal_decides(sinus, order, pattern, gain):
    signals = OTHERS | {"ecg": gain * (3 + sinus.signals_mv[0] + 0.02 * NOISE + 0.3 * np.sin(TIME_S))}
    recording = chosen({pattern.format(i): signals[kind] for i, kind in enumerate(order[:-1])} | {"Z": signals["ecg"]})
    assert recording.lead == (pattern.format(order.index("ecg")) if order[-1] != "ecg" else "Z")
    assert [lead.lead for lead in recording.other_leads] in ([], ["Z"])
    assert recording.chosen_by == "signal"
    assert recording.lead == "D0" or recording.lead in recording.warnings[0]


@pytest.mark.parametrize("kind", ARTIFICIAL)
def test_a_counter_or_test_pulse_is_never_taken(sinus, kind):
    assert chosen({"ECG": ARTIFICIAL[kind], "X2": sinus.signals_mv[0]}).lead == "X2"
    assert chosen({"channel 1": ARTIFICIAL[kind], "channel 2": NOISE}).lead == "channel 2"
    with pytest.raises(RhythmlabError, match="no ECG channel"):
        chosen({"channel 1": ARTIFICIAL[kind], "Resp": LIVING["breathing"]})


def test_taking_what_looks_like_no_ecg_is_said():
    assert "no channel clearly" in chosen({"column 1": LIVING["pressure"], "column 2": NOISE}).warnings[0]
    with pytest.raises(RhythmlabError, match="A; B"):
        chosen({"A": LIVING["pressure"], "B": NOISE})


@pytest.mark.parametrize(("lead", "name"), [("a2", "ECGBIT A2"), ("II", "S_ECG_LL-RA_CAL"), ("channel 1", "A1")])
def test_a_lead_is_named_in_several_ways(lead, name):
    assert chosen(dict.fromkeys(["A1", "ECGBIT A2", "S_ECG_LL-RA_CAL"], NOISE), lead).lead == name


@pytest.mark.parametrize("name", ["formats/a103l.hea", "formats/03700181.hea", "vendors/biopac.acq"])
def test_real_channels_without_their_names(real_data, name):
    channels = format_of(real_data / name).read(real_data / name)
    nameless = [Channel(f"X{i}", "", each.fs_hz, each.n_samples, each.read) for i, each in enumerate(channels)]
    recording = with_leads(nameless[::-1], None, None, name)
    used = {channels[int(each.lead[1:])].name for each in (recording, *recording.other_leads)}
    assert used <= {"II", "V", "MCL1", "ECG (.05 - 150 Hz)"}


def test_the_summary_names_the_choice_and_the_others(tmp_path, sinus):
    columns = np.column_stack([TIME_S, LIVING["pressure"], sinus.signals_mv[0]])
    np.savetxt(tmp_path / "a.csv", columns, "%.4f", ",", header="time,A,B", comments="")
    assert command("analyze", tmp_path / "a.csv", "--out", tmp_path, "--no-report").exit_code == 0
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert [summary[key] for key in ("lead", "lead_chosen_by", "other_channels")] == ["B", "signal", ["A"]]


def missing(samples):
    return np.isnan(without_dead_time(Recording.from_array(samples, 250)).signal_mv)


@given(st.integers(500, 6000), st.integers(60, 900), st.sampled_from([-3, 4]), st.integers(0, 7000))
def test_a_stretch_at_the_converters_limit_is_missing(sinus, start, length, limit_mv, first):
    samples = sinus.signals_mv[0].copy()
    samples[start : start + length] = limit_mv
    screened = without_dead_time(Recording.from_array(samples, 250))
    found = np.flatnonzero(np.isnan(screened.signal_mv))
    assert start - 7 <= found[0] <= start and start + length - 1 <= found[-1] <= start + length + 7
    np.testing.assert_array_equal(screened.read_mv(first, first + 500), screened.signal_mv[first : first + 500])
    assert np.isfinite(samples).all()


def test_a_pause_and_clipped_beats_are_not_missing(sinus):
    samples = sinus.signals_mv[0].copy()
    assert not missing(samples.clip(max=0.6 * samples.max())).any()
    samples[2000:2800] = np.median(samples)
    assert not missing(samples).any()


@pytest.mark.parametrize(("width_s", "period_s"), [(0.1, 1), (0.2, 0.8), (0.5, 1)])
@pytest.mark.parametrize("filtered", [False, True])
def test_an_opening_minute_of_calibration_pulses_is_missing(sinus, width_s, period_s, filtered):
    pulses = 1.0 * (np.arange(15_000) / 250 % period_s < width_s)
    if filtered:
        pulses = signal.lfilter(*signal.butter(2, (0.05, 40), "bandpass", fs=250), pulses) + 0.01 * np.tile(NOISE, 2)
    found = missing(np.append(pulses, sinus.signals_mv[0]))
    assert found[: 59 * 250].all() and not found[15_025:].any()


def test_calibration_pulses_are_noise_without_beats(sinus):
    samples = np.append(np.arange(15_000) % 250 < 50, sinus.signals_mv[0])
    result = analyze(samples, 250)
    np.testing.assert_allclose(result.spans_s("NOISE")[0], [0, 59.6], atol=1.1)
    assert result.beats["time_s"].min() > 60
    np.testing.assert_array_equal(result.recording.signal_mv, samples)
    assert analyze(samples[:15_000], 250).summary["verdict"] == "noisy"


def test_no_interval_crosses_a_gap_that_can_hide_a_beat(sinus):
    samples, at = sinus.signals_mv[0].copy(), round(250 * sinus.beats.time_s[10])
    samples[at - 9 : at + 9] = np.nan
    beats = analyze(samples, 250).beats
    assert np.isnan(beats["rr_s"][np.searchsorted(beats["time_s"], at / 250 + 0.2)])
