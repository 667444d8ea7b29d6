"""What the prices look like: each seller's mean over the whole panel, and a few products close up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.errors import require_type
from algoprice.evidence.over_time import by_seller_table, stretches, wall_clock
from algoprice.evidence.partition_sums import added, sum_partitions
from algoprice.evidence.prices.examples import PRODUCTS, Example, examples
from algoprice.evidence.prices.index import PriceIndex
from algoprice.evidence.prices.tables import MEAN_PRICES, PRICE_PATHS
from algoprice.panel.panel import Panel
from algoprice.results import Record, Result


@dataclass(frozen=True, eq=False, repr=False)
class PricePaths(Result):
    """``table`` has each seller's mean price over time, and ``examples`` a few products' spells in a short window."""

    table: pd.DataFrame
    examples: pd.DataFrame

    _figure = "prices.mean_prices"

    def to_record(self) -> Record:
        return MEAN_PRICES.record(self.table) | PRICE_PATHS.record(self.examples)


def price_paths(panel: Panel) -> PricePaths:
    """Each seller's mean price over the whole panel, and a few products' prices in a window that suits their speed.

    Each price is taken relative to its product's mean, so a line does not jump when a seller's range changes, and the
    gaps between lines compare like with like.

    Args:
        panel: The posted prices, from ``read_panel``.

    Returns:
        A ``table`` of means by day (by period in a panel of under ten days, and by week in one of years), and the
        spells of the ``examples``.

    Example:
        >>> days = pd.date_range("2025-01-06", periods=3)
        >>> posted = pd.DataFrame({"timestamp": days, "seller": "A", "product": "tea", "price": [5, 4, 5]})
        >>> ap.price_paths(ap.read_panel(posted)).table["price"].round(2).tolist()
        [5.0, 4.0, 5.0]
    """
    require_type(panel, Panel, "price_paths", "a panel, from read_panel")
    return paths_from(panel, sum_partitions(PathSums.of, panel, doing="averaging prices"))


@dataclass(frozen=True, eq=False)
class PathSums:
    """The sums behind the mean prices, and the best examples so far. Those of partitions add up."""

    index: PriceIndex
    examples: list[Example]

    @classmethod
    def of(cls, part: Panel) -> PathSums:
        return cls(PriceIndex.of(part).grouped(stretches(part.grid)[0]), examples(part))

    def __add__(self, other: PathSums) -> PathSums:
        best = sorted(self.examples + other.examples, key=lambda example: example.rank)[:PRODUCTS]
        return PathSums(added(self.index, other.index), best)


def paths_from(panel: Panel, sums: PathSums) -> PricePaths:
    """``price_paths``, once the partitions are summed."""
    grid, (group, first) = panel.grid, stretches(panel.grid)
    prices = sums.index.prices(np.bincount(group))
    means = by_seller_table(panel, "time", wall_clock(grid, grid.edges[first]), price=prices)
    spells = pd.concat([example.spells for example in sums.examples], ignore_index=True)
    names = panel.series.loc[spells["series"], ["product", "seller", "outlet"]].reset_index(drop=True)
    times = {edge: wall_clock(grid, grid.edges[spells[edge]]) for edge in ("start", "end")}
    return PricePaths(means, names.assign(**times, price=spells["price"]))
