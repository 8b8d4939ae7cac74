"""``kedro run``, in which ``--pipeline`` stays a plain spelling of ``--pipelines``."""

from typing import Any

import click
from kedro.framework.cli.project import run as kedro_run


@click.command("run", params=kedro_run.params, help=kedro_run.help)
@click.pass_context
def run(context: click.Context, /, pipeline: str | None, pipelines: list[str], **options: Any) -> Any:
    names = [*pipelines, *filter(None, (pipeline or "").split(","))]
    return context.invoke(kedro_run, pipeline=None, pipelines=names, **options)
