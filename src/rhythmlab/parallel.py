"""One way to spread per-recording work: in this process, over local cores, or on a Dask cluster."""

import multiprocessing
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from tqdm import tqdm

from rhythmlab.errors import RhythmlabError, one_line

Item = TypeVar("Item")
Result = TypeVar("Result")
Lost = Callable[[Any], Any]


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """A bar with the time left. It appears only for work that takes a while, and sparsely in a log."""
    live = sys.stderr.isatty()
    return tqdm(items, label, total, delay=2 if live else 20, mininterval=0.2 if live else 20, maxinterval=60)


def _stop(item: Any) -> Any:
    raise RhythmlabError("a worker process died, probably for lack of memory. Use fewer jobs.")


def spread(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int = 1,
    scheduler: str | None = None,
    lost: Lost = _stop,
) -> Iterator[Result]:
    """``map(work, items)`` in order, with few items in flight so that memory stays bounded.

    ``lost`` gives the result for an item that kills the worker that handles it.
    """
    if scheduler:
        return _on_cluster(work, items, scheduler, lost)
    return _on_cores(work, items, jobs, lost) if jobs > 1 else map(work, items)


def _exit_with_parent(parent_pid: int) -> None:
    """Pool workers would otherwise outlive a killed run and go on writing results."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _pool(jobs: int) -> ProcessPoolExecutor:
    # Forking a process that has loaded TensorFlow can deadlock.
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _exit_with_parent, (os.getpid(),))


def _on_cores(work: Callable[[Item], Result], items: Iterable[Item], jobs: int, lost: Lost) -> Iterator[Result]:
    remaining = iter(items)
    waiting: deque[Item] = deque()
    while True:
        try:
            with _pool(jobs) as pool:
                futures = deque(pool.submit(work, item) for item in waiting)
                for item in remaining:
                    waiting.append(item)
                    futures.append(pool.submit(work, item))
                    if len(futures) > 4 * jobs:
                        yield futures.popleft().result()
                        waiting.popleft()
                while futures:
                    yield futures.popleft().result()
                    waiting.popleft()
            return
        except BrokenProcessPool:
            # The pool cannot say which item killed it, so the oldest is tried alone.
            suspect = waiting.popleft()
            try:
                with _pool(1) as pool:
                    result = pool.submit(work, suspect).result()
            except BrokenProcessPool:
                result = lost(suspect)
            yield result


def _on_cluster(work: Callable[[Item], Result], items: Iterable[Item], scheduler: str, lost: Lost) -> Iterator[Result]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RhythmlabError("a scheduler needs Dask. Install the extra: pip install '.[dask]'.") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RhythmlabError(
            f"{scheduler}: no Dask scheduler answers ({one_line(error)}). Start one with `dask scheduler`."
        ) from None

    def collect(item: Item, future: Any) -> Result:
        try:
            return future.result()
        except KilledWorker:
            return lost(item)

    with client:
        in_flight = max(16, 4 * sum(client.nthreads().values()))
        waiting: deque[tuple[Item, Any]] = deque()
        for item in items:
            waiting.append((item, client.submit(work, item, pure=False)))
            if len(waiting) > in_flight:
                yield collect(*waiting.popleft())
        while waiting:
            yield collect(*waiting.popleft())
