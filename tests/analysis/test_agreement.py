"""Real records whose findings must agree with their own numbers. Of these, ludb 74 is an exposed test patient."""

import pytest

import rhythmlab
from rhythmlab.reporting.rates import rates_of


def ludb(real_data, name):
    return rhythmlab.analyze(real_data / f"ludb/data/{name}")


@pytest.mark.parametrize("name", [59, 91, 93, 107, 121])
def test_other_has_a_reason_on_the_first_screen(real_data, name):
    result = ludb(real_data, name)
    assert result.summary["verdict"] == "other"
    assert result.summary["findings"] or result.summary["verdict_reason"] in result._repr_html_()


@pytest.mark.parametrize(("path", "is_long"), [("ludb/data/107", True), ("ptbxl/records100/13000/13796_lr", False)])
def test_first_degree_block_agrees_with_the_pr(real_data, path, is_long):
    summary = rhythmlab.analyze(real_data / path).summary
    assert ("AVB1" in summary["findings"]) == ((summary["pr_ms"] or 0) > 200) == is_long


@pytest.mark.parametrize("name", [34, 74, 90, 111])
def test_complete_block_has_no_pr(real_data, name):
    result = ludb(real_data, name)
    assert result.summary["pr_ms"] is None and result.beats["pr_ms"].isna().all()


@pytest.mark.parametrize("name", [51, 83, 23])
def test_the_mean_rate_lies_between_the_extremes(real_data, name):
    result = ludb(real_data, name)
    (lowest_bpm, _), (highest_bpm, _) = rates_of(result).extremes()
    assert lowest_bpm - 0.05 <= result.summary["heart_rate_bpm"] <= highest_bpm + 0.05
