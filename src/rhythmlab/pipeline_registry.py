"""Every folder under ``pipelines/`` with a ``pipeline.py`` is a pipeline of that name.

If that file has a ``create_apply_pipeline`` too, it makes ``<name>_apply``. ``create_variants`` may name others.
One that has the shared stages also gets ``<name>_seeds`` and ``<name>_sweep``.
"""

from importlib import import_module
from importlib.resources import files

from kedro.pipeline import Pipeline

from rhythmlab.pipelines.compare.pipeline import PAPERS
from rhythmlab.pipelines.search.wiring import search_pipelines


def register_pipelines() -> dict[str, Pipeline]:
    names = sorted(
        folder.name for folder in files("rhythmlab.pipelines").iterdir() if (folder / "pipeline.py").is_file()
    )
    pipelines = {}
    for name in names:
        module = import_module(f"rhythmlab.pipelines.{name}.pipeline")
        pipelines[name] = module.create_pipeline()
        pipelines |= search_pipelines(name, pipelines[name])
        if hasattr(module, "create_apply_pipeline"):
            pipelines[f"{name}_apply"] = module.create_apply_pipeline()
        if hasattr(module, "create_variants"):
            pipelines |= module.create_variants()
    return {"__default__": sum((pipelines[name] for name in PAPERS), pipelines["compare"]), **pipelines}
