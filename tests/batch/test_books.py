"""summary.csv and index.html say what the folder holds, however the runs went."""

import csv
import errno
import gzip
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from format_samples import write_wfdb
from helpers import command, process, write_csv

from rhythmlab import parallel
from rhythmlab.batch import job
from rhythmlab.databases.simulator import simulate


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def af():
    return simulate(30, rhythms=("AFIB",), seed=2)


def analyze(*arguments):
    return command("analyze", *arguments, "--out", "out")


def rows(name="summary.csv"):
    with Path("out", name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def verdicts(name="summary.csv"):
    return [(row["input"], row["verdict"] or row["status"]) for row in rows(name)]


def written(record, *names):
    return [write_csv(Path(name), record) for name in names]


def stop_at(monkeypatch, stem):
    original = job.analyze_file

    def stopping(path, *options):
        if path.stem == stem:
            raise KeyboardInterrupt
        return original(path, *options)

    monkeypatch.setattr(job, "analyze_file", stopping)


def test_a_run_that_starts_while_another_works_gets_its_own_folder(sinus, af, monkeypatch):
    first, second, original = *written(af, "p1/ecg.csv"), *written(sinus, "p2/ecg.csv"), job.analyze_file

    def meanwhile(*arguments):
        assert process("-m", "rhythmlab", "analyze", second, "--out", "out").returncode == 0
        return original(*arguments)

    monkeypatch.setattr(job, "analyze_file", meanwhile)
    assert analyze(first).exit_code == 0
    assert verdicts() == [("p1/ecg.csv", "af"), ("p2/ecg.csv", "normal")]
    assert [json.loads(Path("out", row["folder"], "summary.json").read_text())["verdict"] for row in rows()] == [
        "af",
        "normal",
    ]


def test_a_changed_input_that_is_refused_loses_its_verdict_and_stays_listed(sinus):
    first, second = written(sinus, "a.csv", "b.csv")
    analyze(first, second)
    first.write_text("no ECG")
    assert analyze(first).exit_code == 1
    assert analyze(second).exit_code == 0
    assert verdicts() == [("a.csv", "refused"), ("b.csv", "normal")]
    assert "no column of numbers" in rows()[0]["error"] and "earlier run's result" in rows()[0]["error"]
    assert "1 without a result, 1 normal" in Path("out/index.html").read_text()
    analyze(*written(sinus, "a.csv"))
    assert verdicts() == [("b.csv", "normal"), ("a.csv", "normal")]


def test_after_ctrl_c_no_row_is_older_than_its_input(sinus, af, monkeypatch):
    analyze(*written(sinus, "a.csv", "c.csv", "d.csv"))
    written(af, "a.csv", "b.csv", "c.csv")
    stop_at(monkeypatch, "b")
    assert analyze("a.csv", "b.csv", "c.csv", "d.csv").exit_code == 1
    assert verdicts() == [("a.csv", "af"), ("b.csv", "refused"), ("c.csv", "refused"), ("d.csv", "normal")]
    assert "1 with AF, 2 without a result, 1 normal" in Path("out/index.html").read_text()


def test_a_kill_leaves_no_old_verdict_and_the_next_run_lists_what_was_finished(sinus, af):
    analyze(*written(sinus, "a.csv"))
    written(af, "a.csv")
    kill = "import os, rhythmlab.batch.job as j, rhythmlab.cli as c; j.add_note = lambda *a: os._exit(9); c.main()"
    assert process("-c", kill, "analyze", "a.csv", "--out", "out").returncode == 9
    assert verdicts() == [("a.csv", "refused")]
    assert "skipped" in analyze("a.csv").stdout
    assert verdicts() == [("a.csv", "af")]


def test_a_mistyped_path_does_not_keep_the_folders_name(sinus):
    analyze("wrong/a.csv")
    analyze(*written(sinus, "right/a.csv"))
    assert [row["folder"] for row in rows()] == ["", "a"]


def test_the_books_follow_the_folder(sinus, af):
    analyze(*written(sinus, "a.csv", "b.csv", "c.csv"))
    shutil.rmtree("out/a")
    Path("out/b").rename("out/renamed")
    shutil.copytree("out/c", "out/a copy")
    Path("out/summary.csv").unlink()
    analyze(*written(af, "d.csv"))
    assert [(row["input"], row["folder"]) for row in rows()] == [("b.csv", "renamed"), ("c.csv", "c"), ("d.csv", "d")]


@pytest.mark.parametrize("release", ["ac8e3d1", "f84be8f"])
def test_an_earlier_releases_rows_and_refusals_are_taken_over(sinus, release):
    shutil.copytree(Path(__file__).parents[1] / "releases" / release / "results", "out")
    with Path("out/summary.csv").open("a") as file:
        file.write("b.csv,,refused,,,,,,,,,,,,b.csv: it is empty.\n")
    before = verdicts()
    analyze(*written(sinus, "a.csv"))
    assert verdicts() == [*before, ("a.csv", "normal")]
    analyze(*written(sinus, "b.csv"))
    assert verdicts() == [*before[:-1], ("a.csv", "normal"), ("b.csv", "normal")]


def test_an_emptied_file_is_written_again_and_only_ours_are_touched(sinus):
    analyze(*written(sinus, "a.csv"))
    beats = Path("out/a/beats.csv").read_text()
    Path("out/a/beats.csv").write_text("")
    mine = [Path("out", name, "mine.txt") for name in ("notes", ".notes.old", ".a.old", ".draft-1-2-x")]
    for file in mine:
        file.parent.mkdir()
        file.write_text("mine")
        os.utime(file.parent, (0, 0))
    assert "skipped" not in analyze("a.csv").stdout
    assert Path("out/a/beats.csv").read_text() == beats
    assert all(file.exists() for file in mine)


def test_reports_of_equal_names_have_other_titles_and_link_to_the_index(sinus):
    analyze(*written(sinus, "ward/Station 1/ecg.csv", "ward/Station 2/ecg.csv", "ward/other.csv"))
    analyze(*written(sinus, "annex/Station 1/ecg.csv"))
    pages = [Path("out", row["folder"], "report.html").read_text() for row in rows()]
    titles = [re.search("<title>ECG analysis of (.*?)<", page)[1] for page in pages]
    assert titles == ["Station 1/ecg.csv", "Station 2/ecg.csv", "other.csv", "annex/Station 1/ecg.csv"]
    assert all('href="../index.html"' in page for page in pages)


def test_files_of_no_known_format_are_named(sinus):
    written(sinus, "in/a.csv")
    write_wfdb(Path("in/b.hea"), sinus.signals_mv[0])
    contents = {"cart.xml": b"<?xml version='1.0'?><Other/>", "x.bin.gz": gzip.compress(b"\1"), "b.atr": b"\0\0"}
    for name, content in (contents | {"README.txt": b"Hello", ".hidden": b""}).items():
        Path("in", name).write_bytes(content)
    result = analyze("in", "--no-report")
    assert result.exit_code == 0 and "Passed over 2 files" in result.stderr
    assert [Path(line.strip()).name for line in result.stderr.splitlines()[1:]] == ["cart.xml", "x.bin.gz"]


def test_a_summary_that_is_open_elsewhere_costs_no_result(sinus, af, monkeypatch):
    analyze(*written(sinus, "a.csv"))
    original = Path.replace

    def as_on_windows(source, target):
        if target.name == "summary.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return original(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        result = analyze(*written(af, "b.csv"))
    assert result.exit_code == 0 and "another program has it open" in result.stderr
    assert verdicts("summary.new.csv") == [("a.csv", "normal"), ("b.csv", "af")]
    analyze("b.csv")
    assert len(rows()) == 2 and not Path("out/summary.new.csv").exists()


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(parallel, "_on_cores", lambda work, items, jobs, lost: [jobs])
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(parallel.spread(str, [1], jobs=100)) == [61]


def test_workers_end_with_a_killed_run_also_where_their_parents_id_stays():
    Path("run.py").write_text(
        "import os, time\nfrom rhythmlab.parallel import spread\n"
        "os.getppid = lambda parent=os.getppid(): parent\n"
        "def work(_):\n    print('working', flush=True)\n    time.sleep(100)\n"
        "if __name__ == '__main__':\n    list(spread(work, [1], jobs=2))\n"
    )
    with subprocess.Popen([sys.executable, "run.py"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        assert run.stdout.readline().strip() == b"working"
        run.kill()
        # The output stays open while a worker lives.
        run.communicate(timeout=60)
