"""``kedro run``, in which ``--pipeline`` stays a plain spelling of ``--pipelines``, and ``--params`` takes lists."""

import copy
import re
from typing import Any

import click
from kedro.framework.cli.project import run as kedro_run
from omegaconf import OmegaConf

_PAIR = re.compile(r"(?:\[(?:[^][]|\[[^][]*\])*\]|[^,])+")
"""Up to a comma that is in no list, or list of lists."""


def _parsed_params(context: click.Context, option: click.Parameter, value: Any) -> Any:
    """Kedro's own parser splits at every comma, also inside a list."""
    if not isinstance(value, str):
        return value
    pairs = [pair.strip().partition("=") for pair in _PAIR.findall(value) if pair.strip()]
    if wrong := [key for key, sign, _ in pairs if not (key.strip() and sign)]:
        raise click.BadParameter(f"{wrong[0]!r} is not of the form key=value. Write a list as key=[1,2].")
    return OmegaConf.to_container(OmegaConf.from_dotlist([f"{key.strip()}={text}" for key, _, text in pairs]))


def _own(option: click.Parameter) -> click.Parameter:
    if option.name != "params":
        return option
    own = copy.copy(option)
    own.callback = _parsed_params
    return own


@click.command("run", params=[_own(option) for option in kedro_run.params], help=kedro_run.help)
@click.pass_context
def run(context: click.Context, /, pipeline: str | None, pipelines: list[str], **options: Any) -> Any:
    names = [*pipelines, *filter(None, (pipeline or "").split(","))]
    return context.invoke(kedro_run, pipeline=None, pipelines=names, **options)
