"""A panel in partitions of whole products, so that an analysis never needs all the spells at once.

A partition is itself a ``Panel``. It has the whole panel's grid, series, sellers and products, under the same numbers,
and the spells of some of the products only. So a seller may have no spell in a partition, and sums by series, seller,
product or period from different partitions can simply be added. Partitions follow the order of ``products``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.panel.intervals import members
from algoprice.panel.panel import Panel, Size
from algoprice.workers import distributed

Found = TypeVar("Found")
Loader = Callable[[], Panel]

SPELLS_IN_PARTITION = 1_000_000  # an analysis holds some 200 bytes a spell while it works
_BY_SPELL = ("spells", "imputed", "stamps")
_NUMBERING = ("sellers", "products", "seller_of", "product_of")


class _LoadedOnDemand(Panel):
    def __copy__(self) -> Self:
        panel = object.__new__(type(self))
        vars(panel).update(vars(self))
        return panel

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the tables themselves, since it may outlive the files."""
        return Panel, tuple(getattr(self, field.name) for field in fields(Panel))


class _StampedOnDemand(_LoadedOnDemand):
    _read_stamps: Callable[[], pd.DataFrame]

    @cached_property
    def stamps(self) -> pd.DataFrame:
        return self._read_stamps()


class PartitionedPanel(_LoadedOnDemand):
    """A panel that loads a partition when it is worked on, and joins them all only if its spells are asked for.

    ``folder`` is where the partitions are stored, if they are.
    """

    _loaders: Sequence[Loader] = ()
    folder: Path | None = None

    @classmethod
    def of(cls, outline: Panel, loaders: Sequence[Loader], **known: Any) -> PartitionedPanel:
        """The panel with the spells that ``loaders`` give, and all else from ``known`` or from ``outline``."""
        panel = object.__new__(cls)
        shared = {name: getattr(outline, name) for name in (*_shared_fields(), *_NUMBERING)}
        vars(panel).update(shared | {"_loaders": loaders, "folder": getattr(outline, "folder", None)} | known)
        return panel

    @cached_property
    def spells(self) -> pd.DataFrame:
        return self._joined.spells

    @cached_property
    def imputed(self) -> pd.DataFrame:
        return self._joined.imputed

    @cached_property
    def stamps(self) -> pd.DataFrame | None:
        return self._joined.stamps

    @cached_property
    def size(self) -> Size:
        if not self._loaders:  # dataclasses.replace made it, and gave it whole tables
            return Size.of(self.spells)
        return Size(*map(sum, zip(*(load().size for load in self._loaders), strict=True)))

    @cached_property
    def _joined(self) -> Panel:
        return joined([load() for load in self._loaders])


def map_partitions(work: Callable[..., Found], panel: Panel, *arguments: Any, doing: str) -> Iterator[Found]:
    """``work(partition, *arguments)`` for each partition, in order, on this machine's cores or on the cluster.

    ``work`` must be a module's own function, and neither its arguments nor its result should grow with the spells:
    on a cluster all three are pickled. ``doing`` names the step in the line of progress.
    """
    loaders = partitions(panel)
    return distributed(partial(_work_on_one_of, loaders, work, arguments), range(len(loaders)), doing)


def partitions(panel: Panel) -> Sequence[Loader]:
    """A function to load each partition. A small panel in memory is its own only partition."""
    if isinstance(panel, PartitionedPanel) and panel._loaders:
        return panel._loaders
    count = -(-len(panel.spells) // SPELLS_IN_PARTITION)
    return split(panel, count)._loaders if count > 1 else [partial(_itself, panel)]


def split(panel: Panel, count: int) -> PartitionedPanel:
    """The same panel in up to ``count`` partitions with about as many spells each."""
    by_series = np.bincount(panel.spells["series"].to_numpy(), minlength=len(panel.series))
    by_product = np.bincount(panel.product_of, by_series)
    home = dealt_evenly(by_product, count)
    loaders = [partial(of_products, panel, home == number) for number in np.unique(home[by_product > 0])]
    return PartitionedPanel.of(panel, loaders)


def dealt_evenly(sizes: NDArray, count: int) -> NDArray[np.int64]:
    """For each item, one of ``count`` groups of neighbours with about the same total size. Some may stay empty."""
    return np.asarray((np.cumsum(sizes) - sizes) * count // max(sizes.sum(), 1), np.int64)


def transformed(panel: Panel, change: Callable[..., Panel], *arguments: Any) -> Panel:
    """The panel whose partitions are ``change(partition, *arguments)``, each worked out when it is needed."""
    return PartitionedPanel.of(panel, [partial(_work_on, change, arguments, load) for load in partitions(panel)])


def with_spells(panel: Panel, spells: pd.DataFrame, imputed: pd.DataFrame, stamps: pd.DataFrame | None = None) -> Panel:
    """``panel`` with other spells. Its series keep their numbers, which are not worked out again."""
    shared = {name: getattr(panel, name) for name in _shared_fields()}
    part = Panel(spells=spells, imputed=imputed, stamps=stamps, **shared)
    vars(part).update({name: getattr(panel, name) for name in _NUMBERING})
    return part


def stamped_on_demand(partition: Panel, read_stamps: Callable[[], pd.DataFrame]) -> Panel:
    """``partition`` with stamps that are read when first asked for. Most analyses never do."""
    stamped = object.__new__(_StampedOnDemand)
    vars(stamped).update(vars(partition), _read_stamps=read_stamps)
    del vars(stamped)["stamps"]
    return stamped


def of_products(panel: Panel, products: NDArray[np.bool_]) -> Panel:
    """The partition that holds the chosen ``products`` of a panel in memory."""
    chosen = products[panel.product_of]
    spells, imputed = (_rows_of_series(runs, chosen) for runs in (panel.spells, panel.imputed))
    stamps = None if panel.stamps is None else _rows(panel.stamps, spells)
    return with_spells(panel, _rows(panel.spells, spells), _rows(panel.imputed, imputed), stamps)


def joined(parts: Sequence[Panel]) -> Panel:
    """Partitions as one panel in memory."""
    if len(parts) == 1:
        return parts[0]
    spells, imputed = (pd.concat([getattr(part, name) for part in parts]) for name in ("spells", "imputed"))
    order, imputed_order = (np.argsort(runs["series"].to_numpy(), kind="stable") for runs in (spells, imputed))
    stamps = None if parts[0].stamps is None else _rows(pd.concat([part.stamps for part in parts]), order)
    return with_spells(parts[0], _rows(spells, order), _rows(imputed, imputed_order), stamps)


def regrouped(outline: Panel, parts: Iterable[Panel]) -> Panel:
    """Small ``parts`` of a panel, in order, as partitions of the usual size in memory. They are never all joined."""
    loaders: list[Loader] = []
    waiting: list[Panel] = []
    spells = 0
    for part in parts:
        if spells >= SPELLS_IN_PARTITION and len(part.spells):
            loaders.append(partial(_itself, joined(waiting)))
            waiting, spells = [], 0
        waiting.append(part)
        spells += len(part.spells)
    return PartitionedPanel.of(outline, [*loaders, partial(_itself, joined(waiting))], folder=None)


def in_memory(panel: Panel) -> Panel:
    """``panel`` with all its spells loaded, so that it no longer depends on any file."""
    return with_spells(panel, panel.spells, panel.imputed, panel.stamps)


def _shared_fields() -> list[str]:
    return [field.name for field in fields(Panel) if field.name not in _BY_SPELL]


def _rows_of_series(runs: pd.DataFrame, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where the ``chosen`` series lie in a table that is sorted by series. The other rows are not looked at."""
    series = runs["series"].to_numpy()
    turns = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).astype(series.dtype)
    first, stop = np.searchsorted(series, turns).reshape(-1, 2).T
    return members(first, stop - first)


def _rows(table: pd.DataFrame, rows: NDArray[np.intp]) -> pd.DataFrame:
    return table.take(rows).reset_index(drop=True)


def _itself(panel: Panel) -> Panel:
    return panel


def _work_on(work: Callable[..., Found], arguments: Sequence[Any], load: Loader) -> Found:
    return work(load(), *arguments)


def _work_on_one_of(
    loaders: Sequence[Loader], work: Callable[..., Found], arguments: Sequence[Any], number: int
) -> Found:
    return work(loaders[number](), *arguments)
