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


@cache
def rules_digest(with_resting: bool = True) -> str:
    """Of the code that decides a result. Comments, docstrings and empty lines do not count.

    The code for twelve leads can be left out, as a pipeline of its own scores it.
    """
    files = (file for pattern in _SOURCES for file in sorted(_PACKAGE.glob(pattern), key=Path.as_posix))
    files = (file for file in files if with_resting or "resting" not in file.relative_to(_PACKAGE).as_posix())
    lines = (line.rstrip() for file in files for line in _PROSE.sub("", file.read_text("utf-8")).splitlines())
    return hashlib.sha256("\n".join(filter(None, lines)).encode()).hexdigest()[:12]
