import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from helpers import examples_of, latest, metrics_of, process, write_csv
from kedro.framework.session import KedroSession
from nbclient import NotebookClient

from rhythmlab.databases.simulator import simulate
from rhythmlab.pipeline_registry import register_pipelines
from rhythmlab.pipelines.compare.pipeline import PAPERS
from rhythmlab.workspace import initialise

ROOT = Path(__file__).parents[2]
STAGES = {"ingest", "preprocess", "segment", "balance", "train", "report"}


def kedro(folder, *arguments):
    return process("-m", "kedro", "run", "--env=smoke", *arguments, cwd=folder)


def assert_no_patient_on_both_sides(folder, paper):
    plan = pd.read_parquet(latest(folder, f"{paper}/balanced.parquet")).query("protocol == 'patient'")
    patients = examples_of(folder, paper).table["patient"].to_numpy()[plan["example"]]
    assert {"train", "test"} <= set(plan["role"])
    assert plan.groupby([patients, plan["fold"]])["role"].nunique().max() == 1


@pytest.mark.parametrize("paper", PAPERS)
def test_contract_on_simulated_data(project, paper):
    metrics, page = metrics_of(project, paper), latest(project, f"{paper}/report.html").read_text()
    assert (metrics["source"], metrics["published"], metrics["published_details"]) == ("simulated", None, [])
    assert all(0 <= metrics["protocols"][name]["f1"] <= 1 for name in ("paper", "patient"))
    assert {"data", "preprocess", "segment", "split", "balance", "train", "seed"} <= set(metrics["parameters"])
    assert "SIMULATED" in page and "RHYTHMLAB_DATA" in page and "not a medical device" in page
    assert (metrics["size"], "<h1>SMOKE: " in page) == ("smoke", True)
    assert not re.search(r'(src|href)="http', page)
    opening, version = page.partition("<table>")[0], latest(project, f"{paper}/report.html").parent.name
    assert all(each in opening for each in (f"<code>{paper}</code>", version, "Paper: ", "Method: ", "are withheld"))
    assert "<td>baseline: " in page and "<td>published" not in page
    assert "What the network sees" in page or "The method, on this run" in page
    assert {tag for node in register_pipelines()[paper].nodes for tag in node.tags} == STAGES
    assert_no_patient_on_both_sides(project, paper)


def test_compare_gathers_all_papers_and_each_database_is_ingested_once(project):
    rows = metrics_of(project, "compare")["papers"]
    assert [row["patient"] for row in rows] == [
        (each := metrics_of(project, paper))["protocols"]["patient"][each["measure"]] for paper in PAPERS
    ]
    assert len(register_pipelines()["__default__"].only_nodes_with_tags("ingest").nodes) == 9


def test_real_data_with_a_damaged_record_and_supplied_marks(tmp_path, real_data, run):
    shutil.copytree(
        real_data / "qtdb",
        tmp_path / "data/01_raw/qtdb",
        ignore=shutil.ignore_patterns("sel100.q1c", "sele*"),
    )
    (tmp_path / "data/01_raw/p.csv").write_text(
        "record,peak_s\n" + "".join(f"{name},{s}\n" for name in ("124", "data_21_7", "data_21_9") for s in range(1, 60))
    )
    run(
        tmp_path,
        "afdb_pwave",
        {"afdb_pwave": {"segment": {"p_marks": "p.csv"}, "train": {"epochs": 1}}},
        real_data,
    )
    metrics = metrics_of(tmp_path, "afdb_pwave")
    assert (metrics["source"], metrics["published"]) == ("stand-in", None)
    assert "97.2" not in latest(tmp_path, "afdb_pwave/report.html").read_text().partition("<h2>")[0]
    assert set(metrics["protocols"]["paper"]["references"]) == {"q1c", "pu0", "ludb", "supplied"}
    assert "sel100.q1c is missing" in latest(tmp_path, "afdb_pwave/report.html").read_text()
    assert_no_patient_on_both_sides(tmp_path, "afdb_pwave")


def test_the_smoke_size_has_enough_real_patients_for_every_paper(tmp_path, real_data, run):
    run(tmp_path, mirror=real_data, tags=["ingest", "preprocess", "segment", "balance"])
    for paper in PAPERS:
        assert_no_patient_on_both_sides(tmp_path, paper)


def test_mitdb_counts_against_the_papers_table(tmp_path, real_data, run):
    run(tmp_path, "mitdb_rhythm", mirror=real_data, env="base", to_nodes=["mitdb_rhythm.balance"])
    examples = examples_of(tmp_path, "mitdb_rhythm")
    rows = {row["rhythm"]: row for row in next(iter(examples.facts["tables"].values()))}
    assert len(rows) == 15
    assert "(" not in str(examples.facts["tables_without_published"])
    # The paper cuts paced rhythm at beats that it does not name, so P has no count to agree with.
    for row in (rows[rhythm] for rhythm in ("N", "AFIB", "SBR", "B", "T", "BII", "AFL", "PREX")):
        ours, theirs = map(int, re.findall(r"\d+", row["seconds"]))
        assert ours == pytest.approx(theirs, rel=0.2), row
    for rhythm in ("N", "AFIB", "SBR", "B", "BII"):
        for column in ("testable", "test", "learn"):
            ours, theirs = map(int, re.findall(r"\d+", rows[rhythm][column]))
            assert ours == pytest.approx(theirs, rel=0.2), (rhythm, column)
    plan = pd.read_parquet(latest(tmp_path, "mitdb_rhythm/balanced.parquet")).query("protocol == 'paper'")
    train, test = (
        examples.table.iloc[plan.loc[plan["role"] == role, "example"].unique()] for role in ("train", "test")
    )
    pairs = train.merge(test, on="record")
    assert (pairs["start_s_x"] - pairs["start_s_y"]).abs().min() > 9.99
    assert_no_patient_on_both_sides(tmp_path, "mitdb_rhythm")


def test_nodes_stages_and_old_versions_rerun_in_a_new_process(project, tmp_path):
    folder = shutil.copytree(project, tmp_path / "copy")
    first_splits, before = latest(folder, "afdb_af/splits.parquet"), metrics_of(folder, "afdb_af")
    result = kedro(folder, "--pipeline=afdb_af", "--nodes=afdb_af.split", "--params=seed=5")
    assert (result.returncode, "deprecated" in result.stdout + result.stderr) == (0, False)
    assert not pd.read_parquet(latest(folder, "afdb_af/splits.parquet")).equals(pd.read_parquet(first_splits))
    older = f"--load-versions=afdb_af.splits:{first_splits.parent.name}"
    assert kedro(folder, "--pipelines=afdb_af", "--tags=train,report", older, "-r", "ParallelRunner").returncode == 0
    assert metrics_of(folder, "afdb_af")["protocols"] == before["protocols"]


def test_saved_models_predict_the_same_in_a_new_process(project):
    script = f"""
import pandas as pd
from rhythmlab import datasets
from rhythmlab.pipelines.afdb_af.nodes import Input, represent
model = datasets.KerasModelsDataset(filepath={str(latest(project, "afdb_af/models.zip"))!r}).load()["paper main"]
examples = datasets.ExamplesDataset(filepath={str(latest(project, "afdb_af/examples.npz"))!r}).load()
rows = pd.read_parquet({str(latest(project, "afdb_af/predictions.parquet"))!r})
rows = rows.query("protocol == 'paper' and variant == 'main'")
inputs = represent(examples.take(rows.example.to_numpy()), Input(kind="standardised"))
print(abs(model(inputs).numpy().max(axis=1) - rows.confidence).max())
"""
    assert float(process("-c", script).stdout.split()[-1]) < 1e-5


@pytest.mark.parametrize(
    ("params", "key"),
    [
        ({"afdb_pwave": {"train": {"epoks": 3}}}, "epoks"),
        ({"afdb_pwave": {"detect": {"threshold": 7}}}, "threshold"),
        ({"afdb_pwave": {"trian": {"epochs": 3}}}, "trian"),
        ({"afdb_pwave": {"train": {"network": {"width_px": 500}}}}, "width_px"),
        ({"afdb_af": {"train": {"experiments": {"depth": {"grid": {"conv_layers": [9]}}}}}}, "conv_layers"),
        ({"afdb_af": {"report": {"twin_of_patient": "one_kohort"}}}, "twin_of_patient names 'one_kohort'.*one_cohort"),
        ({"afdb_af": {"train": {"experiments": {"depth": {"protocols": ["papers"]}}}}}, "protocols names 'papers'"),
        ({"afdb_af": {"train": {"experiments": {"depth": {"based_on": "print"}}}}}, "based_on names 'print'"),
        ({"afdb_af": {"split": {"patient": {"also_trained_on": ["ptb"]}}}}, "unknown database 'ptb'"),
        ({"afdb_pwave": {"train": {"program_marks": ["pu0"]}}}, "program_marks names 'pu0'"),
        ({"mitdb_rhythm": {"segment": {"overlap_except": ["AF"]}}}, "unknown rhythm 'AF'"),
        ({"wavelet_anomaly": {"preprocess": {"optional_databases": ["chf"]}}}, "unknown database 'chf'"),
        ({"data": {"source": "floppy"}}, "source"),
        ({"data": {"databases": {"qtdb": {"excerpts": {"opening_min": 1, "per_rhythm_min": 1}}}}}, "rhythm marks"),
        ({"cinc_af": {"split": {"paper": {"enabled": False}, "patient": {"enabled": False}}}}, "switched off"),
    ],
)
def test_a_wrong_parameter_stops_the_run_before_it_starts(tmp_path, run, params, key):
    with pytest.raises(SystemExit, match=key):
        run(tmp_path, params=params)
    assert not list(tmp_path.glob("data/*/*"))


def test_too_few_patients_names_the_class_and_the_remedy(tmp_path, run):
    with pytest.raises(SystemExit, match=r"Too few: .*NSR.*Add records"):
        run(tmp_path, "wavelet_anomaly", {"data": {"databases": {"nsrdb": {"max_records": 1}}}})


def test_stale_inputs_are_not_mixed(project, tmp_path, run):
    folder = shutil.copytree(project, tmp_path / "copy")
    with pytest.raises(SystemExit, match="different versions"):
        run(
            folder,
            "afdb_af",
            {"afdb_af": {"segment": {"max_per_record": 3}}},
            node_names=["afdb_af.segment", "afdb_af.train"],
        )


def test_variants_run(project, tmp_path, run):
    on = {"enabled": True, "protocols": ["paper"]}
    params = {
        "cinc_af": {
            "train": {"experiments": {"hrv": on, "heart_rate_beats": on}},
            "split": {"five_fold": {"enabled": True, "folds": 2}},
        }
    }
    folder = run(shutil.copytree(project, tmp_path / "copy"), "cinc_af", params, tags=["balance", "train", "report"])
    protocols = metrics_of(folder, "cinc_af")["protocols"]
    assert set(protocols["paper"]["variants"]) == {"hrv", "heart_rate_beats"}
    assert (len(protocols["five_fold"]["fold_f1"]), protocols["five_fold"]["examples"]) == (2, 160)


def test_the_paper_sized_u_net_builds(tmp_path, run):
    initialise(tmp_path)
    params = KedroSession.create(project_path=tmp_path, env="paper").load_context().params
    model = params["afdb_pwave"]["train"].network.build(1)
    assert (model.output_shape, 30e6 < model.count_params() < 32e6) == ((None, 512, None, 1), True)


def documented(page):
    """The code blocks of a docs page whose first line names a file."""
    return dict(re.findall(r"```\w+\n# (\S+\.\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL))


def test_the_own_data_example(tmp_path, run):
    files = documented("own-data.md")
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for seed, row in enumerate(pd.read_csv(tmp_path / "data/01_raw/clinic/labels.csv").itertuples()):
        write_csv(
            tmp_path / "data/01_raw/clinic" / row.file,
            simulate(20, rhythms=("AFIB" if row.label == "af" else "N",), seed=seed),
        )
    metrics = metrics_of(run(tmp_path, "own_data", env="local"), "own_data")
    assert (metrics["records"], set(metrics["protocols"]["patient"]["classes"])) == (6, {"af", "sinus"})
    assert_no_patient_on_both_sides(tmp_path, "own_data")
    run(tmp_path, "own_data_apply", {"apply": {"folder": "clinic"}}, env="local")
    applied = pd.read_csv(latest(tmp_path, "own_data/applied.csv"))
    assert (len(applied), set(applied["model"])) == (6 * 4, {"patient main"})
    assert set(applied["class"]) <= {"af", "sinus"}


def test_the_add_a_paper_example(tmp_path):
    for name in ("src", "conf"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, text in documented("add-a-paper.md").items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    write_csv(tmp_path / "data/01_raw/recordings/new.csv", simulate(20))
    result = process(
        "-c",
        "import sys; sys.path.insert(0, 'src'); from kedro.framework.cli import main; main()",
        "run",
        "--env=smoke",
        "--pipelines=spectrum_af,spectrum_af_apply",
        cwd=tmp_path,
    )
    assert result.returncode == 0, result.stderr
    assert set(metrics_of(tmp_path, "spectrum_af")["protocols"]["patient"]["classes"]) == {"AFIB", "N"}
    assert pd.read_csv(latest(tmp_path, "spectrum_af/applied.csv"))["start_s"].tolist() == [0, 10]


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb")))
def test_notebooks(copy, monkeypatch, name):
    notebook = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    monkeypatch.setenv("KEDRO_ENV", "smoke")
    plan = latest(copy, "afdb_af/balanced.parquet")
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(copy)}}).execute()
    assert latest(copy, "afdb_af/balanced.parquet") == plan
    assert "text/html" in notebook.cells[-1].outputs[-1]["data"]
