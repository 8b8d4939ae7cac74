"""Renders the page templates. Everything that is passed in is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, select_autoescape

from rhythmlab import __version__


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rhythmlab.reporting"), autoescape=select_autoescape(), trim_blocks=True
    )
    environment.filters["cell"] = _cell
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **values)
