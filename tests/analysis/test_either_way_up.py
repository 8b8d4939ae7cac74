"""A lead that is turned over, or starts a few samples later, gets the same answer."""

import numpy as np
import pandas as pd
import pytest
from helpers import seen_record

import rhythmlab

RECORDS = [("mitdb", "118", 3), ("mitdb", "109", 0.5), ("ludb", "data/23", None), ("vfdb", "607", 3)]


@pytest.mark.parametrize(("database", "name", "minutes"), RECORDS)
def test_turning_any_leads_over_changes_nothing(real_data, database, name, minutes):
    record = seen_record(real_data, database, name, minutes)
    leads = pd.DataFrame(record.signals_mv[:2].T, columns=["II", "V1"])
    upright = rhythmlab.analyze(leads, fs=record.fs_hz)
    for signs in ([-1, 1], [1, -1], [-1, -1]):
        turned = rhythmlab.analyze(leads * np.float32(signs), fs=record.fs_hz)
        assert turned.summary == upright.summary
        pd.testing.assert_frame_equal(turned.beats, upright.beats)


@pytest.mark.parametrize(("name", "finding"), [("118", "RBBB"), ("109", "LBBB")])
def test_a_later_start_keeps_a_finding(real_data, name, finding):
    signals_mv = seen_record(real_data, "mitdb", name, 0.25).signals_mv
    leads = pd.DataFrame(signals_mv.T, columns=["II", "V1"])
    summaries = [rhythmlab.analyze(leads[first:], fs=360).summary for first in (0, 1, 4, 9, 23)]
    assert all(finding in summary["findings"] for summary in summaries)
    assert np.ptp([summary["pr_ms"] for summary in summaries]) < 6
