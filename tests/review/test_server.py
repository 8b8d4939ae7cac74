import json
import shutil

import pandas as pd
import pytest
from helpers import command

import rhythmlab
from rhythmlab.review.analyses import Analyses
from rhythmlab.review.app import create_app
from rhythmlab.review.desk import Desk

BASE = "http://127.0.0.1:8123"


class Tab:
    """One browser's tab on a server of its own, or on that of another tab."""

    def __init__(self, out, desk=None):
        self.desk = desk or Desk(out)
        self.client = create_app(self.desk, Analyses(self.desk.out), 8123, "secret").test_client()
        self.get("/?token=secret")
        self.state = self.get("/api/results/a/state").json

    def get(self, path, **options):
        return self.client.get(path, base_url=BASE, **options)

    def post(self, path, headers=None, **body):
        return self.client.post(path, base_url=BASE, json=body, headers=headers)

    def change(self, action, **body):
        response = self.post(f"/api/results/a/{action}", revision=self.state["revision"], **body)
        self.state = response.json if response.status_code == 200 else self.state
        return response

    def label(self, number, kind):
        time_s = rhythmlab.load(self.desk.out / "a").beats["time_s"][number]
        return self.change("edit", edit={"op": "label", "times_s": [time_s], "type": kind})

    def sign(self, **details):
        self.change("describe", details={"reader": "A. Reader"} | details)
        return self.change("sign")


@pytest.fixture
def tab(analyzed):
    yield (opened := Tab(analyzed.parent))
    opened.desk.save_all()


def types(folder):
    return "".join(rhythmlab.load(folder).beats["type"][:6])


def test_an_edit_is_on_disk_at_once_and_every_file_follows(tab, analyzed):
    before = pd.read_csv(analyzed / "hrv.csv")["nn_intervals"][0]
    assert (tab.state["state"], tab.label(3, "V").json["state"]) == ("new", "in review")
    assert types(analyzed) == "NNNVNN"
    tab.desk.save_all()
    assert json.loads((analyzed / "summary.json").read_text())["beat_counts"]["V"] == 1
    assert pd.read_csv(analyzed.parent / "hrv.csv")["nn_intervals"][0] == before - 2
    assert "unchanged" in command("analyze", analyzed.parents[1] / "a.csv", "--out", analyzed.parent).stdout


def test_undo_and_redo_outlast_a_restart_and_a_new_edit_ends_the_redo(tab, analyzed):
    tab.label(1, "V"), tab.label(2, "S"), tab.change("undo"), tab.change("undo")
    tab.desk.save_all()
    later = Tab(analyzed.parent)
    assert (types(analyzed), later.change("redo").json["redo"]) == ("NNNNNN", "1 beat labelled S")
    assert (later.label(4, "Q").json["redo"], types(analyzed)) == ("", "NVNNQN")
    later.desk.save_all()


@pytest.mark.parametrize("shares_a_server", [True, False])
def test_two_tabs_cannot_overwrite_each_other(tab, analyzed, shares_a_server):
    other = Tab(analyzed.parent, tab.desk if shares_a_server else None)
    tab.label(1, "V")
    assert (other.label(2, "S").status_code, other.change("undo").status_code, types(analyzed)) == (409, 409, "NVNNNN")


def test_edits_made_by_hand_meanwhile_are_not_overwritten(tab, analyzed):
    (analyzed / "edits.json").write_text('{"format": 1, "edits": [{"op": "note", "time_s": 1, "text": "mine"}]}')
    assert tab.label(1, "V").status_code == 409
    assert "mine" in tab.get("/api/results/a/panels/diary").json["html"]


@pytest.mark.parametrize("edit", [{"op": "label", "times_s": [1], "type": "X"}, {"op": "burn"}, "text"])
def test_a_faulty_edit_is_refused_and_not_stored(tab, analyzed, edit):
    assert tab.change("edit", edit=edit).status_code == 400
    assert not (analyzed / "edits.json").exists()


def test_signing_writes_the_report_and_any_later_change_clears_it(tab, analyzed):
    assert "name" in tab.change("sign").json["error"]
    tab.label(3, "V")
    assert tab.sign(patient='</style>"P<1>', conclusion="<script>alert(1)</script>").json["state"] == "signed"
    report = (analyzed / "report.html").read_text("utf-8")
    assert "Signed by <b>A. Reader</b>" in report and "1 beat labelled V" in report
    assert "<script>alert" not in report and report.count("</style>") == 1
    assert Tab(analyzed.parent).state["state"] == "signed"
    assert tab.label(4, "S").json["state"] == tab.change("undo").json["state"] == "in review"
    assert "Signed by" not in tab.get("/results/a/report.html").text


def test_analyzing_anew_keeps_a_copy_of_the_signed_report(tab, analyzed):
    tab.sign()
    result = command("analyze", analyzed.parents[1] / "a.csv", "--out", analyzed.parent, "--lead", "II")
    assert "report.signed.html" in result.stdout
    assert "Signed by" in (analyzed / "report.signed.html").read_text("utf-8")
    assert tab.get("/api/results/a/state").json["state"] == "in review"


def test_a_result_whose_recording_is_gone_says_so(analyzed):
    (analyzed.parents[1] / "a.csv").unlink()
    assert "has moved or changed" in Tab(analyzed.parent).get("/results/a/").text


@pytest.mark.parametrize("path", ["/", "/api/list", "/results/a/", "/results/a/report.html", "/viewer/view.js"])
def test_nothing_is_served_without_the_token_or_to_another_site(tab, path):
    assert tab.get(path).status_code == 200
    assert tab.get(path, headers={"Origin": "http://127.0.0.1:9"}).status_code == 403
    assert tab.client.get(f"{path}?token=secret", base_url="http://elsewhere.test:8123").status_code == 403
    tab.client.delete_cookie("rhythmlab-8123", domain="127.0.0.1")
    assert tab.get(path).status_code == tab.get(f"{path}?token=wrong").status_code == 403


def test_nothing_outside_the_folder_is_served(tab, analyzed, tmp_path):
    (analyzed.parent / "link").symlink_to(analyzed.rename(tmp_path / "outside"))
    for path in (
        "/results/link/report.html",
        "/results/..%2Foutside/report.html",
        "/results/../",
        "/viewer/..%2Fhtml.py",
    ):
        assert tab.get(path).status_code == 404, path


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "b/../../a.csv", "..\\a.csv", "", "a\n.csv"])
def test_a_dropped_file_stays_inside_its_drop(tab, analyzed, name):
    drop = tab.post("/api/list/open-drop").json["drop"]
    assert tab.client.put(f"/api/drops/{drop}", base_url=BASE, query_string={"name": name}, data="1").status_code == 400
    assert list((analyzed.parent / "uploads").rglob("*")) == [analyzed.parent / "uploads" / drop]


def test_a_file_over_the_limit_is_refused(tab, monkeypatch):
    monkeypatch.setattr("rhythmlab.review.app.MOST_FILE_BYTES", 10)
    drop = tab.post("/api/list/open-drop").json["drop"]
    assert tab.client.put(f"/api/drops/{drop}?name=a.csv", base_url=BASE, data="1" * 11).status_code == 413


@pytest.mark.parametrize("kind", ["picture", "intervals", "flat"])
def test_any_kind_of_result_has_its_panels_and_can_be_signed(tmp_path, real_data, kind):
    if kind == "picture":
        path = shutil.copy(real_data / "vendors/muse_page.pdf", tmp_path / "a.pdf")
    else:
        (path := tmp_path / "a.txt").write_text("RR\n" + "800\n820\n" * 99 if kind == "intervals" else "0\n" * 5000)
    command("analyze", path, "--fs", 250, "--out", tmp_path / "out")
    tab = Tab(tmp_path / "out")
    for panel in ["templates", "episodes", "summary", "diary", "signing", *["sheet"] * (kind == "picture")]:
        assert tab.get(f"/api/results/a/panels/{panel}").status_code == 200, panel
    before = {file.name for file in (tmp_path / "out/a").iterdir()}
    assert tab.sign().json["state"] == "signed"
    assert {file.name for file in (tmp_path / "out/a").iterdir()} == before | {"review.json"}
