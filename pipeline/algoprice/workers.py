"""Where work is done: on this machine's cores, or on a Dask cluster. Results come back in order either way.

Arrow and NumPy release the interpreter's lock, so threads keep the cores busy with no set-up.
"""

from __future__ import annotations

import math
import os
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event
from typing import IO, TYPE_CHECKING, TypeVar

from algoprice import progress
from algoprice.errors import InputError
from algoprice.progress import Counted

if TYPE_CHECKING:
    from algoprice.cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
WORKERS = min(4, _CORES)  # more threads mostly wait for the interpreter's lock
_BYTES_FOR_A_WORKER = 400 * 2**20  # a partition of spells, and the arrays that an analysis makes of it
_BYTES_FOR_A_PERIOD = 140  # of each seller, at the peak of the benchmark `archive fine`

_threads: ContextVar[int] = ContextVar("threads", default=WORKERS)
_memory_limit: ContextVar[int | None] = ContextVar("memory_limit", default=None)
_crowded_until: ContextVar[Event | None] = ContextVar("crowded_until", default=None)
_cluster: ContextVar[Cluster | None] = ContextVar("cluster", default=None)
_scratch_folder: ContextVar[Path | None] = ContextVar("scratch_folder", default=None)


@contextmanager
def working(scheduler: str | None, memory_limit: str | int | None, shared_folder: Path) -> Iterator[None]:
    """Within the block, ``distributed`` uses the cluster at ``scheduler``, or as many threads as the memory allows.

    Raises:
        InputError: The scheduler cannot be reached, or its workers cannot write to ``shared_folder``.
    """
    with ExitStack() as stack:
        stack.callback(_scratch_folder.reset, _scratch_folder.set(shared_folder))
        if memory_limit:
            threads = threads_within(bytes_in(memory_limit), _BYTES_FOR_A_WORKER, WORKERS)
            stack.callback(_threads.reset, _threads.set(threads))
            stack.callback(_memory_limit.reset, _memory_limit.set(bytes_in(memory_limit)))
        if scheduler:
            from algoprice.cluster import connected

            cluster = stack.enter_context(connected(scheduler, shared_folder))
            stack.callback(_cluster.reset, _cluster.set(cluster))
        yield


def threads_within(limit: int, each: int, most: int) -> int:
    """How many threads a ``limit`` can give so many bytes ``each``. One works even if it gets less."""
    return max(1, min(most, limit // each))


def bytes_for_periods(sellers: int, periods: int) -> int:
    """The memory that the analyses need on one thread for their sums by seller and period, however few the spells."""
    return _BYTES_FOR_A_PERIOD * sellers * periods


@contextmanager
def each_holding(size: int) -> Iterator[None]:
    """Within the block, no more threads work than the limit on memory can give so many bytes each."""
    limit, threads = _memory_limit.get(), _threads.get()
    before = _threads.set(threads if limit is None else threads_within(limit, size, threads))
    try:
        yield
    finally:
        _threads.reset(before)


def distributed(
    work: Callable[[Item], Result],
    items: Counted[Item],
    doing: str,
    *,
    workers: int | None = None,
    in_python: bool = False,
) -> Iterator[Result]:
    """``work`` on each item, in order, wherever the run has its workers.

    All three must survive pickling, paths among them must be absolute, and an item may be worked on twice.
    With no cluster, at most so many ``workers`` take part. They are processes if the work is mostly ``in_python``.
    """
    if cluster := _cluster.get():
        return cluster.in_order(work, items, doing)
    return (in_processes if in_python else in_order)(work, items, doing, workers)


def scratch_file() -> IO[bytes]:
    """A file that goes when it is closed. It lies in the run's folder if there is one, as the system's may be small."""
    return TemporaryFile(dir=_scratch_folder.get())


def on_cluster() -> bool:
    """Whether ``distributed`` sends its work to other processes."""
    return _cluster.get() is not None


def is_limited() -> bool:
    """Whether there is a limit on memory."""
    return _memory_limit.get() is not None


def has_room() -> bool:
    """Whether the work is done on this machine, and with no limit on its memory."""
    return not on_cluster() and not is_limited()


def room_for_a_result() -> float:
    """The bytes that a task's result may take.

    Each thread has one, the caller has two, and all get half the limit. A cluster's worker also keeps the libraries and
    two steps' arguments, and Dask pauses it well short of its limit.
    """
    limit, cluster = _memory_limit.get(), _cluster.get()
    here = math.inf if limit is None else max(limit, _BYTES_FOR_A_WORKER) / 2 / (_threads.get() + 2)
    return min(here, cluster.bytes_for_a_thread() / 8) if cluster else here


def in_order(
    work: Callable[[Item], Result], items: Counted[Item], doing: str, workers: int | None = None
) -> Iterator[Result]:
    """``work`` on each item on this machine, running at most ``workers`` items ahead of the caller."""
    workers = workers or _threads.get()
    if min(workers, len(items)) <= 1:
        yield from map(work, progress.counted(items, doing))
        return
    under_way: deque[Future[Result]] = deque()
    room_again = _crowded_until.get()
    with ThreadPoolExecutor(workers) as pool:
        for item in progress.counted(items, doing):
            ahead = workers if not room_again or room_again.is_set() else workers // 2 - 1
            if not ahead and not under_way:
                yield work(item)
                continue
            under_way.append(pool.submit(work, item))
            while len(under_way) > ahead:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()


def in_processes(
    work: Callable[[Item], Result], items: Counted[Item], doing: str, workers: int | None = None
) -> Iterator[Result]:
    """``in_order`` for work that is mostly the interpreter's, which threads would slow down.

    The results must survive pickling. Where this process cannot fork, the items are worked on in turn.
    """
    workers = min(workers or _threads.get(), len(items) // 2)
    if workers > 1:
        from algoprice import forks

        if pool := forks.pool_for([partial(work, item) for item in items], workers):
            return forks.results(pool, len(items), doing)
    return in_order(work, items, doing, 1)


def side_by_side(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """The results of two long steps. They run at once, so that each fills the cores that the other leaves idle.

    The first has half the threads until the second is done: with more, they wait for the interpreter's lock and crowd
    the processor's cache. The second's progress is shown once the first is done. Under a memory limit they take turns.
    If one fails or is interrupted, the other stops when it next tells of its progress.
    """
    if WORKERS == 1 or is_limited():
        return first(), second()
    first_is_done, second_is_done, is_over, outer = Event(), Event(), Event(), copy_context()

    def hear_first(text: str) -> None:
        if second_is_done.is_set():
            later.result()  # raises any error of the second's
        outer.run(progress.announce, text)

    def hear_second(text: str) -> None:
        if is_over.is_set():
            raise CancelledError
        if first_is_done.is_set():
            outer.run(progress.announce, text)

    def quietly() -> Result:
        with progress.listening(hear_second):
            return second()

    def crowded() -> Item:
        _crowded_until.set(second_is_done)
        with progress.listening(hear_first):
            return first()

    with ThreadPoolExecutor(1) as pool:
        try:
            later = pool.submit(copy_context().run, quietly)
            later.add_done_callback(lambda _: second_is_done.set())
            found = copy_context().run(crowded)
            first_is_done.set()
            return found, later.result()
        finally:
            is_over.set()


def bytes_in(size: str | int) -> int:
    """The bytes in a size such as "2GB" or "500 MiB"."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])i?)?b?", str(size).strip().lower())
    if not match:
        raise InputError(f"memory_limit: {size!r} is not an amount of memory. Write it as 4GB or 500MB.")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))
