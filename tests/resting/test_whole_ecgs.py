import json

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import command, seen_record
from resting_samples import write_twelve_leads

import rhythmlab
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.formats.stated import stated
from rhythmlab.training.resting.variation import with_arms_swapped

INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")


@pytest.fixture(scope="module")
def healthy_mv(real_data):
    """A training patient of LUDB, of whom the cardiologists state nothing. Its counts are microvolts."""
    seen_record(real_data, "ludb", "data/142")
    return wfdb.rdrecord(str(real_data / "ludb/data/142"), physical=False).d_signal.T / 1000


def resting_of(folder, signals_mv, **options):
    return rhythmlab.analyze(write_twelve_leads(folder, signals_mv, 500, **options)).summary["resting"]


def codes(resting):
    return [each["code"] for each in resting["statements"]]


def test_the_command_writes_all_that_a_cart_gives(healthy_mv, tmp_path):
    result = command("analyze", write_twelve_leads(tmp_path, healthy_mv, 500), "--out", tmp_path / "out")
    folder = tmp_path / "out/ecg"
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["resting"]["conclusion"] == "normal"
    assert "normal ecg" in result.output.lower()
    assert [summary[name] for name in INTERVALS] == [summary["resting"][name] for name in INTERVALS]
    leads = pd.read_csv(folder / "leads.csv")
    assert list(leads["lead"]) == list(TWELVE_LEADS)
    assert list(leads) == ["lead", "p_mv", "q_mv", "q_ms", "r_mv", "s_mv", "st_j_mv", "st_60_mv", "t_mv"]
    median = wfdb.rdrecord(str(folder / "ecg_median"))
    assert median.sig_name == list(TWELVE_LEADS)
    assert np.nanmax(median.p_signal[:, 10]) == pytest.approx(leads["r_mv"][10], abs=0.1)
    assert pd.read_csv(tmp_path / "out/summary.csv")["conclusion"].tolist() == ["normal"]
    assert rhythmlab.load(folder).with_edits([]).summary["resting"] == summary["resting"]


def test_an_elevated_st_segment_is_never_normal(healthy_mv, tmp_path):
    beats_s, time_s = rhythmlab.analyze(healthy_mv[1], 500).beats["time_s"], np.arange(5000) / 500
    raised_mv = healthy_mv.copy()
    raised_mv[7:10] += sum(np.interp(time_s - at_s, (0, 0.03, 0.25, 0.35), (0, 0.4, 0.4, 0)) for at_s in beats_s)
    summary = rhythmlab.analyze(write_twelve_leads(tmp_path, raised_mv, 500)).summary
    assert codes(summary["resting"])[0] == "ST_ELEVATION"
    assert "V3" in summary["resting"]["statements"][0]["evidence"]
    assert (summary["resting"]["conclusion"], summary["verdict"]) == ("abnormal", "other")


def test_swapped_arm_leads_are_named(healthy_mv, tmp_path):
    resting = resting_of(tmp_path, with_arms_swapped(healthy_mv))
    assert "LEADS_SWAPPED" in codes(resting)
    assert resting["conclusion"] != "normal"


def test_a_flat_lead_is_named(healthy_mv, tmp_path):
    resting = resting_of(tmp_path, healthy_mv * (np.arange(12) != 9)[:, None])
    assert (resting["conclusion"], resting["unreadable_leads"]) == ("unreadable", {"V4": "flat"})


@pytest.mark.parametrize("options", [{"units": "NU"}, {"comments": ["age: 7"]}])
def test_an_unknown_gain_or_a_child_is_not_called_normal(healthy_mv, tmp_path, options):
    assert resting_of(tmp_path, healthy_mv, **options)["conclusion"] == "unreadable"


def test_an_option_outranks_the_age_in_the_file(healthy_mv, tmp_path):
    path = write_twelve_leads(tmp_path, healthy_mv, 500, comments=["age: 7"])
    assert rhythmlab.analyze(path, age=40).summary["resting"]["conclusion"] == "normal"
    with pytest.raises(rhythmlab.RhythmlabError, match="an age of 400"):
        rhythmlab.analyze(path, age=400)


def test_fewer_leads_give_the_rhythm_only(healthy_mv):
    analysis = rhythmlab.analyze(pd.DataFrame(healthy_mv[:7].T, columns=TWELVE_LEADS[:7]), 500)
    assert (analysis.summary["resting"], analysis.leads) == (None, None)
    assert "only the rhythm" in analysis._repr_html_().lower()


@pytest.mark.parametrize("name", ["muse.xml", "philips.xml", "example.scp", "example.aecg.xml"])
def test_the_measurements_are_near_those_of_the_cart(real_data, name):
    resting = rhythmlab.analyze(real_data / "vendors" / name).summary["resting"]
    for key, tolerance in {"pr_ms": 25, "qrs_ms": 20, "qt_ms": 30, "qrs_axis_deg": 20}.items():
        assert resting[key] == pytest.approx(resting["device"][key], abs=tolerance), key


def test_nothing_that_a_file_states_can_identify_a_person():
    lines = ["Sinus rhythm", "Confirmed by A. Reader", "When compared with ECG of 02-MAR-2019", "LVH by voltage"]
    kept = stated(97.4, "F", {"qrs_ms": "88", "qt_ms": "-1", "t_axis_deg": "350"}, lines)
    assert (kept.age_years, kept.sex, kept.statements) == (90, "female", ("Sinus rhythm", "LVH by voltage"))
    assert kept.measurements == {"qrs_ms": 88, "t_axis_deg": -10}


def test_a_moved_mark_and_a_struck_statement_change_what_follows_from_them(real_data):
    result = rhythmlab.analyze(real_data / "vendors/philips.xml")
    assert codes(result.summary["resting"]) == ["LONG_QT"]
    earlier_ms = 1000 * result.resting.measurements.marks.t_offset - 120
    moved = result.with_edits([{"op": "move_mark", "mark": "t_offset", "offset_ms": earlier_ms}]).summary
    assert (moved["qt_ms"], codes(moved["resting"])) == (result.summary["qt_ms"] - 120, [])
    struck = result.with_edits([{"op": "strike_statement", "code": "LONG_QT"}]).summary
    assert (struck["qt_ms"], codes(struck["resting"])) == (result.summary["qt_ms"], [])
    crossed = result.with_edits([{"op": "move_mark", "mark": "qrs_onset", "offset_ms": 900}]).summary
    assert crossed["qrs_ms"] > 0
