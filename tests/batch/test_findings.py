import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import command, write_csv

import rhythmlab
from rhythmlab.batch.outputs import write_results
from rhythmlab.steps.values.episodes import EPISODE

NOTES = {
    **{"VF": "(VF", "VT": "(VT", "PAUSE": "(ASYS", "AVB": "(BII", "AF": "(AFIB", "AFL": "(AFL", "SVT": "(SVTA"},
    **{"IVR": "(IVR", "PACED": "(P", "BIGEMINY": "(B", "TRIGEMINY": "(T", "BRADY": "(SBR"},
    **{"TACHY": "(STACH", "NOISE": "(NOISE"},
}


@pytest.fixture(scope="module")
def plain(sinus):
    return rhythmlab.analyze(sinus.signals_mv[0], fs=250)


def rhythm_track(analysis, rows, folder):
    rows = np.array([(*row, 1) for row in rows], EPISODE)
    write_results(replace(analysis, episode_rows=rows), folder / "a.csv", folder)
    marks = wfdb.rdann(str(folder / "a"), "rhythm")
    assert set(marks.symbol) == {"+"}
    return list(zip(marks.sample / marks.fs, marks.aux_note))


def test_beat_marks_match_the_type_column(tmp_path, plain):
    beats = plain.beat_rows.copy()
    beats["type"] = np.resize([b"N", b"S", b"V", b"Q"], len(beats))
    write_results(replace(plain, beat_rows=beats), tmp_path / "a.csv", tmp_path)
    symbols = wfdb.rdann(str(tmp_path / "a"), "qrs").symbol
    assert symbols[:4] == list("NSVQ")
    assert symbols == pd.read_csv(tmp_path / "beats.csv")["type"].tolist()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([], [(0, "(N")]),
        ([("AF", 0, 30)], [(0, "(AFIB")]),
        ([("AF", 2, 20), ("VT", 5, 8)], [(0, "(N"), (2, "(AFIB"), (5, "(VT"), (8, "(AFIB"), (20, "(N")]),
        ([("AVB", 0, 30), ("BRADY", 5, 10)], [(0, "(BII")]),
        ([("NOISE", 0, 10), ("VF", 8, 12), ("PAUSE", 12, 30)], [(0, "(NOISE"), (8, "(VF"), (12, "(ASYS")]),
        ([("PAUSE", 1, 5), ("PAUSE", 5, 9), ("VT", 20, 20.001)], [(0, "(N"), (1, "(ASYS"), (9, "(N")]),
    ],
)
def test_the_gravest_rhythm_shows_and_the_one_beneath_resumes(tmp_path, plain, rows, expected):
    assert rhythm_track(plain, rows, tmp_path) == expected


def test_every_rhythm_has_its_note_and_its_rank(tmp_path, plain):
    rows = [(name, 0, end_s) for end_s, name in enumerate(NOTES, 1)]
    assert rhythm_track(plain, rows, tmp_path) == list(enumerate([*NOTES.values(), "(N"]))


def test_a_day_of_episodes(tmp_path, plain):
    day = replace(plain, recording=replace(plain.recording, n_samples=250 * 86_400))
    rows = [("AF", 0, 86_400), *(("VT", start_s, start_s + 2) for start_s in range(0, 86_400, 8))]
    track = rhythm_track(day, rows, tmp_path)
    assert (len(track), track[-2:]) == (21_600, [(86_392, "(VT"), (86_394, "(AFIB")])


def test_the_line_and_the_table_give_the_findings(tmp_path, sinus, plain, monkeypatch):
    found = replace(plain, summary=plain.summary | {"verdict": "other", "findings": ["VT", "PVC"], "possible": ["PVC"]})
    monkeypatch.setattr("rhythmlab.batch.job.analyze_file", lambda *arguments: found)
    result = command("analyze", write_csv(tmp_path / "a.csv", sinus), "--out", tmp_path / "out")
    assert "a.csv: other (VT, possible PVC), " in result.stdout
    table = pd.read_csv(tmp_path / "out/summary.csv")
    assert list(table)[14:19] == ["error", "findings", "possible", "conclusion", "statements"]
    assert table[["findings", "possible"]].to_numpy().tolist() == [["VT PVC", "PVC"]]


@pytest.mark.parametrize("damage", ["older", "cut short"])
def test_results_without_findings_are_redone(tmp_path, sinus, damage):
    arguments = ("analyze", write_csv(tmp_path / "a.csv", sinus), "--out", tmp_path / "out", "--no-report")
    command(*arguments)
    path = tmp_path / "out/a/summary.json"
    older = json.dumps({key: value for key, value in json.loads(path.read_text()).items() if key != "findings"})
    path.write_text(older if damage == "older" else older[:50])
    again = command(*arguments)
    assert again.exit_code == 0 and "skipped" not in again.stdout
    assert "findings" in json.loads(path.read_text())
    assert "skipped" in command(*arguments).stdout
