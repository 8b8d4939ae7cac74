"""Renders the page templates. Everything that is passed in is escaped."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, select_autoescape
from markupsafe import Markup

from rhythmlab import __version__

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def _source(folder: str, name: str) -> str:
    return (files("rhythmlab.reporting") / folder / name).read_text("utf-8")


@cache
def _stylesheet(name: str) -> Markup:
    return Markup(_source("styles", name))


def _modules(name: str) -> dict[str, str]:
    """A module's text and that of all it imports, each before its first user."""
    source = _source("scripts", name)
    modules: dict[str, str] = {}
    for imported in _IMPORT.findall(source):
        modules |= _modules(imported)
    return modules | {name: _EXPORT.sub("", _IMPORT.sub("", source))}


@cache
def _script(name: str) -> Markup:
    """As one module, because a single offline file cannot import. Top-level names must therefore be unique."""
    return Markup("\n".join(_modules(name).values()))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rhythmlab.reporting"), autoescape=select_autoescape(), trim_blocks=True
    )
    environment.filters["cell"] = _cell
    environment.globals |= {"stylesheet": _stylesheet, "script": _script}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **values)
