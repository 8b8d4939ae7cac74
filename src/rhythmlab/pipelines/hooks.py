"""Checks before a run, and plain messages in place of tracebacks."""

import errno
import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.io import DataCatalog, DatasetError, MemoryDataset
from kedro.io.core import VersionNotFoundError
from kedro.pipeline import Pipeline
from kedro.runner import SequentialRunner
from kedro.validation.exceptions import ParameterValidationError

from rhythmlab.errors import RhythmlabError

logger = logging.getLogger(__name__)

_DISK_FULL = "the disk is full. Earlier versions are intact; `rhythmlab prune` removes old ones."
# Of an error in a worker process, the causes arrive only as the text of its traceback.
_OURS_IN_TRACEBACK = re.compile(
    r'^(?:rhythmlab\.[\w.]+|kedro\.io\.core\.VersionNotFound)Error: (.*?)\n(?:\nThe above|\nDuring handling|""")',
    re.MULTILINE | re.DOTALL,
)


def _stop(message: str) -> NoReturn:
    raise SystemExit(f"Error: {message}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def _plain_message(error: BaseException) -> str | None:
    """None for an error that the user cannot mend, whose traceback is worth having."""
    for cause in _causes(error):
        if isinstance(cause, RhythmlabError | VersionNotFoundError):
            return str(cause)
        if isinstance(cause, OSError) and cause.errno == errno.ENOSPC:
            return _DISK_FULL
        if type(cause).__name__ == "_RemoteTraceback":
            if messages := _OURS_IN_TRACEBACK.findall(str(cause)):
                return messages[-1]
            if f"OSError: [Errno {errno.ENOSPC}]" in str(cause):
                return _DISK_FULL
    return None


class ValidatingContext(KedroContext):
    """Kedro checks parameters against the nodes' type hints; this reports the outcome plainly."""

    def _get_validated_params(self) -> dict[str, Any]:
        logging.getLogger("kedro.validation.parameter_validator").disabled = True
        try:
            return super()._get_validated_params()
        except ParameterValidationError as error:
            lines = [line.split(" [type=")[0] for line in str(error).splitlines() if "errors.pydantic" not in line]
            _stop("\n".join([*lines, "Mend the key in conf/ or in --params. Nothing was run."]))


def _stand_in_for_unsaved(run: Pipeline, catalog: DataCatalog) -> None:
    from rhythmlab.pipelines.compare.pipeline import OPTIONAL_INPUTS

    needed = {name for node in run.nodes if OPTIONAL_INPUTS not in node.tags for name in node.inputs}
    for name in run.inputs() - needed:
        # One that was asked for by its version must be there.
        if not catalog.exists(name) and not getattr(getattr(catalog.get(name), "_version", None), "load", None):
            catalog[name] = MemoryDataset(None)


def _check_saved(run: Pipeline, catalog: DataCatalog, pipelines: Mapping[str, Pipeline]) -> None:
    from rhythmlab.pipelines.lineage_check import pipeline_of

    for name in sorted(run.inputs()):
        if hasattr(catalog.get(name), "list_versions") and not catalog.exists(name):
            makers = [node for each in pipelines.values() for node in each.nodes if name in node.outputs]
            command = f"kedro run --pipeline={pipeline_of(makers[0], pipelines)} --to-outputs={name}" if makers else ""
            _stop(
                f"the dataset {name!r} has not been saved, or not in that version. "
                + (f"Run its pipeline first: {command}" if makers else "Check its entry in the catalog.")
            )


class ProjectHooks:
    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: DataCatalog) -> None:
        from kedro.framework.project import pipelines

        from rhythmlab.databases.sizes import BASE
        from rhythmlab.pipelines.lineage_check import trace
        from rhythmlab.pipelines.parameter_checks import SIZE, check_parameters
        from rhythmlab.pipelines.versions import pin_companions

        if run_params.get("only_missing_outputs"):
            # The runner drops the other nodes only after this hook.
            pipeline = SequentialRunner()._filter_pipeline_for_missing_outputs(pipeline, catalog)
        try:
            check_parameters(pipeline, catalog, pipelines, run_params.get("runtime_params"))
            _stand_in_for_unsaved(pipeline, catalog)
            _check_saved(pipeline, catalog, pipelines)
            pin_companions(pipeline, catalog, run_params.get("load_versions") or {})
            trace(pipeline, catalog, pipelines, str(catalog.load(SIZE)) if SIZE in catalog else BASE)
        except (RhythmlabError, DatasetError) as error:
            _stop(_plain_message(error) or str(error))
        if "ParallelRunner" in str(run_params.get("runner")) and "tensorflow" in sys.modules:
            # It would fork, which can deadlock a process that has loaded TensorFlow, such as a notebook.
            os.environ.setdefault("KEDRO_MP_CONTEXT", "spawn")

    @hook_impl(trylast=True)
    def after_pipeline_run(self, pipeline: Pipeline, catalog: DataCatalog) -> None:
        from rhythmlab.datasets import TextDataset

        # The paper's own report, or that of compare, comes last.
        for name in sorted(pipeline.all_outputs(), key=lambda name: (name == "compare.report", name)):
            page = catalog.get(name)
            if isinstance(page, TextDataset) and (path := page.saved_path()):
                logger.info("%s: %s", name, path)

    @hook_impl
    def on_pipeline_error(self, error: Exception, pipeline: Pipeline) -> None:
        from rhythmlab.pipelines.stages.lineage import ANY_PIPELINE

        if message := _plain_message(error):
            papers = {node.namespace for node in pipeline.nodes} - {"ingest"}
            _stop(message.replace(ANY_PIPELINE, str(*papers)) if len(papers) == 1 else message)
