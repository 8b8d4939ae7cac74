from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from resting_samples import BEATS_S, BOUNDS, calibration_beat_mv, calibration_signals_mv

from rhythmlab.steps.resting.leads import TwelveLeads, with_all_limb_leads
from rhythmlab.steps.resting.measurements import measure
from rhythmlab.steps.resting.survey import Timing, marked_medians
from rhythmlab.steps.values.resting import Marks
from rhythmlab.training.resting.examples import as_on_a_page

V2 = 7


def medians_of(leads):
    """With the true bounds, moved as far as the median's middle lies from the beats' marks."""
    medians = marked_medians(leads, Timing([BEATS_S] * 12, 1.0), None)
    shift_s = medians.time_s[np.nanargmax(medians.beats_mv[V2])] + 0.025
    return replace(medians, marks=Marks(*(bound_s + shift_s for bound_s in BOUNDS)))


def measured(signals_mv, fs_hz=500):
    return measure(medians_of(TwelveLeads(signals_mv, fs_hz)))


@pytest.mark.parametrize("fs_hz", [250, 500, 1000])
@pytest.mark.parametrize("st_mv", [-0.2, 0, 0.2])
def test_calibration_shapes_keep_their_amplitudes_and_st_level(fs_hz, st_mv):
    """Within the 25 µV or 5 % that IEC 60601-2-25 allows."""
    row = measured(calibration_signals_mv(fs_hz, st_mv), fs_hz).amplitudes[V2]
    for column, true_mv in {"p_mv": 0.15, "r_mv": 2, "s_mv": -1, "st_j_mv": st_mv, "st_60_mv": st_mv}.items():
        assert row[column] == pytest.approx(true_mv, abs=0.025, rel=0.05), column


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_wander_offset_and_hum_leave_the_st_level_alone(mains_hz):
    time_s = np.arange(5000) / 500
    disturbance_mv = 3 + 0.5 * np.sin(2 * np.pi * 0.2 * time_s) + 0.1 * np.sin(2 * np.pi * mains_hz * time_s)
    row = measured(calibration_signals_mv(500, 0.2) + disturbance_mv.astype(np.float32)).amplitudes[V2]
    assert row["st_60_mv"] == pytest.approx(0.2, abs=0.025)
    assert row["r_mv"] == pytest.approx(2, rel=0.05)


@given(st.integers(-179, 179).filter(lambda axis_deg: 2 < axis_deg % 30 < 28))
def test_the_axes_are_those_of_the_heart(axis_deg):
    """At a multiple of 30° this made heart leaves a limb lead flat, as only a loose electrode does."""
    overall = measured(calibration_signals_mv(500, axis_deg=axis_deg)).overall
    for name in ("p_axis_deg", "qrs_axis_deg", "t_axis_deg"):
        assert abs((overall[name] - axis_deg + 180) % 360 - 180) <= 6, name


def test_beats_of_another_shape_do_not_reach_the_median():
    signals_mv, time_s = calibration_signals_mv(500), np.arange(5000) / 500
    for at_s in BEATS_S[[1, 4, 6]]:
        signals_mv -= 3 * calibration_beat_mv(time_s - at_s, 0).astype(np.float32)
    assert measured(signals_mv).amplitudes["r_mv"][V2] == pytest.approx(2, rel=0.02)


def test_a_quarter_of_each_lead_gives_the_same_measurements():
    whole = TwelveLeads(calibration_signals_mv(500, 0.15), 500)
    on_paper, in_full = (measure(medians_of(leads)).amplitudes for leads in (as_on_a_page(whole), whole))
    np.testing.assert_allclose(on_paper.tolist(), in_full.tolist(), atol=0.03, rtol=0.1)


def test_flat_and_noisy_leads_are_named_and_not_measured():
    signals_mv = calibration_signals_mv(500)
    signals_mv[8] = 0.5
    signals_mv[10] += np.random.default_rng(0).normal(0, 0.5, 5000)
    medians = medians_of(TwelveLeads(signals_mv, 500))
    assert {lead: medians.faults[lead] for lead in ("V3", "V5")} == {"V3": "flat", "V5": "noisy"}
    assert np.isnan(measure(medians).amplitudes["r_mv"][[8, 10]]).all()


def test_any_two_limb_leads_give_the_other_four():
    true_mv = calibration_signals_mv(250, axis_deg=20)
    given_mv = true_mv.copy()
    given_mv[[0, 1, 3, 5]] = np.nan
    np.testing.assert_allclose(with_all_limb_leads(given_mv), true_mv, atol=1e-4)
