import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["RHYTHMLAB_OFFLINE"] = "1"
os.environ["KEDRO_DISABLE_TELEMETRY"] = "1"
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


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
