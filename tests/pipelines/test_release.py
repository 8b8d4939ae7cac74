import json
from pathlib import Path

import pandas as pd
import pytest
import wfdb
from helpers import examples_of, latest, metrics_of
from resting_samples import write_twelve_leads

import rhythmlab
from rhythmlab.datasets import ExamplesDataset
from rhythmlab.models.export import SHIPPED, load_models
from rhythmlab.pipelines.release.pipeline import TRAININGS, create_variants
from rhythmlab.steps.version import NOT_SCORED_BY_RELEASE, NOT_SCORED_BY_RESTING, rules_digest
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
        rules_digest(NOT_SCORED_BY_RELEASE),
        vars(load_models().calibration),
    ), "The rules have changed since they were scored. Run release_calibration, and ship its weights.zip."
    assert metrics["rules"] in (SHIPPED / "MODEL_CARD.md").read_text()


def test_the_shipped_figures_of_twelve_leads_belong_to_the_shipped_network_and_rules():
    metrics = json.loads((SHIPPED / "resting_metrics.json").read_text())
    assert (metrics["model"], metrics["role"]) == (load_models().resting.digest, "test")
    assert metrics["rules"] == rules_digest(NOT_SCORED_BY_RESTING), "Run resting_scores, and ship its weights.zip."
    assert metrics["rules"] in (SHIPPED / "MODEL_CARD.md").read_text()
    assert (SHIPPED / "resting.tflite").stat().st_size < 4e6
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 15e6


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


def test_resting_trains_scores_and_packs_an_export_that_analyze_takes(tmp_path, real_data, run):
    """The mirror's PTB-XL has too few leads, so its statements are given to twelve-lead signals of LUDB."""
    mirror = tmp_path / "mirror"
    (mirror / "ptbxl/records500/00000").mkdir(parents=True)
    (mirror / "ludb").symlink_to(real_data / "ludb")
    rows = pd.read_csv(real_data / "ptbxl/ptbxl_database.csv").groupby("strat_fold").head(4).sort_values("ecg_id")
    rows["filename_hr"] = [f"records500/00000/{number:05}_hr" for number in rows["ecg_id"]]
    rows.to_csv(mirror / "ptbxl/ptbxl_database.csv", index=False)
    for name, header in zip(rows["filename_hr"], sorted(real_data.glob("ludb/data/*.hea"))):
        signals_mv = wfdb.rdrecord(str(header.with_suffix("")), physical=False).d_signal.T / 1000
        write_twelve_leads(mirror / "ptbxl/records500/00000", signals_mv, 500, name=Path(name).name)

    run(tmp_path, "resting_500", mirror=mirror)
    metrics, weights = metrics_of(tmp_path, "resting_500"), latest(tmp_path, "resting_500/weights.zip")
    assert sum(metrics["ptbxl"]["conclusions"]["all"].values()) == 4
    table = examples_of(tmp_path, "resting_500").table
    assert set(table["role"]) == {"train", "validation"}
    digests = rhythmlab.analyze(real_data / "vendors/muse.xml", models=weights).summary["models"]
    assert digests["resting"] == metrics["model"] != load_models().resting.digest
    assert metrics["rules"].encode() in load_models(weights).files["MODEL_CARD.md"]
