"""Tracking by MLflow, through kedro-mlflow. It is on only where RHYTHMLAB_MLFLOW=1."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.io import DataCatalog
from kedro.pipeline import Pipeline

from rhythmlab.parameters import flattened

_SCORES = ("f1", "accuracy", "sensitivity", "precision")
_LONGEST_VALUE = 6000


def is_tracking() -> bool:
    is_asked = os.environ.get("RHYTHMLAB_MLFLOW", "0") not in ("", "0")
    if is_asked and not find_spec("kedro_mlflow"):
        raise SystemExit('Error: RHYTHMLAB_MLFLOW is set, but MLflow is not installed. Run: pip install ".[mlflow]"')
    return is_asked


def _as_key(text: str) -> str:
    return re.sub(r"[^\w./ -]", "_", text)


def _log_paper(paper: str, metrics: dict[str, Any]) -> None:
    import mlflow

    for protocol, own in metrics["protocols"].items():
        for variant, scores in {"": own, **own.get("variants", {})}.items():
            prefix = ".".join(filter(None, [paper, protocol, variant]))
            mlflow.log_metrics({_as_key(f"{prefix}.{key}"): scores[key] for key in _SCORES if key in scores})
    # kedro-mlflow logs each block as one text, and only those of this run's nodes.
    made_with = flattened(metrics["parameters"]).items()
    mlflow.log_params({_as_key(f"made_with.{paper}.{key}"): str(value)[:_LONGEST_VALUE] for key, value in made_with})
    mlflow.set_tags({f"{paper}.{key}": metrics[key] for key in ("size", "source")})


class TrackingHooks:
    """kedro-mlflow opens and closes the run. These add a local store, the scores and the reports."""

    @hook_impl(tryfirst=True)
    def after_context_created(self, context: KedroContext) -> None:
        if "MLFLOW_TRACKING_URI" not in os.environ:
            (folder := Path(context.project_path, "data", "mlflow")).mkdir(parents=True, exist_ok=True)
            os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{(folder / 'mlflow.db').as_posix()}"
            # Otherwise the reports would go to ./mlruns.
            _ensure_experiment(folder)

    @hook_impl(tryfirst=True)
    def after_pipeline_run(self, pipeline: Pipeline, catalog: DataCatalog) -> None:
        import mlflow

        from rhythmlab.datasets import TextDataset

        for name in sorted(pipeline.all_outputs()) if mlflow.active_run() else ():
            paper, _, kind = name.rpartition(".")
            dataset = catalog.get(name)
            if kind == "metrics" and "protocols" in (metrics := catalog.load(name)):
                _log_paper(paper, metrics)
            elif isinstance(dataset, TextDataset) and dataset.saved_path():
                mlflow.log_text(catalog.load(name), f"{name}.html")


def _ensure_experiment(folder: Path) -> None:
    from mlflow import MlflowClient

    client = MlflowClient(os.environ["MLFLOW_TRACKING_URI"])
    if not client.get_experiment_by_name("rhythmlab"):
        client.create_experiment("rhythmlab", (folder / "artifacts").as_uri())
