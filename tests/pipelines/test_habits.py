"""What a Kedro user does: other runners, reruns of single nodes, other sizes, and protocols switched off."""

import json
import pickle
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from helpers import latest, metrics_of
from kedro.framework.session import KedroSession
from kedro.io import SharedMemoryDataCatalog
from kedro.runner import ParallelRunner
from omegaconf import OmegaConf

from rhythmlab.pipeline_registry import register_pipelines
from rhythmlab.pipelines.compare.pipeline import PAPERS
from rhythmlab.workspace import initialise, merged

FIRST_RELEASE = Path(__file__).parents[1] / "releases/ac8e3d1"
WAVELET = "wavelet_anomaly"


def quick(**blocks):
    """The paper that trains in a second."""
    train = {
        "model": {"estimator": "naive_bayes"},
        "experiments": {"classifiers": {"enabled": False}, "cnn": {"enabled": False}},
    }
    return {WAVELET: merged([{"train": train, "split": {"control": {"enabled": False}}}, blocks])}


def nodes(paper, names):
    return [f"{paper}.{name}" for name in names.split()]


def versions(folder):
    return set(folder.glob("data/**/*Z"))


def page_of(folder, pipeline):
    return latest(folder, f"{pipeline}/report.html").read_text()


def test_every_node_dataset_and_parameter_can_go_to_a_worker(tmp_path, run):
    initialise(tmp_path)
    catalog = KedroSession.create(tmp_path).load_context()._get_catalog(SharedMemoryDataCatalog)
    everything = sum(register_pipelines().values())
    assert all(catalog.get(name) is not None for name in everything.datasets())
    sent_nodes, sent_catalog = pickle.loads(pickle.dumps((everything.nodes, catalog)))
    assert [str(node) for node in sent_nodes] == [str(node) for node in everything.nodes]
    for name in (name for name in everything.inputs() if name.startswith("params:")):
        assert sent_catalog.load(name) == catalog.load(name), name


def test_a_spawned_worker_records_lineage_and_fails_plainly(tmp_path, monkeypatch, run):
    """Kedro's hooks do not run in such workers, which are the default on macOS and Windows."""
    monkeypatch.setenv("KEDRO_MP_CONTEXT", "spawn")
    (tmp_path / "data/01_raw/own").mkdir(parents=True)
    (tmp_path / "data/01_raw/own/labels.csv").write_text("file,label,patient\ngone.csv,a,p\n")
    with pytest.raises(
        SystemExit, match=r"^Error: own: no record can be read.*gone.csv: no such file. Check the path.$"
    ):
        run(tmp_path, "own_data,afdb_af", node_names=["own_data.ingest", "ingest.nsrdb"], runner=ParallelRunner(1))
    with zipfile.ZipFile(next(tmp_path.glob("data/*/nsrdb.npz/*/*.npz"))) as records:
        assert json.loads(records.read("index.json"))["lineage"]["sizes"] == ["smoke"]


@pytest.mark.parametrize(
    ("paper", "rerun", "params", "stale"),
    [
        ("afdb_pwave", "split", {"seed": 1}, "balance train detect"),
        ("afdb_af", "balance", {"afdb_af": {"balance": {"at_least": 30}}}, "train"),
        # The table of examples stays the same, and only their signals change.
        ("afdb_af", "preprocess segment", {"afdb_af": {"preprocess": {"scale": "peak"}}}, "split balance train"),
    ],
)
def test_a_rerun_of_one_node_is_not_mixed_with_older_results(copy, run, paper, rerun, params, stale):
    run(copy, paper, params, node_names=nodes(paper, rerun))
    before, stale = versions(copy), nodes(paper, stale)
    with pytest.raises(
        SystemExit, match=f"(?s)Rerun {', '.join(stale)}, with.*--pipeline={paper} --from-nodes={stale[0]}\n"
    ):
        run(copy, paper, tags=["report"])
    assert versions(copy) == before


def test_a_rerun_that_changes_nothing_is_no_mix(copy, run):
    run(copy, "afdb_af", to_nodes=["afdb_af.balance"])
    before = metrics_of(copy, "afdb_af")
    assert metrics_of(run(copy, "afdb_af", node_names=["afdb_af.score"]), "afdb_af") == before


def test_metrics_record_each_stages_seed_and_each_databases_limits(copy, run):
    first = quick() | {"seed": 1, "data": {"databases": {"nsrdb": {"max_records": 5}}}}
    run(copy, WAVELET, first, node_names=["ingest.nsrdb", *nodes(WAVELET, "preprocess segment split")])
    run(copy, WAVELET, quick() | {"seed": 2}, node_names=nodes(WAVELET, "balance train score"))
    metrics = metrics_of(copy, WAVELET)
    parameters = metrics["parameters"]
    assert (parameters["seed"], parameters["seeds"]) == (1, {"split": 1, "balance": 2, "train": 2})
    assert parameters["data"]["databases"]["nsrdb"]["max_records"] == 5
    assert parameters["train"]["model"]["estimator"] == "naive_bayes"
    assert "different seeds: split 1, balance 2, train 2" in metrics["notes"][-1]
    # afdb_af ingested nsrdb with another limit, which is its own affair.
    run(copy, "compare", node_names=["compare.gather"])
    assert metrics_of(copy, "compare")["papers"][2]["notes"] == metrics["notes"]


def test_outputs_of_two_trainings_are_not_mixed(copy, run):
    first = latest(copy, f"{WAVELET}/history.parquet").parent.name
    run(copy, WAVELET, quick(), tags=["train"])
    with pytest.raises(SystemExit, match=f"{WAVELET}.report come from different versions.*Rerun {WAVELET}.score,"):
        run(copy, WAVELET, node_names=nodes(WAVELET, "report"))
    second = latest(copy, f"{WAVELET}/predictions.parquet").parent.name
    mixed = {f"{WAVELET}.history": first, f"{WAVELET}.predictions": second}
    with pytest.raises(SystemExit, match=f"the outputs of {WAVELET}.train"):
        run(copy, WAVELET, tags=["report"], load_versions=mixed)


def test_one_named_version_brings_those_that_belong_with_it(copy, run, caplog):
    first, before = latest(copy, f"{WAVELET}/predictions.parquet").parent.name, metrics_of(copy, WAVELET)
    run(copy, WAVELET, quick(segment={"frames_per_lead": 4}), tags=["segment", "balance", "train"])
    run(copy, WAVELET, tags=["report"], load_versions={f"{WAVELET}.predictions": first})
    assert metrics_of(copy, WAVELET)["protocols"] == before["protocols"]
    assert caplog.messages[-1] == f"{WAVELET}.report: {latest(copy, f'{WAVELET}/report.html')}"


@pytest.mark.parametrize(
    ("blocks", "node", "message"),
    [
        (
            {"report": {"normal_class": "Normal"}},
            "score",
            f"normal_class names 'Normal'.*ARR, CHF, NSR.*{WAVELET}.score",
        ),
        ({"report": {"f1_classes": ["ARR", "AF"]}}, "score", "f1_classes names 'AF'"),
        ({"split": {"paper": {"classes": ["ARR", "NSR", "chf"]}}}, "split", "classes names 'chf'"),
        ({"split": {"paper": {"without": {"database": "mit"}}}}, "split", "without names 'mit'"),
        ({"split": {"paper": {"where": {"lead": ["MLII", "V9"]}}}}, "split", "where names 'V9'"),
        ({"split": {"paper": {"without_patients": ["100"]}}}, "split", "without_patients names '100'"),
        ({"preprocess": {"leads": ["MLII", "ECG_1"]}}, "preprocess", "leads names 'ecg_1'"),
    ],
)
def test_a_name_that_the_data_lacks_stops_the_run(copy, run, blocks, node, message):
    before = set(copy.glob("data/**/*Z/*"))
    with pytest.raises(SystemExit, match=message):
        run(copy, WAVELET, {WAVELET: blocks}, node_names=nodes(WAVELET, node))
    assert set(copy.glob("data/**/*Z/*")) == before


def test_an_override_for_a_node_outside_the_run_is_named(copy, run, caplog):
    blocks = {"balance": {"at_least": 5}, "report": {"title": "Mine"}}
    run(copy, WAVELET, {WAVELET: blocks}, node_names=nodes(WAVELET, "score"))
    assert f"No node of this run reads {WAVELET}.balance.at_least, so" in caplog.text


def test_reports_and_models_have_a_preview(project, monkeypatch):
    monkeypatch.chdir(project)
    catalog = KedroSession.create(project).load_context().catalog
    assert "<h1>" in catalog.get("afdb_af.report").preview()
    preview = catalog.get("afdb_af.models").preview()
    assert ["patient intervals", "scikit-learn", "AF, Non-AF, Normal"] in [row[:3] for row in preview["data"]]


def test_lineage_passes_through_a_dataset_in_memory(copy, run):
    OmegaConf.save({"afdb_af.splits": {"type": "MemoryDataset"}}, copy / "conf/local/catalog.yml")
    run(copy, "afdb_af", tags=["balance"])
    run(copy, "afdb_af", {"afdb_af": {"segment": {"max_per_record": 3}}}, tags=["segment"])
    with pytest.raises(SystemExit, match=r"afdb_af.train come from different versions of afdb_af.examples"):
        run(copy, "afdb_af", tags=["train"])


def test_only_missing_outputs_goes_on_where_a_run_ended(copy, run):
    shutil.rmtree(latest(copy, "afdb_af/metrics.json").parents[1])
    before = versions(copy)
    run(copy, "afdb_af", only_missing_outputs=True)
    assert [version.parent.name for version in versions(copy) - before] == ["metrics.json"]


def test_the_first_releases_datasets_are_not_mixed_either(tmp_path, run):
    shutil.copytree(FIRST_RELEASE / "data", tmp_path / "data")
    run(tmp_path, "afdb_pwave", env="local", node_names=["afdb_pwave.score"])
    run(tmp_path, "afdb_pwave", {"seed": 1}, env="local", node_names=["afdb_pwave.split"])
    with pytest.raises(SystemExit, match=r"different versions of the split stage.*--from-nodes=afdb_pwave.balance"):
        run(tmp_path, "afdb_pwave", env="local", node_names=["afdb_pwave.score"])


def test_a_damaged_input_is_named(copy, run):
    latest(copy, "afdb_af/splits.parquet").unlink()
    next(copy.glob("data/*/afdb_af/splits.parquet/*")).joinpath("splits.parquet").write_bytes(b"PAR1 and no more")
    with pytest.raises(SystemExit, match=r"splits.parquet: damaged.*Rerun the node"):
        run(copy, "afdb_af", tags=["report"])


@pytest.mark.parametrize(("off", "on"), [("paper", "patient"), ("patient", "paper")])
def test_either_protocol_can_be_switched_off(copy, run, off, on):
    split = {off: {"enabled": False}}
    run(copy, f"{WAVELET},compare", quick(split=split), from_nodes=nodes(WAVELET, "split"))
    metrics = metrics_of(copy, WAVELET)
    assert (list(metrics["protocols"]), metrics["patient_minus_paper"]) == ([on], None)
    (row,) = (row for row in metrics_of(copy, "compare")["papers"] if row["pipeline"] == WAVELET)
    assert (row[off], row[on]) == (None, metrics["protocols"][on]["accuracy"])
    assert all(f"The {off} protocol is switched off" in page_of(copy, name) for name in (WAVELET, "compare"))


def test_the_p_wave_page_needs_no_unseen_patients(copy, run):
    network = {"stem": [4, 2], "filters": [4, 4], "pools": [[2, 2]]}
    blocks = {
        "split": {"patient": {"enabled": False}},
        "train": {"epochs": 1, "steps_per_epoch": 1, "network": network},
    }
    run(copy, "afdb_pwave", {"afdb_pwave": blocks}, tags=["balance", "train", "report"])
    assert "The test side of paper: the worst strips" in page_of(copy, "afdb_pwave")


def test_the_size_follows_the_training_and_not_the_report(tmp_path, real_data, run, caplog):
    few = {name: {"max_records": 4, "minutes": 1} for name in ("mitdb", "nsrdb", "chfdb")}
    params = quick() | {"data": {"databases": few}}
    run(tmp_path, WAVELET, params, real_data, "local", to_nodes=nodes(WAVELET, "train"))
    metrics = metrics_of(run(tmp_path, WAVELET, node_names=nodes(WAVELET, "score")), WAVELET)
    assert (metrics["source"], metrics["size"], metrics["published"]) == ("real", "base", 0.9778)
    assert "size smoke, but takes up datasets of the size base" in caplog.text
    metrics = metrics_of(run(tmp_path, WAVELET, quick(), node_names=nodes(WAVELET, "train score report")), WAVELET)
    assert (metrics["source"], metrics["size"], metrics["published"]) == ("real", "smoke", None)
    metrics = metrics_of(run(tmp_path, WAVELET, env="local", node_names=nodes(WAVELET, "score")), WAVELET)
    assert f"size base, but takes up datasets of the size smoke: {WAVELET}.predictions" in caplog.text
    assert (metrics["size"], metrics["published"]) == ("smoke", None)
    assert ("SMOKE" in page_of(tmp_path, WAVELET), "97.78" in page_of(tmp_path, WAVELET)) == (True, False)


def test_compare_knows_the_first_releases_smoke_results(tmp_path, run):
    stored = metrics_of(FIRST_RELEASE, "afdb_pwave") | {"source": "real", "published": 0.9723}
    smoke = OmegaConf.to_container(OmegaConf.load(FIRST_RELEASE / "conf/smoke/parameters.yml"))
    for paper in PAPERS:
        file = tmp_path / f"data/08_reporting/{paper}/metrics.json/2026-01-01T00.00.00.000Z/metrics.json"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(stored | ({"parameters": smoke} if paper == "cinc_af" else {})))
    rows = metrics_of(run(tmp_path, "compare", env="local"), "compare")["papers"]
    assert [(row["size"], row["published"]) for row in rows[:2]] == [("base", 0.9723), ("smoke", None)]
    assert re.search(r"<td>cinc_af</td><td>F1</td><td>–</td>.*<td>SMOKE</td>", page_of(tmp_path, "compare"))
