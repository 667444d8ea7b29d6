"""Work on several cores, in order and with little held in memory. Arrow and NumPy release the interpreter's lock."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from algoprice import progress

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKERS = min(4, os.cpu_count() or 1)


def in_order(work: Callable[[Item], Result], items: Sequence[Item], doing: str, workers: int) -> Iterator[Result]:
    """``work`` on each item, running at most ``workers`` items ahead of the caller."""
    under_way: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for item in progress.counted(items, doing):
            under_way.append(pool.submit(work, item))
            if len(under_way) > workers:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()


def distributed(work: Callable[[Item], Result], items: Sequence[Item], doing: str) -> Iterator[Result]:
    """``work`` on each item, in order, wherever the run has its workers. All three must survive pickling."""
    if len(items) == 1:
        progress.announce(doing)
        return iter([work(items[0])])
    return in_order(work, items, doing, WORKERS)
