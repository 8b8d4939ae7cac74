"""Checks before a run, and plain messages in place of tracebacks."""

import difflib
import errno
import logging
from collections.abc import Iterator
from typing import Any, NoReturn

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.io import DataCatalog
from kedro.io.core import VersionNotFoundError
from kedro.pipeline import Pipeline
from kedro.validation.exceptions import ParameterValidationError

from rhythmlab.errors import RhythmlabError


def _stop(message: str) -> NoReturn:
    raise SystemExit(f"Error: {message}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


class ValidatingContext(KedroContext):
    """Kedro checks parameters against the nodes' type hints; this reports the outcome plainly."""

    def _get_validated_params(self) -> dict[str, Any]:
        logging.getLogger("kedro.validation.parameter_validator").disabled = True
        try:
            return super()._get_validated_params()
        except ParameterValidationError as error:
            lines = [line.split(" [type=")[0] for line in str(error).splitlines() if "errors.pydantic" not in line]
            _stop("\n".join([*lines, "Mend the key in conf/ or in --params. Nothing was run."]))


def _leaves(tree: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"


class ProjectHooks:
    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: DataCatalog) -> None:
        from kedro.framework.project import pipelines

        used = {name for each in pipelines.values() for name in each.inputs() if name.startswith("params:")}
        blocks = sorted(name.removeprefix("params:") for name in used)
        namespaces = {block.split(".")[0] for block in blocks}
        configured = [key for key in _leaves(catalog.load("parameters")) if key.split(".")[0] in namespaces]
        for key in [*_leaves(run_params.get("runtime_params") or {}), *configured]:
            if not any(f"{key}.".startswith(f"{block}.") for block in blocks):
                nearest = difflib.get_close_matches(key, blocks, n=1, cutoff=0)[0]
                _stop(f"no node reads the parameter {key!r}. The nearest block is {nearest!r}. Nothing was run.")
        for name in sorted(pipeline.inputs()):
            if name in used and name not in catalog:
                _stop(f"the parameter {name.removeprefix('params:')!r} is missing. Add it in conf/base/.")
            if name not in used and hasattr(catalog.get(name), "list_versions") and not catalog.exists(name):
                _stop(
                    f"the dataset {name!r} has not been saved, or not in that version. "
                    f"Run its pipeline first, e.g. kedro run --to-outputs={name}"
                )

    @hook_impl
    def on_pipeline_error(self, error: Exception) -> None:
        for cause in _causes(error):
            if isinstance(cause, RhythmlabError | VersionNotFoundError):
                _stop(str(cause))
            if isinstance(cause, OSError) and cause.errno == errno.ENOSPC:
                _stop("the disk is full. Earlier versions are intact; `rhythmlab prune` removes old ones.")
