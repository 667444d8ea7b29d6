"""The commonest reduction over a panel's partitions: adding up what each one gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import partial, reduce
from typing import Any, TypeVar

from algoprice.panel.panel import Panel
from algoprice.panel.partitions import Loader, partitions
from algoprice.workers import distributed

Found = TypeVar("Found")

_FEWEST_TASKS = 32  # before a task takes several partitions, and sends back only their sum
_MOST_IN_TASK = 8


def sum_partitions(work: Callable[..., Found], panel: Panel, *arguments: Any, doing: str) -> Found:
    """The sum of ``work(partition, *arguments)``, in an order that does not depend on the number of workers."""
    return reduce(added, _by_task(partial(_task, work, arguments), panel, doing))


def sum_terms(
    work: Callable[..., Iterable[Found]],
    panel: Panel,
    *arguments: Any,
    doing: str,
    kept: Callable[[Found], Found] = lambda total: total,
) -> list[Found]:
    """``sum_partitions`` for ``work`` that yields many large terms, with a sum for each.

    They are added one at a time, so a task holds one list of them, and not three. Each sum so far is ``kept``.
    """
    totals: list[Found] = []
    for more in _by_task(partial(_task_of_terms, work, arguments), panel, doing):
        _add_to(totals, (more.pop(0) for _ in range(len(more))), kept)
    return totals


def added(one: Any, other: Any) -> Any:
    """The sum of two results, entry by entry through lists, tuples, dicts and dataclasses. None is zero."""
    if one is None or other is None:
        return other if one is None else one
    if isinstance(one, list | tuple):
        return type(one)(map(added, one, other))
    if isinstance(one, dict):
        return {key: added(one.get(key), other.get(key)) for key in one | other}
    if is_dataclass(one) and not isinstance(one, type) and not hasattr(one, "__add__"):
        return type(one)(*(added(getattr(one, field.name), getattr(other, field.name)) for field in fields(one)))
    return one + other


def _by_task(task: Callable[[Sequence[Loader], slice], Found], panel: Panel, doing: str) -> Iterator[Found]:
    """Each task is over one partition or a few."""
    loaders = partitions(panel)
    size = min(max(len(loaders) // _FEWEST_TASKS, 1), _MOST_IN_TASK)
    tasks = [slice(first, first + size) for first in range(0, len(loaders), size)]
    return distributed(partial(task, loaders), tasks, doing)


def _task(work: Callable[..., Found], arguments: Sequence[Any], loaders: Sequence[Loader], some: slice) -> Found:
    return reduce(added, (work(load(), *arguments) for load in loaders[some]))


def _task_of_terms(
    work: Callable[..., Iterable[Found]], arguments: Sequence[Any], loaders: Sequence[Loader], some: slice
) -> list[Found]:
    totals: list[Found] = []
    for load in loaders[some]:
        _add_to(totals, work(load(), *arguments), lambda total: total)
    return totals


def _add_to(totals: list[Found], terms: Iterable[Found], kept: Callable[[Found], Found]) -> None:
    for at, term in enumerate(terms):
        totals[at : at + 1] = [kept(added(totals[at], term) if at < len(totals) else term)]
