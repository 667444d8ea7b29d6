"""The commonest reduction over a panel's partitions: adding up what each one gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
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
    return reduce(added, partial_sums(work, panel, *arguments, doing=doing))


def partial_sums(work: Callable[..., Found], panel: Panel, *arguments: Any, doing: str) -> Iterator[Found]:
    """The terms of ``sum_partitions``, each over one partition or a few."""
    loaders = partitions(panel)
    size = min(max(len(loaders) // _FEWEST_TASKS, 1), _MOST_IN_TASK)
    tasks = [slice(first, first + size) for first in range(0, len(loaders), size)]
    return distributed(partial(_task, work, arguments, loaders), tasks, doing)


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


def _task(work: Callable[..., Found], arguments: Sequence[Any], loaders: Sequence[Loader], some: slice) -> Found:
    return reduce(added, (work(load(), *arguments) for load in loaders[some]))
