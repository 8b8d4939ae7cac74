import json
from pathlib import Path

import pandas as pd
import pytest
from helpers import latest, metrics_of

import rhythmlab
from rhythmlab.datasets import ExamplesDataset
from rhythmlab.models.export import SHIPPED, load_models
from rhythmlab.pipelines.release.pipeline import TRAININGS, create_variants
from rhythmlab.steps.version import rules_digest
from rhythmlab.training.exporting import ExportSettings, with_networks


def test_release_refuses_simulated_data(tmp_path, run):
    with pytest.raises(SystemExit, match="simulated"):
        run(tmp_path, "release")


def test_release_learns_nothing_of_its_test_patients_and_packs_usable_weights(tmp_path, real_data, run, sinus):
    run(tmp_path, "release", mirror=real_data)
    patients = pd.read_parquet(latest(tmp_path, "release/patients.parquet"))
    assert patients.groupby("patient")["role"].nunique().max() == 1
    assert "train" not in set(patients.query("database in ['nsrdb', 'cpsc2021', 'afdb_marks']")["role"])
    for name in ("examples", "rhythm_examples"):
        table = ExamplesDataset(filepath=str(latest(tmp_path, f"release/{name}.npz"))).load().table
        roles = table.merge(patients, "left", ["database", "record"], suffixes=("", "_of_patient"))
        assert (roles["role"] == roles["role_of_patient"]).all()
        assert set(roles["role"]) == {"train", "validation"} != set(patients["role"])
    weights = tmp_path / "data/08_reporting/release/weights.zip"
    digests = rhythmlab.analyze(sinus.signals_mv[0], fs=250, models=weights).summary["models"]
    assert digests == metrics_of(tmp_path, "release")["models"] != load_models().digests

    # One network against the shipped others, on the records that are ingested already.
    run(tmp_path, "release_conduction", mirror=real_data, only_missing_outputs=True)
    retrained, shipped = load_models(tmp_path / "data/08_reporting/release_conduction/weights.zip"), load_models()
    assert [name for name, digest in retrained.digests.items() if digest != shipped.digests[name]] == ["conduction"]
    assert retrained.manifest["networks"]["conduction"]["upstream"] == {"delineator": shipped.digests["delineator"]}
    metrics = metrics_of(tmp_path, "release_conduction")
    assert (metrics["role"], metrics["base_models"]) == ("validation", shipped.digests)
    assert {row["outcome"] for row in metrics["comparison"] if row["figure"].startswith("mitdb_beats")} == {"same"}
    assert b"`conduction` retrained" in retrained.files["MODEL_CARD.md"]


def test_the_shipped_figures_belong_to_the_shipped_weights_and_rules():
    metrics = json.loads((SHIPPED / "metrics.json").read_text())
    assert (metrics["models"], metrics["source"], metrics["role"]) == (load_models().digests, "real", "test")
    assert (metrics["rules"], metrics["calibration"]) == (
        rules_digest(with_resting=False),
        vars(load_models().calibration),
    ), "The rules have changed since they were scored. Run release_calibration, and ship its weights.zip."
    assert metrics["rules"] in (SHIPPED / "MODEL_CARD.md").read_text()


@pytest.mark.parametrize("network", TRAININGS)
def test_a_recipe_trains_one_network_and_needs_nothing_stored(network):
    pipeline = create_variants()[f"release_{network}"]
    trained = {node.name.rpartition(".train_")[2] for node in pipeline.nodes if ".train_" in node.name}
    assert trained - {"teacher"} == {network} and ("teacher" in trained) == (network == "delineator")
    assert {name for name in pipeline.inputs() if not name.startswith("params:")} == {"raw_databases"}


def test_an_update_trains_the_networks_for_signals_on_from_the_base():
    names = {node.name.partition(".")[2] for node in create_variants()["release_update"].nodes}
    trained = {name.removeprefix("train_") for name in names if name.startswith("train_")}
    assert "restore_teacher" in names and trained == {"delineator", "seconds", "beats", "conduction", "rhythm"}


def test_an_earlier_export_is_no_base_for_one_network():
    base = load_models(Path(__file__).parents[1] / "releases/f84be8f/weights.zip").files
    with pytest.raises(rhythmlab.RhythmlabError, match=r"has no beats, .* Run release_update"):
        with_networks(base, ExportSettings(printout_route="trace"), {})
