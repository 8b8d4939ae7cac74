import json

import edfio
import numpy as np
import pandas as pd
import pytest
from helpers import command, write_csv

import rhythmlab
from rhythmlab.databases.simulator import Heart, simulate


@pytest.fixture(scope="module")
def heart():
    return simulate(150, heart=Heart(), seed=2)


@pytest.fixture
def subjects(tmp_path, heart, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [write_csv(tmp_path / f"study/{name}.csv", heart) for name in ("anna", "=ben")]


def analyze(*arguments):
    return command("analyze", "study", "--out", "out", "--no-report", *arguments)


def test_epochs_of_all_subjects_make_one_tidy_table(subjects):
    assert analyze("--epoch", 60).exit_code == 0
    table, summary = pd.read_csv("out/hrv.csv"), pd.read_csv("out/summary.csv")
    result = rhythmlab.load("out/anna")
    assert list(table) == ["input", "label", "start_s", "end_s", *result.summary["hrv"], "nn_share"]
    assert table[["start_s", "end_s"]].to_numpy().tolist() == [[0, 60], [60, 120], [120, 150]] * 2
    assert set(table["input"]) == set(summary["input"])
    assert summary["rmssd_ms"].tolist() == [result.summary["hrv"]["rmssd_ms"]] * 2
    beats = result.beats.query("nn and time_s - rr_s >= 60 and time_s <= 120")
    assert table["sdnn_ms"][1] == pytest.approx(1000 * beats["rr_s"].std(), abs=0.1)
    assert table["nn_share"][1] == pytest.approx(beats["rr_s"].sum() / 60, abs=0.001)
    own = rhythmlab.hrv_table({"study/anna.csv": result}, epoch=60)
    pd.testing.assert_frame_equal(own, pd.read_csv("out/anna/hrv.csv"), check_dtype=False)


def test_events_go_to_their_inputs_and_one_without_beats_has_empty_cells(subjects, tmp_path):
    events = tmp_path / "study/events.csv"
    events.write_text(
        "label;start_s;end_s;input\nrest;0;60,5;\n+task;60;120;anna\n#2 late;500;560;anna.csv\nx;0;9;carl\n"
    )
    result = analyze("--events", events)
    assert (result.exit_code, "carl" in result.stderr) == (0, True)
    table = pd.read_csv("out/hrv.csv").set_index(["input", "label"])
    assert sorted(table.index.get_level_values("label")) == ["#2 late", "'+task", "rest", "rest"]
    late = table.loc["study/anna.csv", "#2 late"]
    assert (late["nn_share"], late[["rmssd_ms", "mean_nn_ms"]].isna().all()) == (0, True)


def test_corrections_and_the_diary_flow_into_the_table(subjects, tmp_path):
    analyze("--events", "diary")
    edits = [{"op": "note", "time_s": at_s, "text": text} for at_s, text in ((10, "lying"), (70, "standing"))]
    edits.append({"op": "set_rhythm", "start_s": 70, "end_s": 140, "rhythm": "NOISE"})
    (tmp_path / "out/anna/edits.json").write_text(json.dumps({"format": 1, "edits": edits}))
    analyze()
    table = pd.read_csv("out/hrv.csv")
    assert table[["label", "start_s", "end_s"]].to_numpy().tolist() == [["lying", 10, 70], ["standing", 70, 150]]
    assert table["rmssd_ms"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "words"),
    [("label,start_s,end_s\na,9,3\n", "line 2"), ("label,start_s,end_s\na,x,3\n", "not a number"), ("a,b\n", "header")],
)
def test_a_faulty_file_of_events_is_refused_before_any_work(subjects, tmp_path, text, words):
    (tmp_path / "events.csv").write_text(text)
    result = analyze("--events", "events.csv")
    assert (result.exit_code, "events.csv" in result.stderr, words in result.stderr) == (1, True, True)
    assert not (tmp_path / "out").exists()


def test_annotations_and_the_event_button_of_an_edf_file_reach_the_results(tmp_path, heart):
    button = np.zeros(150)
    button[100:102] = 1
    signals = [edfio.EdfSignal(heart.signals_mv[0], 250, label="ECG"), edfio.EdfSignal(button, 1, label="Marker")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(20, 60, "Übung <b>")]).write(tmp_path / "a.edf")
    command("analyze", tmp_path / "a.edf", "--out", tmp_path / "out", "--events", "annotations")
    table = pd.read_csv(tmp_path / "out/hrv.csv")
    assert table[["label", "start_s", "end_s"]].to_numpy().tolist() == [["Übung <b>", 20, 80], ["Marker", 100, 150]]
    assert "Event: Übung &lt;b&gt;" in (tmp_path / "out/a/report.html").read_text("utf-8")


def test_bids_events_count_from_the_start_of_the_scan(tmp_path, heart):
    np.savetxt(path := tmp_path / "sub-1_task-a_recording-ecg_physio.tsv.gz", heart.signals_mv[0])
    sidecar = {"SamplingFrequency": 250, "StartTime": -5, "Columns": ["ecg"]}
    (tmp_path / "sub-1_task-a_recording-ecg_physio.json").write_text(json.dumps(sidecar))
    (tmp_path / "sub-1_task-a_events.tsv").write_text("onset\tduration\ttrial_type\n10\t30\tstress\n50\tn/a\trest\n")
    table = rhythmlab.hrv_table(rhythmlab.analyze(path), events="annotations")
    assert table[["label", "start_s", "end_s"]].to_numpy().tolist() == [["stress", 15, 45], ["rest", 55, 150]]
