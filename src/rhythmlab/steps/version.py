"""Tells today's rules from any others, so that a result or a figure which others made is known to be stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_SOURCES = (
    "steps/**/*.py",
    "models/*.py",
    "printout/*.py",
    "analysis/paper*.py",
    "analysis/strips.py",
    "dsp/conditioning.py",
    "dsp/resampling.py",
    "formats/leads/dead_time.py",
    "spans.py",
)
_PROSE = re.compile(r'""".*?"""|# [^\n]*', re.DOTALL)


NOT_SCORED_BY_RESTING = ("hrv", "rr_artefacts")
NOT_SCORED_BY_RELEASE = (*NOT_SCORED_BY_RESTING, "resting")
"""Parts of the paths of the code on which those pipelines' figures do not depend."""


@cache
def rules_digest(without: tuple[str, ...] = ()) -> str:
    """Of the code that decides a result. Comments, docstrings and empty lines do not count."""
    files = (file for pattern in _SOURCES for file in sorted(_PACKAGE.glob(pattern), key=Path.as_posix))
    files = (file for file in files if not any(part in file.relative_to(_PACKAGE).as_posix() for part in without))
    lines = (line.rstrip() for file in files for line in _PROSE.sub("", file.read_text("utf-8")).splitlines())
    return hashlib.sha256("\n".join(filter(None, lines)).encode()).hexdigest()[:12]
