"""A paper's saved model on new recordings."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import latest, write_csv
from sklearn.preprocessing import FunctionTransformer

from rhythmlab import RhythmlabError, datasets
from rhythmlab.databases.simulator import simulate
from rhythmlab.datasets.models import Description, Models
from rhythmlab.pipeline_registry import register_pipelines
from rhythmlab.pipelines.compare.pipeline import PAPERS
from rhythmlab.pipelines.stages.apply import ApplySettings, chosen
from rhythmlab.pipelines.stages.recordings import unlabelled_record
from rhythmlab.pipelines.wavelet_anomaly.estimators import EstimatorName, build_estimator

FIRST_RELEASE = Path(__file__).parents[1] / "releases/ac8e3d1"
RECORDINGS = "data/01_raw/recordings"
TESTED = {"cinc_af": "cinc2017", "wavelet_anomaly": "mitdb", "afdb_af": "afdb"}
WHOLE = simulate(95, 200, seed=3)


def table_of(folder, paper, name="applied"):
    return pd.read_csv(latest(folder, f"{paper}/{name}.csv"), keep_default_na=False, na_values=[""])


def stored(folder, name):
    kind = {"records": "CohortDataset", "examples": "ExamplesDataset"}[name.rpartition(".")[2]]
    return getattr(datasets, kind)(
        filepath=str(latest(folder, name.removesuffix(".records").replace(".", "/") + ".npz"))
    ).load()


def scored_rows(folder, paper):
    """The predictions for the first lead of one tested record."""
    predictions = pd.read_parquet(latest(folder, f"{paper}/predictions.parquet"))
    examples = stored(folder, f"{paper}.examples").table.drop(columns=["label", "patient"])
    rows = predictions.query("protocol == 'patient' and variant == 'main'").join(examples, on="example")
    rows = rows[(rows["database"] == TESTED[paper]) & rows["lead"].isin(["ECG", "MLII", "ECG1"])]
    if paper == "afdb_af":
        # Its segments start anew with each rhythm, and those of a new recording only at its start.
        rows = rows[(rows["start_s"] * rows["fs_hz"]).round() % 2700 == 0]
    return rows[rows["record"] == rows["record"].iat[0]].round({"start_s": 3})


@pytest.fixture(scope="module")
def applied_in(new_copy, run):
    """All five papers, applied to a folder of good files, bad files, and records that they were tested on."""
    folder = (project := new_copy()) / RECORDINGS
    gappy = WHOLE.signals_mv.copy()
    gappy[0, 44 * 200 : 50 * 200], gappy[0, 50 * 200 :] = np.nan, 0.5
    write_csv(folder / "=whole.csv", WHOLE)
    write_csv(folder / "ward/gappy.csv", replace(WHOLE, signals_mv=gappy))
    write_csv(folder / "short.csv", simulate(5))
    (folder / "no_rate.txt").write_text("\n".join(map(str, WHOLE.signals_mv[0])))
    (folder / "empty.edf").touch()
    for paper, database in TESTED.items():
        name = scored_rows(project, paper)["record"].iat[0]
        record = next(each for each in stored(project, f"{database}.records") if each.name == name)
        signal = record.signals_mv[:1].T.astype(float)
        wfdb.wrsamp(paper, record.fs_hz, ["mV"], ["II"], signal, fmt=["32"], write_dir=str(folder))
    # Today's conf/ must not matter.
    other = {paper: {"preprocess": {"resample_hz": 77}} for paper in PAPERS}
    return run(project, ",".join(f"{paper}_apply" for paper in PAPERS), other)


def test_every_paper_has_one_and_a_bare_run_has_none():
    pipelines = register_pipelines()
    assert {name for name in pipelines if name.endswith("_apply")} == {
        f"{each}_apply" for each in (*PAPERS, "own_data")
    }
    assert not [node for node in pipelines["__default__"].nodes if "_apply" in node.name]


@pytest.mark.parametrize("paper", TESTED)
def test_a_tested_record_gets_the_answers_that_were_scored(applied_in, paper):
    scored = scored_rows(applied_in, paper)
    both = scored.merge(table_of(applied_in, paper).query(f"file == '{paper}.hea'"), on="start_s")
    assert len(both) == len(scored)
    assert both["class"].tolist() == both["predicted"].tolist()
    np.testing.assert_allclose(both["probability"], both["confidence"], atol=0.02)


@pytest.mark.parametrize("paper", PAPERS)
def test_the_table_covers_a_recording(applied_in, paper):
    applied = table_of(applied_in, paper)
    assert list(applied) == ["file", "start_s", "end_s", "class", "probability", "lead", "model"]
    assert applied["probability"].between(0, 1).all()
    assert applied["model"].str.endswith("SMOKE SIMULATED").all()
    rows = applied[applied["file"] == "'=whole.csv"]
    gaps_s = rows["start_s"].to_numpy()[1:] - rows["end_s"].to_numpy()[:-1]
    if paper == "afdb_pwave":
        true_s = WHOLE.waves["truth"].of(0).peak_s
        errors_s = np.abs(true_s[:, None] - ((rows["start_s"] + rows["end_s"]) / 2).to_numpy()).min(axis=1)
        assert (set(rows["class"]), gaps_s.min() > 0, np.mean(errors_s < 0.05) > 0.5) == ({"P"}, True, True)
    else:
        assert (rows["start_s"].iat[0], rows["end_s"].iat[-1], gaps_s.max()) == (0, 95, 0)
        assert set(rows["class"]) <= set(stored(applied_in, f"{paper}.examples").table["label"])


@pytest.mark.parametrize("paper", PAPERS)
def test_refused_files_and_missing_signal_get_no_class(applied_in, paper):
    applied, skipped = table_of(applied_in, paper), table_of(applied_in, paper, "skipped")
    assert 38 < applied.query("file == 'ward/gappy.csv'")["end_s"].max() < 48
    assert skipped.query("file == 'ward/gappy.csv'")["end_s"].tolist() == [95]
    causes = skipped.set_index("file")["cause"]
    for file, remedy in {
        "short.csv": "longer",
        "no_rate.txt": "--params=apply.fs_hz=250",
        "empty.edf": "export",
    }.items():
        assert remedy in causes[file]
        assert file not in set(applied["file"])


def test_a_name_like_a_formula_is_loaded_as_it_was(applied_in):
    loaded = datasets.CSVDataset(filepath=str(latest(applied_in, "afdb_af/applied.csv"))).load()
    assert "=whole.csv" in set(loaded["file"])


def test_counts_are_not_taken_for_millivolts(tmp_path, caplog, sinus):
    np.save(tmp_path / "counts.npy", 1024 + 200 * sinus.signals_mv[0])
    assert 1 < np.ptp(unlabelled_record(tmp_path / "counts.npy", "counts.npy", None, 250).signals_mv) < 2
    assert "counts.npy: it states no unit" in caplog.text


def test_what_is_missing_comes_with_its_remedy(copy, run, caplog):
    with pytest.raises(SystemExit, match=r"own_data.models' has not been saved.*kedro run --pipeline=own_data "):
        run(copy, "own_data_apply")
    with pytest.raises(SystemExit, match=r"recordings: no recordings there. Put ECG files"):
        run(copy, "cinc_af_apply")
    write_csv(copy / RECORDINGS / "short.csv", simulate(5))
    with pytest.raises(SystemExit, match=r"every recording was refused.*short.csv: it lasts 5.0 s.*needs 9.0 s"):
        run(copy, "cinc_af_apply")
    assert "Skipped short.csv: it lasts" in caplog.text
    assert not list(copy.glob("data/*/*/applied.csv"))


def test_the_first_releases_models_ask_for_a_new_training():
    models = datasets.KerasModelsDataset(filepath=str(latest(FIRST_RELEASE, "afdb_pwave/models.zip"))).load()
    with pytest.raises(RhythmlabError, match=r"first release.*--from-nodes=afdb_pwave.train"):
        chosen("afdb_pwave", models, ApplySettings())


@pytest.mark.parametrize(("patient_classes", "default"), [("ab", "paper main"), ("abc", "patient main")])
def test_which_model_is_applied(patient_classes, default):
    models = Models()
    for name, classes in {"paper main": "abc", "patient cnn": "abcd", "patient main": patient_classes}.items():
        models.descriptions[name] = Description(list(classes), {}, [], [], 1, "real")
    assert chosen("x", models, ApplySettings())[0] == default
    assert chosen("x", models, ApplySettings(model="patient cnn"))[0] == "patient cnn"
    with pytest.raises(RhythmlabError, match=r"no model 'best'. Set apply.model to one of: paper main, patient cnn"):
        chosen("x", models, ApplySettings(model="best"))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", get_args(EstimatorName))
def test_every_estimator_comes_back_without_pickle(tmp_path, name):
    inputs, models = np.random.default_rng(0).random((30, 6)), Models()
    estimator = build_estimator(name, 4)
    estimator.set_params(**{key: 3 for key in estimator.get_params() if key.endswith("n_estimators")})
    models.add_estimator("main", estimator.fit(inputs, np.arange(30) % 3))
    dataset = datasets.KerasModelsDataset(filepath=str(tmp_path / "models.zip"))
    dataset.save(models)
    np.testing.assert_array_equal(dataset.load().opened("main").predict_proba(inputs), estimator.predict_proba(inputs))


def test_an_unknown_type_in_a_model_is_opened_only_when_named():
    models = Models()
    models.add_estimator("main", FunctionTransformer(shutil.which))
    with pytest.raises(RhythmlabError, match=r"shutil.which.*apply.trusted_types"):
        models.opened("main")
    assert models.opened("main", ["shutil.which"]).func is shutil.which
