import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_samples import decoded_levels, repeated, result_with, script_data

from rhythmlab.reporting.recording.page import recording_page
from rhythmlab.reporting.thinning import thinned_with_peaks
from rhythmlab.reporting.viewer.codec import encode_samples

_BUDGET = "rhythmlab.reporting.viewer.budget.SIGNAL_BYTES"


@given(st.lists(st.integers(-130, 130) | st.integers(-(2 * 10**8), 2 * 10**8) | st.just(np.nan), min_size=1))
def test_a_block_gives_back_its_levels(levels):
    levels = np.array(levels, float)
    np.testing.assert_array_equal(decoded_levels(encode_samples(levels), len(levels)), levels)


@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(20, 200))
def test_thinning_keeps_real_samples_and_every_spike(seed, thinning, length):
    rng = np.random.default_rng(seed)
    signal = rng.normal(0, 0.01, length)
    signal[rng.integers(length)] = spike = rng.choice([-3, 3])
    kept = thinned_with_peaks(signal, thinning, 0.04)
    assert len(kept) == -(-length // thinning) and spike in kept
    assert all(value in signal[thinning * number :][:thinning] for number, value in enumerate(kept))


@pytest.mark.parametrize("place", range(20))
def test_a_spike_outlasts_its_undershoot_wherever_it_falls(place):
    signal = np.zeros(21)
    signal[place : place + 2] = 3, -0.5
    assert 3 in thinned_with_peaks(signal[:20], 4, 0.04)


@pytest.fixture(scope="module")
def two_hours(plain):
    changes = repeated(plain, 7200)
    recording = replace(changes["recording"], other_leads=(replace(changes["recording"], lead="V1"),))
    return result_with(plain, [("VT", 3000, 3050), ("AF", 5000, 6000)], **changes | {"recording": recording})


def size_bytes(data):
    texts = [*data["marks"], *(text for lead in data["leads"] for text in lead["blocks"])]
    return sum(len(text) + 3 for text in texts)


def stored(result, budget_bytes, monkeypatch):
    monkeypatch.setattr(_BUDGET, budget_bytes)
    page = recording_page(result, "a")
    data = script_data(page)
    assert size_bytes(data) <= budget_bytes
    return page, data


def test_the_resolution_gives_way_first_and_is_stated(two_hours, monkeypatch):
    budget_bytes = 10_000_000
    for stated, thinning, step_mv in [
        ("every sample (250 Hz), in steps of 5 µV", 1, 0.005),
        ("every sample (250 Hz), in steps of 10 µV", 1, 0.01),
        ("one sample in 2 (125 Hz of 250 Hz), with peaks at their full height, in steps of 10 µV", 2, 0.01),
    ]:
        page, data = stored(two_hours, budget_bytes, monkeypatch)
        assert stated in page and "too long" not in page
        blocks = data["leads"][1]["blocks"]
        kept_mv = step_mv * np.concatenate([decoded_levels(text, data["blockSamples"]) for text in blocks])
        errors_mv = np.abs(two_hours.recording.signal_mv.reshape(-1, thinning) - kept_mv[:, None])
        assert errors_mv.min(axis=1).max() <= 0.5001 * step_mv
        budget_bytes = size_bytes(data) - 1


def test_then_the_other_leads_keep_only_their_findings(two_hours, monkeypatch):
    page, data = stored(two_hours, 1_000_000, monkeypatch)
    main, other = (lead["blocks"] for lead in data["leads"])
    assert all(main) and not all(other) and all(other[99:102])
    assert re.search(r"II has all; V1 has \d+ (h|min)", page)


def test_at_last_only_the_stretches_around_findings_stay(two_hours, monkeypatch):
    page, data = stored(two_hours, 250_000, monkeypatch)
    assert "only the stretches around findings are kept" in page and not all(data["marks"])
    linked_s = [float(each) for each in re.findall(r'href="#t=([\d.]+)"', page)]
    assert {3000, 3050, 5000, 6000, 3600} <= set(linked_s)
    assert all(lead["blocks"][int(time_s // 30)] for time_s in linked_s for lead in data["leads"])
