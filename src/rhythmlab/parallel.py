"""One way to spread per-recording work: in this process, over local cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from tqdm import tqdm

from rhythmlab.errors import RhythmlabError, one_line

Item = TypeVar("Item")
Result = TypeVar("Result")
Lost = Callable[[Any], Any]
_SCHEDULER_TIMEOUT_S, _POLL_S = 10, 2
_LEAST_IN_FLIGHT = 16
_MOST_JOBS_ON_WINDOWS = 61


class SchedulerLostError(RhythmlabError):
    """The cluster went away while it had work."""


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
) -> Generator[Result, None, None]:
    """``map(work, items)`` in order, with few items in flight so that memory stays bounded.

    ``lost`` gives the result for an item that kills the worker that handles it.
    """
    if scheduler:
        yield from _on_cluster(work, items, scheduler, lost)
    elif jobs > 1:
        yield from _on_cores(work, items, min(jobs, _MOST_JOBS_ON_WINDOWS) if sys.platform == "win32" else jobs, lost)
    else:
        yield from map(work, items)


def _exit_with_parent() -> None:
    """Pool workers would otherwise outlive a killed run and go on writing results."""

    def watch() -> None:
        # Unlike the parent's process id, this tells of its death on Windows too.
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C reaches the workers as well, and should end them without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    # Forking a process that has loaded TensorFlow can deadlock.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _exit_with_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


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


@contextmanager
def _dask_logs_off() -> Iterator[None]:
    """Its client logs a traceback for each attempt to reach a scheduler that is gone."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers += [logging.getLogger(name) for name in list(logging.root.manager.loggerDict) if "distributed." in name]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels):
            logger.setLevel(level)


class _Cluster:
    """A Dask client's results. It says when they cannot come."""

    def __init__(self, client: Any, address: str, lost: Lost) -> None:
        self._client, self._address, self._lost, self._is_waiting = client, address, lost, False

    def _ask(self, question: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        try:
            return question(*arguments, **options)
        except Exception:
            # Dask has many errors for it, depending on the moment.
            if self._client.status == "running" and self._answers():
                raise
            raise SchedulerLostError(
                f"{self._address}: the Dask scheduler no longer answers. Start it again, and repeat the command."
            ) from None

    def _answers(self) -> bool:
        try:
            self._client.nthreads()
        except Exception:
            return False
        return True

    def threads(self) -> int:
        count = sum(self._ask(self._client.nthreads).values())
        if not count and not self._is_waiting:
            print(
                f"{self._address} has no workers. Waiting for one: start it with `dask worker {self._address}`.",
                file=sys.stderr,
                flush=True,
            )
        self._is_waiting = not count
        return int(count)

    def submit(self, work: Callable[[Item], Result], item: Item) -> Any:
        return self._ask(self._client.submit, work, item, pure=False)

    def result(self, item: Item, future: Any) -> Any:
        from distributed import KilledWorker

        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        while not (future.done() or done.wait(_POLL_S)):
            self.threads()
        try:
            return self._ask(future.result)
        except KilledWorker:
            return self._lost(item)


def _on_cluster(work: Callable[[Item], Result], items: Iterable[Item], scheduler: str, lost: Lost) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError:
        raise RhythmlabError("a scheduler needs Dask. Install the extra: pip install '.[dask]'.") from None
    try:
        client = Client(scheduler, timeout=_SCHEDULER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RhythmlabError(
            f"{scheduler}: no Dask scheduler answers ({one_line(error)}). Start one with `dask scheduler`."
        ) from None
    cluster = _Cluster(client, scheduler, lost)
    with _dask_logs_off():
        try:
            in_flight, waiting = 0, deque[tuple[Item, Any]]()
            for number, item in enumerate(items):
                # Workers may join late.
                if number % _LEAST_IN_FLIGHT == 0:
                    in_flight = max(_LEAST_IN_FLIGHT, 4 * cluster.threads())
                waiting.append((item, cluster.submit(work, item)))
                if len(waiting) > in_flight:
                    yield cluster.result(*waiting.popleft())
            while waiting:
                yield cluster.result(*waiting.popleft())
        finally:
            with suppress(Exception):
                client.close()
