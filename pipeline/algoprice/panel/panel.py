"""A price panel, held as spells: runs of periods in which one series was seen at one price."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import no_runs
from algoprice.results import Record


class Size(NamedTuple):
    """How many spells there are, and how many series-periods they cover."""

    spells: int
    observations: int

    @classmethod
    def of(cls, spells: pd.DataFrame) -> Size:
        start, end = (spells[column].to_numpy().sum(dtype=np.int64) for column in ("start", "end"))
        return cls(len(spells), int(end - start))


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Cleaned prices.

    Attributes:
        series: A row for each series, numbered by position and sorted by ``seller``, ``product`` and ``outlet``
            (all text; the outlet is "" where there is none). Where the files give a pack size there are also
            ``size`` and ``family``, the product whatever its size.
        spells: ``series``, ``start``, ``end`` (int32 periods, the end excluded) and ``price``, sorted by series and
            start. Spells of a series never overlap, and two that touch differ in price.
        grid: The periods.
        kind: Whether the files were snapshots or a log of changes.
        imputed: ``series``, ``start`` and ``end`` of the runs within spells that were filled in and not seen.
        simulated: Whether the files came from algoprice's simulator.
        log: What became of every raw row, and what the reader decided.
        stamps: A row for each spell: ``first``, the seconds from the opening of its first period to the row that
            gave it its price, and ``last``, those from the opening of the period of its last scrape to that scrape.
            A log has no scrapes, and its ``last`` repeats ``first``. It has ``moved`` too: the seconds to the row at
            which the rise or the cut happened, which is earlier where more rows followed in the same period.
            None where only the periods are known.
        costs: Wholesale or input prices on the same periods, if there are any.
    """

    series: pd.DataFrame
    spells: pd.DataFrame
    grid: Grid
    kind: Literal["snapshots", "changes"] = "snapshots"
    imputed: pd.DataFrame = field(default_factory=no_runs)
    simulated: bool = False
    log: Record = field(default_factory=Record)
    stamps: pd.DataFrame | None = None
    costs: Costs | None = None

    @staticmethod
    def without_spells(series: pd.DataFrame, grid: Grid, **fields: Any) -> Panel:
        """An outline: all that a panel's partitions share."""
        return Panel(series, no_runs().assign(price=np.empty(0)), grid, **fields)

    @cached_property
    def sellers(self) -> tuple[str, ...]:
        return tuple(self.series["seller"].unique())

    @cached_property
    def products(self) -> tuple[str, ...]:
        return tuple(sorted(self.series["product"].unique()))

    @cached_property
    def seller_of(self) -> NDArray[np.int32]:
        """Each series' position in ``sellers``."""
        return np.asarray(pd.Index(self.sellers).get_indexer(self.series["seller"]), dtype=np.int32)

    @cached_property
    def product_of(self) -> NDArray[np.int32]:
        """Each series' position in ``products``."""
        return np.asarray(pd.Index(self.products).get_indexer(self.series["product"]), dtype=np.int32)

    @cached_property
    def opens_with_change(self) -> NDArray[np.bool_]:
        """For each spell, whether it opens with a price change: one needs a price in the period before."""
        series, start, end = (self.spells[column].to_numpy() for column in ("series", "start", "end"))
        changed = np.zeros(len(series), dtype=bool)
        changed[1:] = (series[1:] == series[:-1]) & (start[1:] == end[:-1])
        return changed

    @cached_property
    def changes(self) -> pd.DataFrame:
        """Every price change: its ``series``, its ``period``, and the prices ``before`` and ``after``."""
        at = np.flatnonzero(self.opens_with_change)
        series, start, price = (self.spells[column].to_numpy() for column in ("series", "start", "price"))
        return pd.DataFrame({"series": series[at], "period": start[at], "before": price[at - 1], "after": price[at]})

    @cached_property
    def size(self) -> Size:
        return Size.of(self.spells)

    @property
    def observations(self) -> int:
        """The number of series-periods with a price."""
        return self.size.observations

    def __repr__(self) -> str:
        return (
            f"<{'Simulated panel' if self.simulated else 'Panel'}: {len(self.sellers)} sellers, "
            f"{len(self.products):,} products, {self.observations:,} observations in {self.size.spells:,} spells, "
            f"{self.grid.local[0]:%Y-%m-%d} to {self.grid.local[-1]:%Y-%m-%d} ({self.grid.timezone})>"
        )
