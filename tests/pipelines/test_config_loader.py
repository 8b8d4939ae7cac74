import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import process
from kedro.config import MissingConfigException, OmegaConfigLoader
from omegaconf import OmegaConf

from rhythmlab import settings, workspace

FIRST_RELEASE = Path(__file__).parents[1] / "releases/ac8e3d1/conf"


def load(conf, env=None, loader=settings.CONFIG_LOADER_CLASS, **params):
    return loader(conf, env, params, **settings.CONFIG_LOADER_ARGS)


@contextmanager
def editing(file):
    tree = OmegaConf.to_container(OmegaConf.load(file)) if file.exists() else {}
    yield tree
    file.parent.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(tree, file)


@pytest.fixture
def bundled(tmp_path, monkeypatch):
    """Defaults that a test may change, as a later release would."""
    folder = shutil.copytree(FIRST_RELEASE, tmp_path / "bundled")
    monkeypatch.setattr(workspace, "bundled_conf", lambda: folder)
    return folder


@pytest.fixture(params=["first release", "today's init"])
def conf(request, tmp_path, bundled):
    if request.param == "first release":
        shutil.copytree(FIRST_RELEASE, tmp_path / "conf")
    # Over an older folder too, since users may run it again.
    workspace.initialise(tmp_path)
    return tmp_path / "conf"


def test_new_keys_arrive_and_the_layers_keep_their_order(conf, bundled):
    layers = [bundled / "base", conf / "base", bundled / "smoke", conf / "smoke"]
    for number, layer in enumerate(layers):
        with editing(layer / "parameters_new.yml") as tree:
            tree["release"] = {"rhythm": dict.fromkeys("abcde"[number:], number)}
    rhythm = load(conf, "smoke", release={"rhythm": {"e": 4}})["parameters"]["release"]["rhythm"]
    assert [rhythm[key] for key in "abcde"] == [0, 1, 2, 3, 4]
    assert (rhythm["epochs"], rhythm["members"]) == (2, 6)


def test_catalog_entries_win_whole_and_new_ones_use_the_projects_globals(conf, bundled):
    with editing(bundled / "base/catalog_release.yml") as tree:
        tree["release.new"] = {"filepath": "${globals:data_root}/${globals:new}"}
    with editing(bundled / "base/globals.yml") as tree:
        tree["new"] = "new.zip"
    with editing(conf / "local/globals.yml") as tree:
        tree["data_root"] = "elsewhere"
    with editing(conf / "base/catalog_release.yml") as tree:
        tree["release.export"] = {"type": "MemoryDataset"}
    catalog = load(conf)["catalog"]
    assert catalog["release.new"] == {"filepath": "elsewhere/new.zip"}
    assert catalog["release.export"] == {"type": "MemoryDataset"}


@pytest.mark.parametrize("env", ["local", "smoke", "paper"])
def test_deletions_mean_what_they_do_without_defaults(conf, env):
    with editing(conf / "base/parameters_afdb_af.yml") as tree:
        del tree["afdb_af"]["balance"]["at_least"]
        del tree["afdb_af"]["train"]["experiments"]["tuning"]["grid"]["learning_rate"]
    with editing(conf / "base/parameters.yml") as tree:
        del tree["data"]["databases"]["afdb"]["minutes"]
    with editing(conf / "smoke/parameters.yml") as tree:
        del tree["data"]["databases"]["qtdb"], tree["release"]
    with editing(conf / "base/catalog.yml") as tree:
        del tree["{paper}.preprocessed"]
    for kind in ("parameters", "catalog", "globals"):
        assert load(conf, env)[kind] == load(conf, env, OmegaConfigLoader)[kind]


def test_an_environment_does_not_bring_back_part_of_a_deleted_experiment(conf, bundled):
    with editing(conf / "base/parameters_afdb_af.yml") as tree:
        del tree["afdb_af"]["train"]["experiments"]["depth"]
    with editing(bundled / "smoke/parameters.yml") as tree:
        tree["afdb_af"]["train"]["experiments"] = {"depth": {"enabled": False}}
    assert list(load(conf, "smoke")["parameters"]["afdb_af"]["train"]["experiments"]) == ["tuning"]


def test_a_later_releases_key_can_be_deleted_from_its_own_init(tmp_path, bundled):
    with editing(bundled / "base/parameters.yml") as tree:
        tree["data"]["databases"]["ludb"] = {"max_records": 5}
    workspace.initialise(tmp_path)
    with editing(tmp_path / "conf/base/parameters.yml") as tree:
        del tree["data"]["databases"]["ludb"]
    assert "ludb" not in load(tmp_path / "conf")["parameters"]["data"]["databases"]


def test_an_absent_pipeline_or_environment_comes_whole(conf, bundled):
    (conf / "base/parameters_release.yml").unlink()
    shutil.rmtree(conf / "smoke")
    assert load(conf, "smoke")["parameters"] == load(bundled, "smoke")["parameters"]
    with pytest.raises(MissingConfigException, match="smok"):
        load(conf, "smok")["parameters"]


def test_a_few_keys_are_enough_and_a_checkouts_local_is_no_default(tmp_path, bundled):
    with editing(bundled / "local/parameters.yml") as tree:
        tree["seed"] = 9
    with editing(tmp_path / "conf/base/parameters.yml") as tree:
        tree["data"] = {"source": "simulated"}
    expected = load(bundled, "base", OmegaConfigLoader, data={"source": "simulated"})["parameters"]
    assert load(tmp_path / "conf")["parameters"] == expected


@pytest.mark.parametrize("env", [None, "base", "smoke", "paper", "cluster"])
def test_local_settings_hold_in_every_environment(conf, env):
    (conf / "cluster").mkdir()
    with editing(conf / "local/globals.yml") as tree:
        tree["data_root"] = "elsewhere"
    with editing(conf / "local/parameters.yml") as tree:
        tree.update(seed=7, data={"databases": {"afdb": {"minutes": 3}}})
    with editing(conf / "local/credentials.yml") as tree:
        tree["bucket"] = {"anon": True}
    with editing(conf / "local/catalog.yml") as tree:
        tree["release.export"] = {"type": "MemoryDataset"}
    loaded = load(conf, env, seed=8)
    assert loaded["catalog"]["afdb_af.metrics"]["filepath"].startswith("elsewhere/")
    assert loaded["catalog"]["release.export"] == {"type": "MemoryDataset"}
    assert loaded["credentials"] == {"bucket": {"anon": True}}
    afdb = loaded["parameters"]["data"]["databases"]["afdb"]
    assert (loaded["parameters"]["seed"], afdb["minutes"], "max_records" in afdb) == (8, 3, env == "smoke")


@pytest.mark.parametrize(("env", "seed"), [("smoke", 1), ("cluster", 2)])
def test_what_a_user_wrote_for_one_environment_wins_over_local(conf, env, seed):
    for number, folder in enumerate(("local", env), 1):
        with editing(conf / folder / "globals.yml") as tree:
            tree["data_root"] = folder
        with editing(conf / folder / "parameters_seed.yml") as tree:
            tree["seed"] = number
    assert (load(conf, env)["globals"]["data_root"], load(conf, env)["parameters"]["seed"]) == (env, seed)


@pytest.mark.parametrize(("env", "size"), [(None, "base"), ("smoke", "smoke"), ("paper", "paper")])
def test_the_first_releases_conf_gets_todays_parameters(env, size):
    parameters = load(FIRST_RELEASE, env)["parameters"]
    assert (parameters["size"], parameters["apply"]["folder"]) == (size, "recordings")


@pytest.mark.parametrize("program", ["kedro", "rhythmlab"])
def test_both_commands_use_the_defaults(tmp_path, program):
    workspace.initialise(tmp_path)
    shutil.rmtree(tmp_path / "conf")
    with editing(tmp_path / "conf/local/globals.yml") as tree:
        tree["data_root"] = "elsewhere"
    result = process("-m", program, "run", "--pipeline=afdb_pwave", "--nodes=ingest.ludb", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert list(tmp_path.glob("elsewhere/*/ludb.npz"))
