import csv
import errno
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import wfdb
from format_samples import write_wfdb
from helpers import beat_f1, command, process, write_csv

import rhythmlab
from rhythmlab.models.export import SHIPPED


def summary_rows(out):
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "counts.txt",
        "excel_de.csv",
        "physionet.csv",
        "polar.txt",
        "watch_en.csv",
        "watch_de.csv",
        "short_dat.hea",
    ],
)
def test_example_exports(example_inputs, name):
    result = rhythmlab.analyze(example_inputs / name, fs=250 if name == "counts.txt" else None)
    assert beat_f1(np.loadtxt(example_inputs / "expected_beats.txt"), result.beats["time_s"], 30) == 1
    assert result.summary["verdict"] == "normal"
    assert bool(result.summary["warnings"]) == (name == "short_dat.hea")


def test_the_files_hold_what_python_returns(tmp_path, sinus):
    path = write_csv(tmp_path / "a.csv", sinus)
    assert command("analyze", path, "--out", tmp_path / "out").exit_code == 0
    result, folder = rhythmlab.analyze(path), tmp_path / "out/a"
    for table in ("beats", "waves", "episodes"):
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{table}.csv"), getattr(result, table), check_dtype=False)
    assert list(result.beats)[:6] == ["time_s", "rr_s", "has_p", "pr_ms", "qrs_ms", "qt_ms"]
    assert json.loads((folder / "summary.json").read_text()) == result.summary
    np.testing.assert_allclose(wfdb.rdann(str(folder / "a"), "qrs").sample, result.beats["time_s"] * 250, atol=0.52)
    assert wfdb.rdann(str(folder / "a"), "wave").symbol[:6] == list("(p)(N)")


def test_demo_finds_its_af(tmp_path):
    assert command("demo", "--out", tmp_path).exit_code == 0
    (episode,) = pd.read_csv(tmp_path / "demo_SIMULATED/episodes.csv").itertuples()
    assert (episode.rhythm, episode.start_s, episode.end_s) == (
        "AF",
        pytest.approx(120, abs=6),
        pytest.approx(240, abs=6),
    )
    assert wfdb.rdann(str(tmp_path / "demo_SIMULATED/demo_SIMULATED"), "rhythm").aux_note == [
        "(N",
        "(AFIB",
        "(N",
    ]


def test_a_batch_with_bad_files_and_equal_stems(tmp_path, sinus):
    for name in ("in/one/a.csv", "in/two/a.csv"):
        write_csv(tmp_path / name, sinus)
    (tmp_path / "in/empty.edf").touch()
    (tmp_path / "in/junk.dcm").write_bytes(bytes(range(256)))
    result = command("analyze", tmp_path / "in", tmp_path / "absent", "--out", tmp_path / "in/out", "--no-report")
    assert result.exit_code == 1
    assert [line.split(": ")[0].rsplit("/")[-1] for line in result.stderr.splitlines()] == [
        "Refused 3 of 5 inputs:",
        "empty.edf",
        "junk.dcm",
        "absent",
    ]
    assert [row["folder"] for row in summary_rows(tmp_path / "in/out")] == ["", "", "a", "a-2", ""]
    # A later run finds each input's own folder again, and does not read the results as inputs.
    again = command("analyze", tmp_path / "in/two", tmp_path / "in", "--out", tmp_path / "in/out", "--no-report")
    assert "out/a-2 (unchanged, skipped)" in again.stdout.splitlines()[0]
    assert len(summary_rows(tmp_path / "in/out")) == 5


def test_a_changed_input_is_analyzed_again_and_notes_stay(tmp_path, sinus):
    path = write_csv(tmp_path / "a.csv", sinus)
    command("analyze", path, "--out", tmp_path / "out")
    (tmp_path / "out/a/notes.txt").write_text("mine")
    path.write_text("\n".join(path.read_text().splitlines()[:5001]))
    assert "skipped" not in command("analyze", path, "--out", tmp_path / "out").stdout
    assert json.loads((tmp_path / "out/a/summary.json").read_text())["duration_s"] == 20
    assert (tmp_path / "out/a/notes.txt").read_text() == "mine"


def test_inputs_and_strangers_in_the_output_folder_are_untouched(tmp_path, sinus):
    inputs = [write_csv(tmp_path / name, sinus) for name in ("summary.csv", "a/a.csv")]
    before = [path.read_bytes() for path in inputs]
    assert command("analyze", *inputs, "--out", tmp_path).exit_code == 0
    assert [path.read_bytes() for path in inputs] == before
    assert (tmp_path / "a-2/beats.csv").exists()


def test_a_full_disk_or_a_kill_leaves_earlier_results_intact(tmp_path, sinus, monkeypatch):
    path, out = write_csv(tmp_path / "a.csv", sinus), tmp_path / "out"
    command("analyze", path, "--out", out)
    before = contents(out / "a")

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("rhythmlab.formats.writers.write_marks", full)
    assert "No space left" in command("analyze", path, "--out", out, "--fs", 250).stderr
    kill = "import os, rhythmlab.formats.writers as w, rhythmlab.cli as c;w.write_marks=lambda *a:os._exit(9);c.main()"
    assert process("-c", kill, "analyze", path, "--out", out, "--fs", 250).returncode == 9
    assert contents(out / "a") == before
    assert "skipped" in command("analyze", path, "--out", out).stdout
    assert sorted(each.name for each in out.iterdir() if each.is_dir()) == ["a"]


def test_users_text_stays_text(tmp_path, sinus, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "=1+<img src=x>.csv", sinus, header="time,@ECG <script>")
    assert command("analyze", "=1+<img src=x>.csv", "--out", "out").exit_code == 0
    page = (tmp_path / "out/=1+<img src=x>/report.html").read_text()
    assert "ECG <script" not in page and "<img" not in page and "@ECG &lt;script&gt;" in page
    assert [summary_rows(tmp_path / "out")[0][name][:2] for name in ("input", "folder", "lead")] == [
        "'=",
        "'=",
        "'@",
    ]


@pytest.mark.parametrize(
    "arguments", [[], ["a.csv"], ["a.csv", "--out", "o", "--fs", "0"], ["a.csv", "--out", "o", "--jobs", "0"]]
)
def test_wrong_usage(arguments):
    assert command("analyze", *arguments).exit_code == 2


def test_own_models(tmp_path, sinus):
    path, models = write_csv(tmp_path / "a.csv", sinus), shutil.copytree(SHIPPED, tmp_path / "models")
    assert command("analyze", path, "--out", tmp_path / "out", "--models", models).exit_code == 0
    broken = shutil.copytree(SHIPPED, tmp_path / "broken")
    (broken / "rhythm.tflite").write_bytes(b"junk")
    assert "checksum" in command("analyze", path, "--out", tmp_path / "out", "--models", broken).stderr


def test_what_the_command_imports(tmp_path, sinus):
    loaded = process(
        "-X",
        "importtime",
        "-m",
        "rhythmlab",
        "analyze",
        write_csv(tmp_path / "a.csv", sinus),
        "--out",
        tmp_path / "out",
    ).stderr
    assert "rhythmlab.steps.flow" in loaded
    assert not [name for name in ("tensorflow", "kedro", "scipy.signal", "matplotlib") if f" {name}\n" in loaded]
    assert " numpy\n" not in process("-X", "importtime", "-m", "rhythmlab", "--help").stderr


def test_a_wfdb_record_is_analyzed_without_pandas_or_scipy(tmp_path, sinus):
    record = write_wfdb(tmp_path / "a.hea", sinus.signals_mv[0])
    loaded = process("-X", "importtime", "-m", "rhythmlab", "analyze", record, "--out", tmp_path / "out").stderr
    assert (tmp_path / "out/a/report.html").exists()
    assert not [name for name in ("pandas", "scipy", "wfdb") if f" {name}\n" in loaded]


def test_prune_keeps_the_latest_whole_version(tmp_path):
    versions = [tmp_path / f"08_reporting/m.json/2026-01-0{day}T00.00.00.000Z" for day in (1, 2, 3)]
    for version, name in zip(versions, ("m.json", "m.json", "m.json.partial")):
        version.mkdir(parents=True)
        (version / name).touch()
    assert versions[0].name in command("prune", tmp_path, "--dry-run").stdout
    assert versions[0].exists()
    command("prune", tmp_path)
    assert [version.exists() for version in versions] == [False, True, True]
