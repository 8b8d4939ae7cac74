"""Small parts of the real databases against wfdb's reading of them, and who their patients are."""

import ast

import numpy as np
import pandas as pd
import pytest
import wfdb

from rhythmlab.databases.marks import BEAT_SYMBOLS
from rhythmlab.databases.public import DATABASES, patient_of, read_record, record_names
from rhythmlab.databases.sources import DataSettings, RawFolders, Workers, open_database


@pytest.fixture
def part(real_data, tmp_path):
    def read(name, max_records):
        settings = DataSettings(source="mirror", databases={name: {"max_records": max_records}})
        records = list(open_database(name, RawFolders(tmp_path, real_data), settings, Workers()))
        assert len(records) == max_records
        return records

    return read


@pytest.mark.parametrize(("name", "fs_hz"), [("vfdb", 250), ("nsrdb", 128), ("nstdb", 360)])
def test_signals(part, real_data, name, fs_hz):
    for record in part(name, 2):
        expected = wfdb.rdrecord(real_data / name / record.name, sampto=5000).p_signal.T
        np.testing.assert_allclose(record.signals_mv[:, :5000], expected, atol=1e-5)
        assert record.fs_hz == fs_hz


@pytest.mark.parametrize(
    ("name", "annotator", "rhythm"),
    [("vfdb", "atr", "VFL"), ("nsrdb", "atr", None), ("afdb_marks", "qrs", "AFIB"), ("ltafdb_marks", "atr", "AFIB")],
)
def test_beats_and_rhythms(part, real_data, name, annotator, rhythm):
    (record,) = part(name, 1)
    path = str(real_data / name / record.name)
    marks = wfdb.rdann(path, annotator)
    is_beat = np.isin(marks.symbol, BEAT_SYMBOLS)
    np.testing.assert_allclose(record.beats.time_s * record.fs_hz, marks.sample[is_beat])
    assert record.beats.symbol.tolist() == np.array(marks.symbol)[is_beat].tolist()
    if rhythm:
        marks = marks if annotator == "atr" else wfdb.rdann(path, "atr")
        starts = marks.sample[[note.rstrip("\0") == f"({rhythm}" for note in marks.aux_note]]
        assert len(starts)
        np.testing.assert_allclose(record.episodes.spans_s(rhythm)[:, 0] * record.fs_hz, starts)


def test_alarms(part, real_data):
    # a103l is also among the samples of formats, as it was published.
    (record,) = part("cinc2015", 1)
    assert (record.name, record.labels) == ("a103l", {"alarm": "Asystole", "outcome": "false"})
    whole = read_record(DATABASES["cinc2015"], real_data / "formats", "a103l")
    assert (whole.leads, whole.labels, whole.duration_s) == (record.leads, record.labels, 30)
    np.testing.assert_allclose(record.signals_mv, whole.signals_mv, atol=0.003)
    assert {record.signals_mv.shape for record in part("cinc2015", 60)} == {(2, 7500)}


def test_ptbxl_statements_and_patients(part, real_data):
    table = pd.read_csv(real_data / "ptbxl/ptbxl_database.csv", index_col="ecg_id")
    for record in part("ptbxl", 5):
        row = table.loc[int(record.name[:5])]
        assert record.labels["statements"] == " ".join(ast.literal_eval(row.scp_codes))
        assert (record.labels["fold"], record.labels["sex"]) == (str(row.strat_fold), ("male", "female")[row.sex])
        assert (record.patient, record.duration_s) == (f"ptbxl/{row.patient_id:.0f}", 10)
    visits = table[table.patient_id == table.patient_id.mode()[0]].filename_lr
    records = [read_record(DATABASES["ptbxl"], real_data / "ptbxl", name) for name in visits]
    assert len(records) > 1
    assert len({(record.patient, record.labels["fold"]) for record in records}) == 1


def patients(real_data, name):
    return {patient_of(name, each) for each in record_names(DATABASES[name], real_data / name)}


def test_ten_people_are_in_both_nsrdb_and_qtdb(real_data):
    in_qtdb = {patient for patient in patients(real_data, "qtdb") if patient.startswith("nsrdb/")}
    assert len(in_qtdb) == 10
    assert in_qtdb <= patients(real_data, "nsrdb")


@pytest.mark.parametrize(
    ("records", "n_patients"),
    [
        ("afdb/04015 afdb_marks/04015 afdb_marks/top/04015", 1),
        ("nsrdb/16265 qtdb/sel16265", 1),
        ("vfdb/418 vfdb/419", 1),
        ("vfdb/425 vfdb/426", 1),
        ("vfdb/428 vfdb/429 vfdb/430", 1),
        ("vfdb/418 vfdb/420 vfdb/425 vfdb/427 vfdb/428", 5),
        ("mitdb/100 ltafdb_marks/100", 2),
    ],
)
def test_who_is_who(records, n_patients):
    assert len({patient_of(*record.split("/", 1)) for record in records.split()}) == n_patients
