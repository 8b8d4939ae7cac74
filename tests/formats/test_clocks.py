"""Each sample holds its own number, so a sample in the wrong place shows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhythmlab import RhythmlabError
from rhythmlab.formats.arrays.matrices import timed
from rhythmlab.formats.clocks.grid import Grid
from rhythmlab.formats.columns import Column, Field
from rhythmlab.formats.reading import to_recording

TIMES_S = np.arange(7500) / 250


def clocked(times, numbers=None, fs=None, stated_hz=None):
    numbers = np.arange(len(times)) if numbers is None else numbers
    fields = [Field("time", "", Column.holding(times)), Field("II", "", Column.holding(numbers.astype(float)))]
    return to_recording(timed(fields, stated_hz)[0], fs, "the table")


def assert_in_place(recording, numbers, fs_hz):
    assert recording.fs_hz == fs_hz
    expected = np.full(numbers[-1] + 1, np.nan)
    expected[numbers] = numbers
    np.testing.assert_array_equal(recording.signal_mv, expected)


@pytest.mark.parametrize("digits", [3, 4, 5, 6])
@pytest.mark.parametrize("fs", [None, 360])
def test_half_an_hour_of_times_with_few_digits(digits, fs):
    times_s = np.arange(1, 1800 * 360) / 360
    last_digit = 10 ** (np.floor(np.log10(times_s)) - digits + 1)
    recording = clocked(np.append(0, np.round(times_s / last_digit) * last_digit), fs=fs)
    assert (recording.fs_hz, recording.n_samples, recording.warnings) == (360, 1800 * 360, ())


@pytest.mark.parametrize("fs_hz", [360, 1000])
@pytest.mark.parametrize("start_s", [8000, 65_300, 86_000])
def test_float32_times_late_in_a_day(fs_hz, start_s):
    numbers = np.delete(np.arange(400 * fs_hz), np.s_[100_000:100_500])
    recording = clocked((start_s + numbers / fs_hz).astype(np.float32), numbers)
    assert recording.fs_hz == fs_hz
    assert np.isnan(recording.signal_mv).sum() == pytest.approx(500, abs=8)


@given(
    fs_hz=st.sampled_from([122, 130, 250, 512]),
    size=st.sampled_from([1, 4, 9, 20, 73]),
    jitter=st.sampled_from([0, 0.1, 0.3]),
    lost=st.sets(st.integers(2, 18), max_size=3),
    seed=st.integers(0, 99),
)
def test_packets_with_jitter_and_losses(fs_hz, size, jitter, lost, seed):
    n_packets = 60 * fs_hz // size
    arrivals_s = (np.arange(n_packets) + jitter * np.random.default_rng(seed).random(n_packets)) * size / fs_hz
    numbers = np.flatnonzero(np.repeat(~np.isin(np.arange(n_packets), [5 * each for each in lost]), size))
    recording = clocked(1.7e15 + np.round(1e6 * np.repeat(arrivals_s, size))[numbers], numbers)
    places = np.flatnonzero(np.isfinite(recording.signal_mv))
    assert recording.fs_hz == fs_hz and np.array_equal(recording.signal_mv[places], numbers)
    assert recording.n_samples == places[-1] + 1
    # With the most jitter, a gap's length is now and then a sample off.
    slack = (np.diff(numbers, prepend=-1) > 1) * (jitter == 0.3)
    assert (np.abs(np.diff(places - numbers, prepend=0)) <= slack).all()
    assert len(recording.warnings) == bool(lost)


@given(st.sampled_from([130, 360, 512, 750, 1024, 2000]), st.integers(200, 3000), st.integers(5, 2000))
def test_a_gap_in_times_rounded_to_milliseconds(fs_hz, start, length):
    numbers = np.delete(np.arange(12_000), np.s_[start : start + length])
    recording = clocked(np.round(numbers / fs_hz, 3), numbers)
    assert recording.fs_hz == fs_hz
    assert np.isnan(recording.signal_mv).sum() == pytest.approx(length, abs=1)


@pytest.mark.parametrize("share", [0.001, 0.02, 0.25])
def test_single_samples_lost_all_over(share):
    kept = np.random.default_rng(0).random(7500) > share
    kept[:20] = kept[-20:] = True
    assert_in_place(clocked(TIMES_S[kept], np.flatnonzero(kept)), np.flatnonzero(kept), 250)


def changed(rows, times):
    result = TIMES_S.copy()
    result[rows] = times
    return result


SIZES = np.random.default_rng(0).integers(3, 30, 500)
WHOLE = {
    "bursts": np.repeat(TIMES_S[19::20], 20) + np.tile(np.arange(20) * 3e-5, 375),
    "packets of any size, stamped at their end": np.repeat(np.cumsum(SIZES) / 250, SIZES),
    "packets of any size, stamped at their start": np.repeat((np.cumsum(SIZES) - SIZES) / 250, SIZES),
    "a backlog that is caught up": changed(np.s_[2000:2500], np.linspace(9.95, TIMES_S[2499], 500)),
    "a step back": changed(np.s_[3000:], TIMES_S[3000:] - 0.05),
    "one stamp of zero": changed(3000, 0),
    "one stamp far ahead": changed(3000, 1e5),
    "a stamp in every 25th row": np.where(np.arange(7500) % 25, np.nan, TIMES_S),
    "whole seconds": np.floor(TIMES_S + 0.37) + 1.7e9,
    "milliseconds in 16 bits": (60_000 + 4.0 * np.arange(7500)) % 2**16,
    "jitter of a sample": TIMES_S + np.random.default_rng(0).normal(0, 0.004, 7500),
}


@pytest.mark.parametrize("name", WHOLE)
def test_no_gap_is_invented(name):
    assert_in_place(clocked(WHOLE[name]), np.arange(len(WHOLE[name])), 250)


@pytest.mark.parametrize("count", [1, 20])
def test_rows_that_were_sent_twice_count_once(count):
    numbers = np.r_[:3000, 3000 - count : 7500]
    recording = clocked(TIMES_S[numbers], numbers)
    assert_in_place(recording, np.arange(7500), 250)
    assert f"{count} rows repeat" in recording.warnings[0]


@given(st.integers(300, 7000), st.sampled_from([0, 0.5]))
def test_a_restart_is_a_break_that_loses_no_sample(row, again_from_s):
    recording = clocked(changed(np.s_[row:], again_from_s + TIMES_S[: 7500 - row]))
    np.testing.assert_array_equal(recording.signal_mv, np.r_[:row, [np.nan] * 26, row:7500])
    assert (recording.fs_hz, "2 parts" in recording.warnings[0]) == (250, True)


def test_a_given_rate_wins_only_where_the_clock_cannot_tell():
    seconds = np.floor(TIMES_S[:2000] + 0.4) + 1.7e9
    assert clocked(seconds, fs=256).fs_hz == clocked(seconds, stated_hz=256).fs_hz == 256
    assert clocked(seconds, fs=500).fs_hz == clocked(TIMES_S, fs=256).fs_hz == 250
    stuck = np.full(7500, 1.7e9)
    assert (clocked(stuck, fs=360).fs_hz, "too coarse" in clocked(stuck, fs=360).warnings[0]) == (360, True)
    with pytest.raises(RhythmlabError, match=r"does not advance\. Pass --fs"):
        clocked(stuck)


def test_a_crystal_that_is_a_little_off_is_followed():
    arrivals_s = np.arange(5000) * 73 / 130.02 + 0.03 * np.random.default_rng(0).random(5000)
    assert clocked(np.repeat(arrivals_s, 73)).fs_hz == pytest.approx(130.02, abs=1e-3)


def test_a_rate_that_changes_is_not_silent():
    assert "uneven" in clocked(np.append(TIMES_S, 30 + np.arange(5000) / 200)).warnings[-1]


@given(st.dictionaries(st.integers(0, 19), st.integers(-2, 6)), st.integers(0, 150), st.integers(0, 150))
def test_any_stretch_of_a_grid_is_that_of_the_whole(shifts, start, length):
    shifts, expected = {3 * row: shift for row, shift in sorted(shifts.items())}, []
    dropped = {row + i for row, shift in shifts.items() for i in range(-shift)}
    for row in range(60):
        expected += [np.nan] * shifts.get(row, 0) + [row] * (row not in dropped)
    grid = Grid.cut(60, np.array(list(shifts), int), np.array(list(shifts.values()), int))
    found = grid.placed(Column.holding(np.arange(60.0))).read(start, start + length)
    np.testing.assert_array_equal(found, expected[start : start + length])
