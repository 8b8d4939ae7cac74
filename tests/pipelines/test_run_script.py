"""``python run``, with an environment whose tools only note how they were called."""

import os
import platform
import runpy
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import process

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for kedro is a shell script")
@pytest.mark.parametrize(
    ("task", "extras", "called"),
    [("viz", "viz", "viz run --x\n"), ("afdb_af", "base", "run --pipelines=afdb_af --x\n")],
)
def test_what_it_calls(tmp_path, monkeypatch, task, extras, called):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/kedro").write_text('#!/bin/sh\necho "$@"\n')
    (tmp_path / "bin/kedro").chmod(0o755)
    (tmp_path / f"installed-{extras}").touch()
    monkeypatch.setenv("RHYTHMLAB_VENV", str(tmp_path))
    output = process(ROOT / "run", task, "--x").stdout
    assert output.startswith(called)
    assert (f"source {tmp_path}/bin/activate" in output) == (task != "viz")


def test_it_refuses_what_cannot_install(monkeypatch):
    script = runpy.run_path(str(ROOT / "run"))
    oldest, newest = script["OLDEST_PYTHON"][1], script["NEWEST_PYTHON"][1]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">=3.{oldest},<3.{newest + 1}"
    assert script["obstacle"]() is None
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    assert "Apple silicon" in script["obstacle"]()
    monkeypatch.setattr(sys, "version_info", (3, newest + 1, 0))
    assert f"Python 3.{oldest} to 3.{newest}" in script["obstacle"]()


def test_the_light_distribution_asks_for_the_same_versions_and_no_pipelines():
    root = Path(__file__).parents[2]
    full, lite = (
        tomllib.loads((root / name).read_text())["project"] for name in ("pyproject.toml", "lite/pyproject.toml")
    )
    assert set(lite["dependencies"]) < set(full["dependencies"])
    assert not any(each.startswith(("kedro", "tensorflow", "keras")) for each in lite["dependencies"])
    assert (lite["requires-python"], lite["scripts"]) == (full["requires-python"], full["scripts"])
