"""Spreads the parts of one long recording over threads."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from rhythmlab.models.export import Models

Part = TypeVar("Part")
Result = TypeVar("Result")
_MAX_THREADS = 4
_LONG_S = 36 * 3600
"""From about this length, the tables take more memory than the chunks did."""


@cache
def _pool(pid: int) -> ThreadPoolExecutor:
    """Kept between recordings, because each thread loads its own copy of the networks."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return ThreadPoolExecutor(min(cores, _MAX_THREADS))


def map_parts(work: Callable[[Part], Result], parts: Sequence[Part], threaded: bool) -> Iterator[Result]:
    """``map(work, parts)``, in order. ``work`` must not call this in turn, as it would wait for its own thread."""
    return _pool(os.getpid()).map(work, parts) if threaded and len(parts) > 1 else map(work, parts)


def make_room(models: Models, duration_s: float) -> None:
    """Between the steps of a long recording.

    The GNU C library keeps what a thread has freed for that thread, where the later steps cannot use it.
    """
    if duration_s > _LONG_S:
        models.release()
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
