"""Work in forked copies of this process, which start at once with all that it has imported and loaded."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager
from threading import Thread
from typing import Any, TypeVar

from algoprice import progress
from algoprice.errors import AlgopriceError

Result = TypeVar("Result")

_tasks: list[Callable[[], Any]] = []  # in a child


def pool_for(tasks: Sequence[Callable[[], Result]], workers: int) -> ProcessPoolExecutor | None:
    """None where there can be no children: a fork is safe only on Linux, and a worker of another pool may have none."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return None
    try:
        return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin, (tasks,))
    except (OSError, NotImplementedError):  # some containers have no semaphores
        return None


def results(pool: ProcessPoolExecutor, count: int, doing: str) -> Iterator[Any]:
    """Those of the pool's tasks, in order. Only they are pickled."""
    try:
        with warnings.catch_warnings(), _interrupts_held():
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)  # Arrow renews its own threads
            futures = [pool.submit(_run, number) for number in range(count)]
        for future in progress.counted(futures, doing):
            yield future.result()
    except BrokenProcessPool:
        raise AlgopriceError(
            f"A process was killed while {doing}, as a lack of memory would do. Set memory_limit, and run again."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child that is forked within the block holds Ctrl-C back until ``_begin``, or it would answer as its parent."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _begin(tasks: Sequence[Callable[[], Any]]) -> None:
    _tasks[:] = tasks
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C reaches the parent too, and one of them is to answer it
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """The child of a killed command would wait for tasks for ever, and keep the project's lock."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(number: int) -> Any:
    with progress.listening(lambda message: None):  # the terminal is the parent's
        return _tasks[number]()
