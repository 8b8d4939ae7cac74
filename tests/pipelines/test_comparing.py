"""Runs beside each other: the list of runs, seeds, sweeps and tracking."""

import json
import shutil

import pandas as pd
import pytest
from helpers import latest, metrics_of, process

from rhythmlab.pipelines.search.trials import Trials

WAVELET = "wavelet_anomaly"
QUICK = {WAVELET: {"train": {"model": {"estimator": "naive_bayes"}}, "split": {"control": {"enabled": False}}}}


def result_of(folder, kind):
    return json.loads(latest(folder, f"{WAVELET}/{kind}.json").read_text())


def test_compare_takes_the_papers_that_were_run_and_lists_every_run(copy, run):
    for paper in ("cinc_af", "afdb_pwave", "mitdb_rhythm"):
        shutil.rmtree(copy / "data/08_reporting" / paper)
    experiments = {"classifiers": {"enabled": False}, "cnn": {"enabled": False}}
    train = {"model": {"estimator": "naive_bayes"}, "experiments": experiments}
    run(copy, f"{WAVELET},compare", {WAVELET: {"train": train}}, tags=["train", "report"])
    compared = metrics_of(copy, "compare")
    assert [row["pipeline"] for row in compared["papers"]] == [WAVELET, "afdb_af"]
    assert "cinc_af has not been run" in latest(copy, "compare/report.html").read_text()
    assert compared["papers"][1]["as_printed"]["patient"] is not None

    runs = pd.read_csv(copy / "data/08_reporting/runs.csv")
    assert list(runs)[:3] == ["paper", "version", "protocol"]
    own = runs.query("paper == @WAVELET and protocol == 'patient'")
    assert own["train.model.estimator"].tolist() == ["extra_trees", "naive_bayes"]
    assert own["version"].iat[1] == latest(copy, f"{WAVELET}/metrics.json").parent.name
    assert own["accuracy"].iat[1] == pytest.approx(metrics_of(copy, WAVELET)["protocols"]["patient"]["accuracy"])
    assert "train.model.selected" not in runs
    assert "<td>naive_bayes</td><td>extra_trees</td>" in (copy / "data/08_reporting/runs.html").read_text()


def test_compare_without_any_run_says_what_to_do(tmp_path, run):
    with pytest.raises(SystemExit, match="no paper has been run"):
        run(tmp_path, "compare")


def test_seeds_give_a_spread_and_leave_the_papers_datasets_alone(copy, run):
    before = set(copy.glob("data/**/*Z"))
    run(copy, f"{WAVELET}_seeds", QUICK | {"seeds": [0, 1, 2]}, tags=["train", "report"])
    result = result_of(copy, "seeds")
    scores = pd.Series(result["by_protocol"]["patient"]["scores"])
    assert scores.nunique() > 1 and result["by_protocol"]["patient"]["sd"] == pytest.approx(scores.std())
    assert {version.parent.name for version in set(copy.glob("data/**/*Z")) - before} == {"seeds.json", "seeds.html"}
    assert "SMOKE" in latest(copy, f"{WAVELET}/seeds.html").read_text()


def test_a_sweep_keeps_the_test_patients_from_every_trial_and_scores_them_once(copy, run, monkeypatch):
    scored, run_trial = [], Trials.run

    def watched(trials, changes, output="metrics"):
        result = run_trial(trials, changes, output)
        if output == "metrics":
            scored.append((result["parameters"], run_trial(trials, changes, "balanced")))
        return result

    monkeypatch.setattr(Trials, "run", watched)
    grid = {"segment": {"frames_per_lead": [4, 6]}, "train.model.selected": [1, 24]}
    run(copy, f"{WAVELET}_sweep", QUICK | {"sweep": {"grid": grid, "folds": 2}}, tags=["train", "report"])
    result, (*trials, (parameters, final)) = result_of(copy, "sweep"), scored
    tested = set(final.loc[final["role"] == "test", "patient"])
    assert len(trials) == 4 and len(tested) == result["test"]["patients"] > 1
    assert all(tested.isdisjoint(plan["patient"]) for _, plan in trials)
    assert [own["segment"]["frames_per_lead"] for own, _ in trials] == [4, 4, 6, 6]
    assert result["chosen"] == max(result["trials"], key=lambda trial: trial["score"])["values"]
    assert parameters["train"]["model"]["selected"] == result["chosen"]["train.model.selected"]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({}, "sweep.grid is empty"),
        ({"grid": {"trian.epochs": [1]}}, "names 'trian'"),
        ({"grid": {"train.model.epoks": [1]}}, "model.epoks"),
        ({"grid": {"train.model.epochs": 1}}, "needs a list"),
        ({"grid": {"train.model.epochs": [1]}, "protocol": "paper"}, "names 'paper'"),
    ],
)
def test_a_wrong_sweep_is_refused_before_it_trains(copy, run, sweep, message):
    with pytest.raises(SystemExit, match=message):
        run(copy, f"{WAVELET}_sweep", {"sweep": sweep}, tags=["train"])


def test_mlflow_tracks_a_run_only_when_asked(copy, monkeypatch):
    mlflow = pytest.importorskip("mlflow", reason="install the extra mlflow")
    assert not list(copy.glob("**/ml*"))
    monkeypatch.setenv("RHYTHMLAB_MLFLOW", "1")
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    result = process("-m", "kedro", "run", "--env=smoke", "--pipeline=afdb_af", "--tags=report", cwd=copy)
    assert result.returncode == 0, result.stderr
    client = mlflow.MlflowClient(f"sqlite:///{copy}/data/mlflow/mlflow.db")
    (tracked,) = client.search_runs([client.get_experiment_by_name("rhythmlab").experiment_id])
    accuracy = metrics_of(copy, "afdb_af")["protocols"]["patient"]["accuracy"]
    assert (tracked.info.status, tracked.data.metrics["afdb_af.patient.accuracy"]) == ("FINISHED", accuracy)
    assert tracked.data.params["made_with.afdb_af.train.model.epochs"] == "2"
    assert [path.name for path in copy.glob("data/mlflow/artifacts/**/*.html")] == ["afdb_af.report.html"]
    assert result.stdout.rstrip().endswith("report.html")
