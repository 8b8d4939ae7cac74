"""Every folder under ``pipelines/`` with a ``pipeline.py`` is a pipeline of that name."""

from importlib import import_module
from importlib.resources import files

from kedro.pipeline import Pipeline

from rhythmlab.pipelines.compare.pipeline import PAPERS


def register_pipelines() -> dict[str, Pipeline]:
    names = sorted(
        folder.name for folder in files("rhythmlab.pipelines").iterdir() if (folder / "pipeline.py").is_file()
    )
    pipelines = {name: import_module(f"rhythmlab.pipelines.{name}.pipeline").create_pipeline() for name in names}
    return {"__default__": sum((pipelines[name] for name in PAPERS), pipelines["compare"]), **pipelines}
