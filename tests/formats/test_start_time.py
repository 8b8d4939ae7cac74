import struct

import numpy as np
import pandas as pd
import pydicom
import pytest
from format_samples import write_dicom, write_edf, write_ishne, write_wfdb
from helpers import command

import rhythmlab
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.formats.clocks.time_of_day import time_of_day_s

_EVENING_S = 21 * 3600 + 30 * 60 + 5


def patched(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)
    return path


def as_wfdb(folder, signal_mv):
    path = write_wfdb(folder / "a.hea", signal_mv)
    first, rest = path.read_text().split("\n", 1)
    path.write_text(f"{first} 21:30:05 17/03/1987\n{rest}")
    return path


def as_edf(folder, signal_mv):
    return patched(write_edf(folder / "a.edf", signal_mv), 168, b"17.03.8721.30.05")


def as_ishne(folder, signal_mv):
    return patched(write_ishne(folder / "a.ecg", signal_mv), 150, struct.pack("<3h", 21, 30, 5))


def as_dicom(folder, signal_mv):
    dataset = pydicom.dcmread(path := write_dicom(folder / "a.dcm", signal_mv))
    dataset.AcquisitionDateTime = "19870317213005"
    dataset.save_as(path)
    return path


def as_table(folder, signal_mv, form="%Y-%m-%dT%H:%M:%S.%f", rows=slice(None)):
    stamps = pd.date_range("1987-03-17 21:30:05", periods=len(signal_mv), freq="4ms").strftime(form)
    pd.DataFrame({"time": stamps, "II": signal_mv})[rows].to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("write", [as_wfdb, as_edf, as_ishne, as_dicom, as_table])
def test_the_time_of_day_is_read(tmp_path, sinus, write):
    assert rhythmlab.read(write(tmp_path, sinus.signals_mv[0])).start_clock_s == _EVENING_S


def test_the_report_has_the_time_and_no_date(tmp_path, sinus):
    command("analyze", as_wfdb(tmp_path, sinus.signals_mv[0]), "--out", tmp_path / "out")
    page = (tmp_path / "out/a/report.html").read_text()
    assert "30 s from 21:30:05" in page and "/1987" not in page and "17/03" not in page


@pytest.mark.parametrize("changes", [{"form": "%H:%M:%S.%f"}, {"rows": slice(None, None, -1)}])
def test_stamps_that_may_not_start_the_recording_give_no_clock(tmp_path, sinus, changes):
    assert rhythmlab.read(as_table(tmp_path, sinus.signals_mv[0], **changes)).start_clock_s is None


@pytest.mark.parametrize(
    ("text", "expected_s"),
    [
        *[(text, _EVENING_S) for text in ("21:30:05", "21.30.05", " 9:30:05 PM", "21:30:5 1/2/2000", "20240304213005")],
        *[("12:00:01 AM", 1), ("9:30:00.250", 34_200.25)],
        *[
            (text, None)
            for text in ("", "0:0:0", "00.00.00", "XX:XX:XX", "25:00:00", "12:61:00", "20240304", "1:2:345")
        ],
    ],
)
def test_spellings(text, expected_s):
    assert time_of_day_s(text) == expected_s


@pytest.mark.parametrize(("duration_s", "lead", "n_leads"), [(10, None, 12), (10, "V1", 0), (150, None, 0)])
def test_a_resting_ecg_carries_its_twelve_leads(tmp_path, sinus, duration_s, lead, n_leads):
    signal_mv, stored = np.resize(sinus.signals_mv[0], 250 * duration_s), ("I", "II", *TWELVE_LEADS[6:])
    table = pd.DataFrame({f"{name} (mV)": signal_mv * (number + 1) for number, name in enumerate(stored)})
    table.round(4).to_csv(tmp_path / "a.csv", index=False)
    leads = rhythmlab.read(tmp_path / "a.csv", lead, 250).standard_leads
    assert tuple(each.lead for each in leads) == TWELVE_LEADS[:n_leads]
    if leads:
        np.testing.assert_allclose(leads[3].signal_mv, -1.5 * signal_mv, atol=1e-3)
