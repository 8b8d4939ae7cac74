"""Programs written against a release keep working, and what they stored opens whole."""

import csv
import hashlib
import json
import os
import pickle
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import beat_f1, command, metrics_of
from kedro.framework.project import configure_project, pipelines
from kedro.framework.session import KedroSession
from kedro.io import MemoryDataset
from omegaconf import OmegaConf
from releases.write_stored_files import TINY_RUN, opened, surface

import rhythmlab
from rhythmlab import datasets

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.json"))
TABLES = ("beats", "waves", "episodes")
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def read_json(path):
    return json.loads(path.read_text())


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def lost(old, new, values=True, at=""):
    """Where ``new`` lacks or changes something of ``old``. Added keys are fine."""
    if isinstance(old, dict) and isinstance(new, dict):
        inner = (lost(old[key], new[key], values, f"{at}/{key}") if key in new else [f"{at}/{key}"] for key in old)
    elif values and isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        inner = (lost(*pair, values, f"{at}/{index}") for index, pair in enumerate(zip(old, new)))
    else:
        return [f"{at}: {old!r} became {new!r}"] if (values or isinstance(old, dict)) and old != new else []
    return [place for places in inner for place in places]


def assert_columns_come_first(old, new):
    assert list(new)[: len(list(old))] == list(old)


def assert_same_findings(stored, summary, beats):
    old = read_json(stored / "summary.json")
    assert not lost(old, summary, values=False)
    assert summary["verdict"] == old["verdict"]
    assert beat_f1(pd.read_csv(stored / "beats.csv")["time_s"].to_numpy(), beats["time_s"], old["duration_s"]) > 0.98


def session_in(folder, env=None, params=None):
    configure_project("rhythmlab")
    return KedroSession.create(folder, env=env, runtime_params=params, conf_source=str(folder / "conf"))


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture
def old_project(release, tmp_path):
    for name in ("conf", "data", "inputs", "results"):
        shutil.copytree(release / name, tmp_path / name)
    (tmp_path / "conf/local").mkdir()
    with chdir(tmp_path):
        yield tmp_path


def test_every_stored_dataset_opens_whole(release):
    for name, stored in read_json(release / "contents.json").items():
        found = opened(release / name, stored["class"])
        assert not lost(stored["contents"], found, at=name)
        if stored["class"] == "ParquetDataset":
            assert_columns_come_first(stored["contents"]["columns"], found["columns"])


def test_a_stored_run_goes_on_from_its_models(release, old_project):
    before = metrics_of(old_project, "afdb_pwave")
    with session_in(old_project, params=TINY_RUN) as session:
        session.run(pipeline_names=["afdb_pwave"], from_nodes=["afdb_pwave.detect"])
    assert not lost(before, metrics_of(old_project, "afdb_pwave"), values=False)
    versions = sorted(old_project.glob("data/*/afdb_pwave/predictions.parquet/*/*"))
    old, new = (datasets.ParquetDataset(filepath=str(file)).load() for file in (versions[0], versions[-1]))
    assert len(versions) == 2
    assert_columns_come_first(old, new)
    # Another processor rounds the times otherwise, and may put a wave at the threshold on its other side.
    pairs = old.merge(new, on=["example", "protocol"])
    distances_s = [(pairs[f"{name}_x"] - pairs[f"{name}_y"]).abs() for name in ("onset_s", "peak_s", "offset_s")]
    assert (sum(distances_s) < 1e-3).sum() >= 0.9 * max(len(old), len(new))


def test_names_remain(release, today):
    old = read_json(release / "surface.json")
    for kind in ("names", "parameters"):
        assert not set(old[kind]) - set(today[kind])
    for pipeline, nodes in old["nodes"].items():
        assert not set(old["datasets"][pipeline]) - set(today["datasets"][pipeline])
        for node, tags in nodes.items():
            assert set(tags) <= set(today["nodes"][pipeline][node]), node


def test_old_calls_still_bind(release, today):
    for name, old in read_json(release / "surface.json")["signatures"].items():
        new = {each["name"]: each for each in today["signatures"][name]}
        assert not lost({each["name"]: each for each in old}, new, at=name)
        assert_columns_come_first([each["name"] for each in old if each["kind"].startswith("POSITIONAL")], new)
        for added in new.keys() - {each["name"] for each in old}:
            assert "default" in new[added] or new[added]["kind"].startswith("VAR_"), f"{name} now needs {added}"


def test_old_command_lines_still_parse(release, today):
    old = read_json(release / "surface.json")["commands"]
    assert not lost(old, today["commands"])
    for name, options in old.items():
        assert not [key for key, each in today["commands"][name].items() if each["required"] and key not in options]


def test_a_batch_over_old_results_loses_nothing(release, old_project):
    stored, results = release / "results", old_project / "results"
    # A stamp knows its input by a hash of the path, and the input has moved since.
    owner = hashlib.sha256(os.fsencode(Path("inputs/episode.hea").resolve())).hexdigest()[:16]
    stamp = results / "episode/.rhythmlab.json"
    stamp.write_text(json.dumps(read_json(stamp) | {"owner": owner}))
    (results / "episode/notes.txt").write_text("mine")

    # The stored folder has no report, so this analyses again even with the same models.
    assert command("analyze", "inputs/episode.hea", "--out", "results").exit_code == 0
    assert {path.name for path in results.glob("[!.]*")} == {*os.listdir(stored), "index.html"}
    assert {*os.listdir(stored / "episode"), "notes.txt", "report.html"} <= set(os.listdir(results / "episode"))
    for file in (stored / "sinus").iterdir():
        assert (results / "sinus" / file.name).read_bytes() == file.read_bytes()
    for table in TABLES:
        assert_columns_come_first(*(pd.read_csv(each / f"episode/{table}.csv") for each in (stored, results)))
    summary, beats = read_json(results / "episode/summary.json"), pd.read_csv(results / "episode/beats.csv")
    assert_same_findings(stored / "episode", summary, beats)

    old, new = ({row["folder"]: row for row in rows_of(each / "summary.csv")} for each in (stored, results))
    assert len(rows_of(results / "summary.csv")) == len(old)
    assert_columns_come_first(old["episode"], new["episode"])
    assert not lost(old["sinus"], new["sinus"])
    assert [name for name, value in old["episode"].items() if value and not new["episode"][name]] == []


@pytest.mark.parametrize("name", ["episode", "sinus"])
def test_an_old_export_finds_the_same_in_python(release, name):
    stored = release / "results" / name
    result = rhythmlab.analyze(release / f"inputs/{name}.hea", models=release / "weights.zip")
    assert_same_findings(stored, result.summary, result.beats)
    assert not lost(read_json(stored / "summary.json")["models"], result.summary["models"])
    np.testing.assert_allclose(result.beats["time_s"], pd.read_csv(stored / "beats.csv")["time_s"], atol=0.01)
    for table in TABLES:
        assert_columns_come_first(pd.read_csv(stored / f"{table}.csv"), getattr(result, table))


def test_an_old_export_says_what_it_cannot_name(release):
    summary = rhythmlab.analyze(release / "inputs/sinus.hea", models=release / "weights.zip").summary
    knows_af_only = "beats" not in summary["models"]
    assert any("cannot name VF, VT, PAUSE" in text for text in summary["warnings"]) == knows_af_only
    assert not any(
        "cannot name" in text for text in rhythmlab.analyze(release / "inputs/sinus.hea").summary["warnings"]
    )


@pytest.mark.parametrize("unpacked", [False, True])
def test_an_old_export_finds_the_same_in_the_command(release, tmp_path, unpacked):
    models = release / "weights.zip"
    if unpacked:
        shutil.unpack_archive(models, models := tmp_path / "weights")
    assert command("analyze", release / "inputs/episode.hea", "--out", tmp_path, "--models", models).exit_code == 0
    summary, beats = read_json(tmp_path / "episode/summary.json"), pd.read_csv(tmp_path / "episode/beats.csv")
    assert_same_findings(release / "results/episode", summary, beats)


@pytest.mark.parametrize("env", ["local", "smoke", "paper"])
def test_an_old_conf_gives_every_pipeline_what_it_needs(release, old_project, env):
    catalog = session_in(old_project, env).load_context().catalog
    for name in {name for pipeline in pipelines.values() for name in pipeline.datasets()}:
        assert name in catalog, name
        assert name.startswith("params:") or not isinstance(catalog.get(name), MemoryDataset), name


def test_edits_to_an_old_conf_hold(release, old_project):
    file = old_project / "conf/base/parameters.yml"
    edited = OmegaConf.load(file)
    edited.data.databases.nsrdb.minutes = 7
    del edited.data.databases.afdb
    OmegaConf.save(edited, file)
    databases = session_in(old_project).load_context().params["data"].databases
    assert (databases["nsrdb"].minutes, "afdb" in databases) == (7, False)


def test_datasets_stay_where_they_were_stored(release, tmp_path):
    (tmp_path / "conf").mkdir()
    old, new = (session_in(folder, "base").load_context().catalog for folder in (release, tmp_path))
    for name in {name for names in read_json(release / "surface.json")["datasets"].values() for name in names}:
        if not name.startswith("params:"):
            before, now = (catalog.config_resolver.resolve_pattern(name) for catalog in (old, new))
            assert (now["type"], now.get("versioned")) == (before["type"], before.get("versioned")), name
            assert Path(now["filepath"]).relative_to(tmp_path) == Path(before["filepath"]).relative_to(release)


def test_an_old_pickle_opens_whole(release):
    if not (release / "sinus.pickle").exists():
        pytest.skip("this release could not pickle a result")
    result = pickle.loads((release / "sinus.pickle").read_bytes())
    assert_same_findings(release / "results/sinus", result.summary, result.beats)
    for table in TABLES:
        stored = pd.read_csv(release / f"results/sinus/{table}.csv")
        pd.testing.assert_frame_equal(getattr(result, table)[list(stored)], stored, check_dtype=False)
    assert "Normal rhythm" in result._repr_html_()
    assert result.plot().axes


def test_old_result_folders_load_whole_and_say_what_they_cannot_do(release):
    for folder in sorted(file.parent for file in release.glob("*results/*/summary.json")):
        result = rhythmlab.load(folder)
        assert result.summary == read_json(folder / "summary.json")
        for table in TABLES:
            pd.testing.assert_frame_equal(getattr(result, table), pd.read_csv(folder / f"{table}.csv"))
        assert f"{result.summary['beats']} beats" in result._repr_html_()
        assert result.plot().axes
        with pytest.raises(rhythmlab.RhythmlabError, match=r"cannot be corrected.*Analyze the input again"):
            result.with_edits([])


def test_an_old_export_still_finds_a_pause_and_says_what_it_finds_less_of(release):
    signal = rhythmlab.read(release / "inputs/sinus.hea")
    before, after = np.array_split(signal.signal_mv, 2)
    silence = before[-1] + np.random.default_rng(0).normal(0, 0.01, round(6 * signal.fs_hz))
    models = release / "weights.zip"
    summary = rhythmlab.analyze(np.concatenate([before, silence, after]), fs=signal.fs_hz, models=models).summary
    knows_beats = "beats" in summary["models"]
    assert (
        ("PAUSE" in summary["findings"]) == any("release_update" in each for each in summary["warnings"]) == knows_beats
    )
