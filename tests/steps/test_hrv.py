import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from tables import beats_at, episode_rows

from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.steps.rhythm.hrv import hrv_measures
from rhythmlab.steps.rhythm.hrv.intervals import nn_intervals_ms

_SEEDS = st.integers(0, 2**32)
_COMPARED = ("rmssd_ms", "sd1_ms", "sd2_ms", "lf_ms2", "hf_ms2", "dfa_alpha1", "sample_entropy")
_NEUROKIT2 = {
    "16265": (17.179, 12.160, 43.457, 610.833, 112.158, 1.475, 1.936),
    "16483": (17.397, 12.315, 43.729, 419.962, 68.953, 1.338, 1.447),
}
"""What NeuroKit2 0.3.0 gives for the marked beats of the first five minutes. benchmarks/hrv.py calls it."""


def beat_times_s(duration_s, mean_ms=800, waves=()):
    """``waves`` are the frequency in Hz and the amplitude in ms of sines in the intervals."""
    times_s = [0.1]
    while times_s[-1] < duration_s:
        rr_ms = mean_ms
        for _ in range(4):  # An interval belongs to the moment at which it ends.
            end_s = times_s[-1] + rr_ms / 1000
            rr_ms = mean_ms + sum(amplitude_ms * np.sin(2 * np.pi * hz * end_s) for hz, amplitude_ms in waves)
        times_s.append(times_s[-1] + rr_ms / 1000)
    return np.array(times_s[:-1])


def measured(time_s, duration_s, types="", rows=()):
    return hrv_measures(time_s, nn_intervals_ms(beats_at(time_s, types), episode_rows(rows)), duration_s)


@given(st.floats(0.06, 0.13), st.floats(0.17, 0.38), st.floats(15, 40), st.floats(15, 40), st.floats(500, 1100))
def test_a_known_spectrum_gives_its_powers(lf_hz, hf_hz, lf_ms, hf_ms, mean_ms):
    # At exactly three beats a breath, the beats meet the same three phases of it, and its power depends on which.
    assume(abs(1000 / mean_ms - 3 * hf_hz) > 0.02)
    hrv = measured(beat_times_s(300, mean_ms, [(lf_hz, lf_ms), (hf_hz, hf_ms)]), 300)
    assert hrv["lf_ms2"] == pytest.approx(lf_ms**2 / 2, rel=0.04)
    # A little of a strong LF wave spills into HF.
    assert hrv["hf_ms2"] == pytest.approx(hf_ms**2 / 2, rel=0.04, abs=0.015 * lf_ms**2 / 2)
    ratio = (lf_ms / hf_ms) ** 2
    assert hrv["lf_hf"] == pytest.approx(ratio, rel=max(0.06, 0.015 * ratio))
    assert hrv["lf_hf"] == pytest.approx(hrv["lf_ms2"] / hrv["hf_ms2"], rel=0.01)


def test_a_slow_heart_does_not_count_its_breathing_twice():
    assert measured(beat_times_s(300, 1600, [(0.25, 30)]), 300)["hf_ms2"] == pytest.approx(450, rel=0.04)


def test_a_long_recording_gives_the_mean_of_its_five_minutes():
    calm, lively = (beat_times_s(300, 750, [(0.1, amplitude_ms)]) for amplitude_ms in (20, 40))
    hrv = measured(np.concatenate([calm, 300 + calm, 600 + lively]), 900)
    assert hrv["lf_ms2"] == pytest.approx((200 + 200 + 800) / 3, rel=0.02) and hrv["hf_ms2"] < 2


def test_ectopic_beats_change_next_to_nothing():
    time_s = beat_times_s(300, waves=[(0.1, 30), (0.25, 20)])
    clean, types = measured(time_s, 300), np.full(len(time_s), "N")
    time_s[40::75] -= 0.3
    types[40::75] = "V"
    hrv = measured(time_s, 300, "".join(types))
    for name in ("rmssd_ms", "sd1_ms", "sd2_ms", "lf_ms2", "hf_ms2", "dfa_alpha1"):
        assert hrv[name] == pytest.approx(clean[name], rel=0.1), name


@given(_SEEDS, st.sampled_from(["AF", "AFL", "SVT", "AVB", "NOISE"]))
def test_nothing_reaches_across_af_or_noise(seed, rhythm):
    """Both sides are perfectly steady, so any variation would come from between them, or from joining them."""
    between_s = 300 + np.random.default_rng(seed).uniform(0.4, 1.1, 150).cumsum()
    between_s = between_s[between_s < 360] if rhythm != "NOISE" else []
    time_s = np.concatenate([np.arange(0, 300, 0.75), between_s, np.arange(360.5, 900, 0.625)])
    hrv = measured(time_s, 900, rows=[(rhythm, 299.5, 360.2)])
    assert [hrv[name] for name in ("rmssd_ms", "sd1_ms", "lf_ms2", "hf_ms2")] == [0] * 4
    assert [hrv[name] for name in ("lf_hf", "dfa_alpha1", "sample_entropy")] == [None] * 3


def test_scraps_between_noise_give_no_spectrum():
    time_s = beat_times_s(600, waves=[(0.1, 30)])
    hrv = measured(time_s[time_s % 60 < 45], 600, rows=[("NOISE", at + 45, at + 60) for at in range(0, 600, 60)])
    assert hrv["rmssd_ms"] > 0 and (hrv["lf_ms2"], hrv["hf_ms2"]) == (None, None)


@pytest.mark.parametrize(
    ("duration_s", "n_known"), [(0.05, 0), (5, 0), (10, 4), (30, 6), (60, 7), (119, 7), (120, 9), (300, 11)]
)
def test_what_a_recording_is_too_short_for_is_null(duration_s, n_known):
    order = [
        *("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"),
        *("hf_ms2", "lf_ms2", "lf_hf", "dfa_alpha1", "sample_entropy"),
    ]
    hrv = measured(beat_times_s(duration_s, waves=[(0.1, 30), (0.27, 20)]), duration_s)
    assert set(hrv) >= {"nn_intervals", *order}
    assert (hrv["vlf_ms2"] is not None, hrv["sdann_ms"]) == (duration_s == 300, None)
    assert [name for name in order if hrv[name] is not None] == order[:n_known]


@given(_SEEDS)
def test_white_noise_and_a_random_walk_have_their_known_measures(seed):
    noise_ms = np.random.default_rng(seed).normal(0, 20, 3000)
    white, walk = (measured(np.cumsum(1000 + each) / 1000, 3000) for each in (noise_ms, noise_ms.cumsum() / 20))
    assert (white["sd1_ms"], white["sd2_ms"]) == pytest.approx((20, 20), rel=0.08)
    # Two normal samples lie within 0.2 SD of each other with a probability of 0.1125.
    assert white["sample_entropy"] == pytest.approx(-np.log(0.1125), abs=0.15)
    # In boxes of n, white noise leaves a variance of (n² - 4) / 15n, whose slope from 4 to 11 gives 0.62.
    assert white["dfa_alpha1"] == pytest.approx(0.62, abs=0.07)
    assert walk["dfa_alpha1"] == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("name", _NEUROKIT2)
def test_healthy_minutes_agree_with_neurokit2(real_data, name):
    beats = read_record(DATABASES["nsrdb"], real_data / "nsrdb", name, 5).beats
    hrv = measured(beats.time_s, 300, "".join(beats.symbol))
    assert [hrv[key] for key in _COMPARED] == pytest.approx(_NEUROKIT2[name], rel=0.1)


def of_intervals(rr_ms, is_ventricular=None):
    rr_ms = np.asarray(rr_ms, float)
    touches = np.zeros(len(rr_ms), bool) if is_ventricular is None else is_ventricular | np.roll(is_ventricular, 1)
    return hrv_measures(np.cumsum(rr_ms) / 1000, np.where(touches, np.nan, rr_ms), rr_ms.sum() / 1000, is_ventricular)


def test_a_wave_in_each_band_has_half_its_squared_height_as_power():
    hrv = measured(beat_times_s(900, waves=[(0.02, 40), (0.1, 30), (0.25, 20)]), 900)
    for name, power_ms2 in {"vlf_ms2": 800, "lf_ms2": 450, "hf_ms2": 200, "total_power_ms2": 1450}.items():
        assert hrv[name] == pytest.approx(power_ms2, rel=0.15), name
    assert (hrv["lf_nu"], hrv["lf_nu"] + hrv["hf_nu"]) == (pytest.approx(69, abs=3), pytest.approx(100))


def test_sdann_is_the_spread_between_windows_and_the_index_that_within_them():
    hrv = of_intervals(np.concatenate([np.resize([ms - 10, ms + 10], 300_000 // ms) for ms in (740, 750, 760)]))
    assert hrv["sdann_ms"] == pytest.approx(10, abs=0.1)
    assert hrv["sdnn_index_ms"] == pytest.approx(10, abs=0.1)


def test_the_triangular_index_is_the_count_over_the_fullest_bin():
    assert of_intervals([800] * 100 + [810] * 50 + [820] * 50 + [900] * 50)["triangular_index"] == 2.5


def test_pnn50_divides_by_the_differences_and_a_step_of_exactly_50_ms_does_not_count():
    hrv = of_intervals([800, 850, 800, 851, 800, 800, 800, 800, 800, 800, 800])
    assert (hrv["nn50"], hrv["pnn50_percent"]) == (2, 20)


def test_turbulence_is_the_hastening_after_a_ventricular_beat_and_the_slowing_that_follows():
    cycle_ms = [*[800] * 8, 500, 1100, 780, 780, 790, 800, 810, 820, *[820] * 10]
    hrv = of_intervals(cycle_ms * 7, np.array(cycle_ms * 7) == 500)
    assert (hrv["turbulence_onset_percent"], hrv["turbulence_slope_ms"]) == (-2.5, 10)
    assert of_intervals(cycle_ms * 4, np.array(cycle_ms * 4) == 500)["turbulence_slope_ms"] is None


def test_deceleration_capacity_is_a_quarter_of_the_step_across_an_anchor():
    assert of_intervals([800, 800, 820, 820] * 60)["deceleration_capacity_ms"] == 10
    assert of_intervals([800, 800, 900, 900] * 60)["deceleration_capacity_ms"] is None
