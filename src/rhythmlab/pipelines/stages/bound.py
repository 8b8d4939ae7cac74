"""Node functions with their first arguments filled in."""

from collections.abc import Callable
from functools import partial
from typing import Any


class Bound(partial):
    """Unlike a closure it can be pickled, as ``ParallelRunner`` needs.

    Unlike a plain partial it keeps the function's name, and the type hints by which Kedro checks parameters.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.__name__, self.__doc__ = function.__name__, function.__doc__
        self.__annotations__ = dict(function.__annotations__)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.func, *self.args)
