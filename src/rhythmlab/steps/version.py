"""Tells today's rules from any others, so that a result or a figure which others made is known to be stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_SOURCES = (
    "steps/**/*.py",
    "models/*.py",
    "dsp/conditioning.py",
    "dsp/resampling.py",
    "formats/leads/dead_time.py",
    "spans.py",
)
_PROSE = re.compile(r'""".*?"""|(?<=\s)# [^\n]*|\s+', re.DOTALL)


@cache
def rules_digest() -> str:
    """Of the code that decides a result. Comments, docstrings and spaces do not count."""
    files = (file for pattern in _SOURCES for file in sorted(_PACKAGE.glob(pattern), key=Path.as_posix))
    return hashlib.sha256("".join(_PROSE.sub("", file.read_text("utf-8")) for file in files).encode()).hexdigest()[:12]
