"""``edits.json`` in a result folder, and ``rhythmlab.load``, as a user meets them."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import command, process, write_csv

import rhythmlab

RELEASE = Path(__file__).parents[1] / "releases/f84be8f"
TABLES = ("beats", "waves", "episodes")


def analyze(folder, *options):
    return command("analyze", folder.parents[1] / "a.csv", "--out", folder.parent, *options)


def write_edits(folder, *edits):
    (folder / "edits.json").write_text(json.dumps({"format": 1, "edits": edits}))


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def assert_is_saved_in(result, folder):
    assert result.summary == summary_in(folder)
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(result, table), pd.read_csv(folder / f"{table}.csv"), check_dtype=False)


@pytest.fixture
def folder(tmp_path, sinus):
    write_csv(tmp_path / "a.csv", sinus)
    assert analyze(tmp_path / "out/a").exit_code == 0
    return tmp_path / "out/a"


@pytest.fixture
def slow_run(sinus):
    return {"op": "label", "times_s": sinus.beats.time_s[10:14].round(2).tolist(), "type": "V"}


def test_every_file_follows_the_edits(folder, slow_run):
    write_edits(folder, slow_run, {"op": "note", "time_s": 9, "text": "<b>dizzy"})
    written = (folder / "edits.json").read_bytes()
    assert "other (IVR, PVC)" in analyze(folder).stdout
    assert (folder / "edits.json").read_bytes() == written
    beats = pd.read_csv(folder / "beats.csv")
    assert (summary_in(folder)["edits"], beats.index[beats["edited"]].tolist()) == (2, [10, 11, 12, 13])
    assert beats["nn"].sum() == summary_in(folder)["hrv"]["nn_intervals"]
    assert wfdb.rdann(str(folder / "a"), "qrs").symbol.count("V") == 4
    assert "(IVR" in wfdb.rdann(str(folder / "a"), "rhythm").aux_note
    assert pd.read_csv(folder.parent / "summary.csv")["findings"].tolist() == ["IVR PVC"]
    report = (folder / "report.html").read_text()
    assert "<h1>Idioventricular rhythm" in report and "with 2 edits" in report and "&lt;b&gt;dizzy" in report
    assert "skipped" in analyze(folder).stdout
    (folder / "edits.json").unlink()
    assert "normal" in analyze(folder).stdout


@pytest.mark.parametrize("options", [("--lead", "II", "--no-report"), ("--models", RELEASE / "weights.zip")])
def test_edits_outlive_other_options_and_weights(folder, slow_run, options):
    write_edits(folder, slow_run)
    assert "skipped" not in analyze(folder, *options).stdout
    assert summary_in(folder)["beat_counts"]["V"] == 4


def test_load_gives_what_was_saved_and_with_edits_leaves_it_alone(folder, slow_run, sinus):
    result = rhythmlab.load(folder)
    corrected = result.with_edits([slow_run])
    assert_is_saved_in(result, folder)
    np.testing.assert_allclose(result.recording.signal_mv, sinus.signals_mv[0], atol=1e-4)
    write_edits(folder, slow_run)
    analyze(folder)
    for each in (corrected, rhythmlab.load(folder), pickle.loads(pickle.dumps(rhythmlab.load(folder)))):
        assert_is_saved_in(each, folder)
        assert each.edits == (slow_run,)
        assert each.with_edits([]).summary == result.summary


def test_neither_runs_a_network_or_needs_the_input(folder, slow_run):
    (folder.parents[1] / "a.csv").unlink()
    script = (
        f"import rhythmlab, sys; print(rhythmlab.load({str(folder)!r}).with_edits([{slow_run}]).summary['findings'])"
    )
    assert process("-c", f"{script}; print('ai_edge_litert' in sys.modules)").stdout == "['IVR', 'PVC']\nFalse\n"
    with pytest.raises(rhythmlab.RhythmlabError, match="has moved or changed"):
        rhythmlab.load(folder).plot()


def test_a_picture_is_loaded_and_corrected(tmp_path):
    assert command("analyze", RELEASE / "inputs/strip.jpg", "--out", tmp_path).exit_code == 0
    result = rhythmlab.load(tmp_path / "strip")
    assert_is_saved_in(result, tmp_path / "strip")
    assert list(result.beats)[:13] == list(pd.read_csv(RELEASE / "picture_results/strip/beats.csv"))
    write_edits(tmp_path / "strip", edit := {"op": "label", "times_s": [result.beats["time_s"][3]], "type": "F"})
    assert command("analyze", RELEASE / "inputs/strip.jpg", "--out", tmp_path).exit_code == 0
    assert_is_saved_in(result.with_edits([edit]), tmp_path / "strip")
    assert summary_in(tmp_path / "strip")["beat_counts"]["F"] == 1
    assert result.plot().axes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not valid JSON"),
        (b'{"format": 1, "edits": [\n{"op": "label",}]}', "line 2"),
        (b'{"format": 1, "edits": [], "note": "\xe9"}', "UTF-8"),
        (b"[]", "its shape must be"),
        (b'{"format": 2, "edits": []}', "upgrade"),
        (b'{"format": 1, "edits": [], "edits": []}', '"edits" twice'),
        (b'{"format": 1, "edits": {}}', "not a list"),
        (b'{"format": 1, "edits": [{"op": "label", "times_s": [1]}]}', 'edit 1 (label) has no "type"'),
    ],
)
def test_a_malformed_file_is_refused_and_all_is_left_alone(folder, content, cause):
    (folder / "edits.json").write_bytes(content)
    before = {file.name: file.read_bytes() for file in folder.iterdir()}
    run = analyze(folder)
    assert run.exit_code == 1 and "edits.json" in run.stderr and cause in run.stderr
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before
    with pytest.raises(rhythmlab.RhythmlabError, match=r"edits\.json"):
        rhythmlab.load(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_what_windows_editors_write_is_read(folder, encoding):
    edits = {"format": 1, "edits": [{"op": "note", "time_s": 1, "text": "Übelkeit"}]}
    (folder / "edits.json").write_text(json.dumps(edits, ensure_ascii=False, indent=1), encoding, newline="\r\n")
    assert rhythmlab.load(folder).summary["notes"][0]["text"] == "Übelkeit"


def test_a_file_that_was_changed_by_hand_is_kept(folder):
    ours = (folder / "beats.csv").read_text()
    for text, copy in (("first", "beats.yours.csv"), ("second", "beats.yours-2.csv")):
        (folder / "beats.csv").write_text(text)
        assert f"beats.csv was changed by hand, and is kept as {copy}" in analyze(folder).stdout
        assert ((folder / copy).read_text(), (folder / "beats.csv").read_text()) == (text, ours)
    assert "skipped" in analyze(folder).stdout


def test_in_an_earlier_release_s_folder_a_change_shows_in_the_file_s_time(folder):
    stamp = json.loads((folder / ".rhythmlab.json").read_text())
    del stamp["digests"], stamp["edits"], stamp["recipe"]["rules"]
    (folder / ".rhythmlab.json").write_text(json.dumps(stamp | {"format": 1}))
    os.utime(folder / "episodes.csv", (0, (folder / ".rhythmlab.json").stat().st_mtime + 60))
    analyze(folder)
    assert [file.name for file in folder.glob("*.yours*")] == ["episodes.yours.csv"]


def test_other_rules_make_a_result_stale_and_it_still_loads_as_it_was(folder, slow_run, monkeypatch):
    (folder / "summary.json").write_text(json.dumps(summary_in(folder) | {"verdict": "other"}))
    with monkeypatch.context() as patch:
        patch.setattr("rhythmlab.batch.loading.rules_digest", lambda: "later")
        assert_is_saved_in(result := rhythmlab.load(folder), folder)
    assert result.with_edits([slow_run]).summary["beat_counts"]["V"] == 4
    analyze(folder)
    assert "skipped" in analyze(folder).stdout
    monkeypatch.setattr("rhythmlab.batch.job.rules_digest", lambda: "later")
    assert "skipped" not in analyze(folder).stdout


def test_load_names_what_is_wrong(folder, tmp_path):
    with pytest.raises(rhythmlab.RhythmlabError, match="one input's folder"):
        rhythmlab.load(folder.parent)
    whole = (folder / "evidence.npz").read_bytes()
    for damaged in (b"", whole[:2000], whole[:-3000] + bytes(100) + whole[-2900:]):
        (folder / "evidence.npz").write_bytes(damaged)
        with pytest.raises(rhythmlab.RhythmlabError, match=r"evidence\.npz: it is damaged"):
            rhythmlab.load(folder)
    old = shutil.copytree(RELEASE / "results/sinus", tmp_path / "old")
    write_edits(old)
    assert "edits.json is not applied" in rhythmlab.load(old).summary["warnings"][0]
