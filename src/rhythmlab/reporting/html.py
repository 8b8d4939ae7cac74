"""Renders the page templates. Everything that is passed in is escaped."""

from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, select_autoescape
from markupsafe import Markup

from rhythmlab import __version__


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def _source(folder: str, name: str) -> str:
    return (files("rhythmlab.reporting") / folder / name).read_text("utf-8")


@cache
def _stylesheet(name: str) -> Markup:
    return Markup(_source("styles", name))


@cache
def _viewer_modules() -> dict[str, str]:
    """For an import map. A single offline file cannot fetch modules, so each address holds its module's text."""
    names = sorted(each.name for each in (files("rhythmlab.reporting") / "scripts").iterdir())
    texts = {name: quote(_source("scripts", name), safe=" (){}[];:,.=*/+-!|$`") for name in names}
    return {f"#viewer/{name}": f"data:text/javascript;charset=utf-8,{text}" for name, text in texts.items()}


def _css_text(text: str) -> Markup:
    """As a string of CSS, in which nothing is markup."""
    return Markup('"' + "".join(each if each.isalnum() else f"\\{ord(each):x} " for each in text) + '"')


@cache
def _environment() -> Environment:
    made = Environment(loader=PackageLoader("rhythmlab.reporting"), autoescape=select_autoescape(), trim_blocks=True)
    made.filters |= {"cell": _cell, "css_text": _css_text}
    made.globals |= {"stylesheet": _stylesheet, "viewer_modules": _viewer_modules}
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return made


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **values)
