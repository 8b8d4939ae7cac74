import html
import json
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest
from helpers import command, write_csv
from report_samples import result_with

import rhythmlab
from rhythmlab.errors import RhythmlabError
from rhythmlab.steps.values.names import DOUBTS


def entries(path):
    """Each row's input, its headline, and the file that it links to."""
    rows = re.findall(r'"input">(?:<a href="(.*?)">)?(.*?)<.*?<b>(.*?)</b>', path.read_text("utf-8"), re.DOTALL)
    return [(html.unescape(shown), text, link and path.parent / unquote(link)) for link, shown, text in rows]


@pytest.fixture(scope="module")
def results(sinus):
    plain = rhythmlab.analyze(sinus.signals_mv[0], fs=250)
    doubt = result_with(plain, verdict="noisy")
    doubt.summary["warnings"] = [f"Look at the signal from 0:04 to 0:09: {DOUBTS['VF']}."]
    return {
        "normal": plain,
        "noisy": result_with(plain, verdict="noisy"),
        "block": result_with(plain, others=["LBBB"]),
        "af": result_with(plain, [("AF", 0, 30)], verdict="af"),
        "doubt": doubt,
        "pause": result_with(plain, [("PAUSE", 5, 9)]),
        "vt": result_with(plain, [("AF", 0, 30), ("VT", 5, 9)], verdict="af"),
    }


@pytest.fixture
def analyze(tmp_path, monkeypatch, sinus, results):
    """Runs the command on inputs whose stems say what their results are."""

    def chosen(path, *options):
        if path.stem == "refused":
            raise RhythmlabError("it is <b>broken.")
        return results.get(path.stem, results["normal"])

    def run(*stems, options=()):
        inputs = [write_csv(Path(f"{stem}.csv"), sinus) for stem in stems]
        return command("analyze", *inputs, "--out", "out", *options)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rhythmlab.batch.job.analyze_file", chosen)
    return run


def test_the_gravest_come_first_and_normal_last(analyze, results):
    assert "out/index.html" in analyze("refused", *results).stdout.replace("\\", "/")
    listed = entries(Path("out/index.html"))
    order = ["vt", "pause", "doubt", "af", "block", "noisy", "refused", "normal"]
    assert [shown for shown, _, _ in listed] == [f"{stem}.csv" for stem in order]
    assert [link for _, _, link in listed if link] == [
        Path("out", stem, "report.html") for stem in order if stem != "refused"
    ]
    page = Path("out/index.html").read_text()
    assert "it is &lt;b&gt;broken." in page and "not a medical device" in page


def test_odd_names_stay_text_and_their_links_work_in_later_runs(analyze):
    stems = ["=1+<img src=x>", 'a #1?%20&"b', "javascript:alert(1)", "index.html"]
    analyze(*stems)
    analyze("vt")
    listed = entries(Path("out/index.html"))
    assert [shown for shown, _, _ in listed] == [f"{stem}.csv" for stem in ("vt", *stems)]
    assert all(link.is_file() for _, _, link in listed)
    page = Path("out/index.html").read_text()
    assert "<img" not in page and 'href="javascript' not in page


def test_results_of_the_first_release_are_listed_as_what_they_are(analyze):
    shutil.copytree(Path(__file__).parents[1] / "releases/ac8e3d1/results", "out")
    analyze("pause")
    listed = [(text.split(",")[0], link) for _, text, link in entries(Path("out/index.html"))]
    assert listed == [
        ("Pause or asystole", Path("out/pause/report.html")),
        ("Atrial fibrillation", Path("out/episode/summary.json")),
        ("Normal rhythm (only the rhythm was read)", Path("out/sinus/report.html")),
    ]
    assert Path("out/index.html").read_text().count("sought no arrhythmia but AF") == 2


@pytest.mark.parametrize("content", ["", "[]", '{"verdict": "normal"}'])
def test_a_damaged_result_is_not_listed_as_normal(analyze, content):
    analyze("normal")
    Path("out/normal/summary.json").write_text(content)
    assert analyze("af").exit_code == 0
    assert entries(Path("out/index.html"))[1] == ("normal.csv", "No result", "")


def test_a_users_own_index_stays(analyze):
    Path("out").mkdir()
    Path("out/index.html").write_text("mine")
    analyze("af", "vt")
    assert Path("out/index.html").read_text() == "mine"
    assert len(entries(Path("out/rhythmlab-index.html"))) == 2


def test_without_reports_none_is_begun_and_none_goes_stale(analyze):
    analyze("af", "normal", options=["--no-report"])
    assert not Path("out/index.html").exists()
    analyze("af")
    analyze("vt", options=["--no-report"])
    assert entries(Path("out/index.html"))[0][2] == Path("out/vt/summary.json")


def test_results_without_the_new_hrv_are_redone(analyze):
    analyze("normal")
    path = Path("out/normal/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"hrv": {"rmssd_ms": 20}}))
    assert "skipped" not in analyze("normal").stdout
    assert "lf_hf" in json.loads(path.read_text())["hrv"]
