import os
import shutil
from contextlib import chdir

import pytest

from rhythmlab.workspace import initialise


@pytest.fixture(scope="session")
def run():
    """Runs a pipeline in this process, so that TensorFlow loads once. Without ``mirror``, the data is simulated."""
    # Importing Kedro closes all log handlers. While a conftest loads, TensorFlow's would close pytest's stream too.
    from kedro.framework.project import configure_project
    from kedro.framework.session import KedroSession

    configure_project("rhythmlab")

    def run_in(folder, pipeline="__default__", params=None, mirror="", env="smoke", **options):
        initialise(folder)
        with chdir(folder), pytest.MonkeyPatch.context() as patch:
            patch.setenv("RHYTHMLAB_DATA", str(mirror))
            with KedroSession.create(project_path=folder, env=env, runtime_params=params) as session:
                session.run(pipeline_names=pipeline.split(","), **options)
        return folder

    return run_in


@pytest.fixture(scope="session")
def project(tmp_path_factory, run):
    """A bare run with no data."""
    return run(tmp_path_factory.mktemp("project"))


@pytest.fixture(scope="session")
def new_copy(project, tmp_path_factory):
    """For running more in it. No run changes a stored version, so the files can be shared."""

    def make():
        folder = shutil.copytree(
            project, tmp_path_factory.mktemp("copy") / "copy", ignore=shutil.ignore_patterns("data")
        )
        shutil.copytree(project / "data", folder / "data", copy_function=os.link)
        return folder

    return make


@pytest.fixture
def copy(new_copy):
    return new_copy()
