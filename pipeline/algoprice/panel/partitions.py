"""A panel in partitions of whole products, so that an analysis never needs all the spells at once.

A partition is itself a ``Panel``. It has the whole panel's grid, series, sellers and products, under the same numbers,
and the spells of some of the products only. So a seller may have no spell in a partition, and sums by series, seller,
product or period from different partitions can simply be added.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.panel import Panel
from algoprice.workers import distributed

Found = TypeVar("Found")
Loader = Callable[[], Panel]

SPELLS_IN_PARTITION = 1_000_000  # an analysis holds some 200 bytes a spell while it works
_BY_SPELL = ("spells", "imputed", "stamps")
_NUMBERING = ("sellers", "products", "seller_of", "product_of")


class PartitionedPanel(Panel):
    """A panel that loads a partition when it is worked on, and joins them all only if its spells are asked for."""

    _loaders: Sequence[Loader] = ()

    @classmethod
    def of(cls, outline: Panel, loaders: Sequence[Loader]) -> PartitionedPanel:
        """The panel with the spells that ``loaders`` give, and all else from ``outline``."""
        panel = object.__new__(cls)
        shared = [field.name for field in fields(Panel) if field.name not in _BY_SPELL]
        vars(panel).update({name: getattr(outline, name) for name in (*shared, *_NUMBERING)}, _loaders=loaders)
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
    def _joined(self) -> Panel:
        return joined([load() for load in self._loaders])


def map_partitions(work: Callable[..., Found], panel: Panel, *arguments: Any, doing: str) -> Iterator[Found]:
    """``work(partition, *arguments)`` for each partition, in order, on this machine's cores or on the cluster.

    ``work`` must be a module's own function, and neither its arguments nor its result should grow with the spells:
    on a cluster all three are pickled. ``doing`` names the step in the line of progress.
    """
    return distributed(partial(_work_on, work, arguments), partitions(panel), doing)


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
    home = ((np.cumsum(by_product) - by_product) * count // max(by_product.sum(), 1)).astype(int)
    loaders = [partial(of_products, panel, home == number) for number in np.unique(home[by_product > 0])]
    return PartitionedPanel.of(panel, loaders)


def transformed(panel: Panel, change: Callable[..., Panel], *arguments: Any) -> Panel:
    """The panel whose partitions are ``change(partition, *arguments)``, each worked out when it is needed."""
    return PartitionedPanel.of(panel, [partial(_work_on, change, arguments, load) for load in partitions(panel)])


def with_spells(panel: Panel, spells: pd.DataFrame, imputed: pd.DataFrame, stamps: pd.DataFrame | None = None) -> Panel:
    """``panel`` with other spells. Its series keep their numbers, which are not worked out again."""
    shared = {field.name: getattr(panel, field.name) for field in fields(Panel) if field.name not in _BY_SPELL}
    part = Panel(spells=spells, imputed=imputed, stamps=stamps, **shared)
    vars(part).update({name: getattr(panel, name) for name in _NUMBERING})
    return part


def of_products(panel: Panel, products: NDArray[np.bool_]) -> Panel:
    """The partition that holds the chosen ``products`` of a panel in memory."""
    chosen = products[panel.product_of]
    spells, imputed = (np.flatnonzero(chosen[runs["series"].to_numpy()]) for runs in (panel.spells, panel.imputed))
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


def _rows(table: pd.DataFrame, rows: NDArray[np.intp]) -> pd.DataFrame:
    return table.take(rows).reset_index(drop=True)


def _itself(panel: Panel) -> Panel:
    return panel


def _work_on(work: Callable[..., Found], arguments: Sequence[Any], load: Loader) -> Found:
    return work(load(), *arguments)
