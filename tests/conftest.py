import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["RHYTHMLAB_OFFLINE"] = "1"
os.environ["KEDRO_DISABLE_TELEMETRY"] = "1"
# As the command does. Other numbers of threads round differently, and would compete with the second process.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
_CHROMIUM_FLAGS = (
    "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
SLOW = (
    "pipelines",
    "networks",
    "datasets",
    "releases",
    "databases",
    "printout",
    "review",
    "test_viewer.py",
    "test_parallel.py",
)
"""They train, read pictures, or start a browser, a server or a cluster."""


def pytest_addoption(parser):
    parser.addoption("--fast", action="store_true", help="Only the quick tests, which need no TensorFlow.")


def pytest_configure(config):
    if config.getoption("--fast"):
        # Any import of it then fails, so that the tier stays fast.
        sys.modules["tensorflow"] = None


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("--fast") and collection_path.name in SLOW) or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The project fixture runs all five papers, so only one process should build it."""
    for item in items:
        if "project" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("project"))


def _folder(variable, what):
    if not os.environ.get(variable) or not Path(os.environ[variable]).is_dir():
        pytest.skip(f"set {variable} to {what}")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def real_data():
    return _folder("RHYTHMLAB_DATA", "the folder of real recordings")


@pytest.fixture(scope="session")
def example_inputs():
    return _folder("RHYTHMLAB_INPUTS", "the folder of example exports")


@pytest.fixture(scope="session")
def sinus():
    from rhythmlab.databases.simulator import Heart, simulate

    return simulate(30, heart=Heart(), seed=1)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    path = shutil.which("chromium") or pytest.skip("install chromium to test pages in a browser")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        flags = [f"--{flag}" for flag in _CHROMIUM_FLAGS.split()]
        yield playwright.chromium.launch(executable_path=path, args=flags, chromium_sandbox=not is_root)
