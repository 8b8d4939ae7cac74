"""A parameter that names something must name something that exists, or it would silently change a result."""

from collections.abc import Iterable
from typing import Any

from rhythmlab.errors import RhythmlabError

_MOST_SHOWN = 30


def check_names(key: str, named: Iterable[Any], known: Iterable[Any], kind: str, then: str = "") -> None:
    """``key`` is the parameter, ``kind`` what it names, and ``then`` how to go on once it is mended."""
    choices = sorted(set(map(str, known)))
    if unknown := [str(name) for name in named if str(name) not in choices]:
        shown = ", ".join(choices[:_MOST_SHOWN]) + ", ..." * (len(choices) > _MOST_SHOWN)
        raise RhythmlabError(f"{key} names {unknown[0]!r}, but there is no such {kind}. Choose from: {shown}.{then}")
