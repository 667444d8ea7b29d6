"""How much of each seller's repricing is temporary sales, and how deep and long they are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import require_type
from algoprice.evidence.over_time import ratio
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.sales.filter import find_sales
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.sales.tables import LONGEST_SALE_DAYS, SALES
from algoprice.evidence.spell_arrays import PriceSteps
from algoprice.options import documents
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import rows_by_seller
from algoprice.results import Record, Result

_BASIS_POINTS = 10_000  # depths are counted by value, so that a median needs no list of all sales


@dataclass(frozen=True, eq=False, repr=False)
class TemporarySales(Result):
    """``table`` has a row for each seller. A sale lasted at most ``longest_days``."""

    table: pd.DataFrame
    longest_days: float

    _figure = "sales.shares_of_changes"

    @property
    def sale_share(self) -> pd.Series:
        """By seller, the share of its changes that open or close a sale."""
        return self.table.set_index("seller")["sale_share"]

    def to_record(self) -> Record:
        return SALES.record(self.table) | LONGEST_SALE_DAYS.record(self.longest_days)


@documents(SalesOptions, without=["regular_prices"])
def temporary_sales(panel: Panel, **options: Any) -> TemporarySales:
    """Tell temporary sales from changes of the regular price, by the filter of Nakamura and Steinsson (2008).

    A sale is a cut after which the price returns to where it was. ``regular_prices`` gives the panel without them.

    Args:
        panel: The posted prices, from ``read_panel``.
        {options}

    Returns:
        For each seller, the share of its changes and of its time that belong to sales, their median depth and length,
        and how often its posted and its regular prices change.

    Example:
        >>> days = pd.date_range("2025-01-06", periods=8)
        >>> posted = pd.DataFrame({"time": days, "seller": "A", "product": "tea", "price": [5, 5, 4, 4, 5, 5, 6, 6]})
        >>> rival = posted.assign(seller="B", price=7)
        >>> panel = ap.read_panel(pd.concat([posted, rival]), columns={"time": "time"})
        >>> ap.temporary_sales(panel).table.loc[0, ["sales", "depth", "length_days"]].astype(float).tolist()
        [1.0, 0.2, 2.0]
    """
    require_type(panel, Panel, "temporary_sales", "a panel, from read_panel")
    chosen = SalesOptions.parse(options, "temporary_sales")
    return sales_from(panel, sum_partitions(SaleCounts.of, panel, chosen, doing="finding sales"), chosen)


@dataclass(frozen=True, eq=False)
class SaleCounts:
    """Counts by seller. Those of partitions add up.

    Attributes:
        seen, seen_on_sale: Series-periods with a price, and those of them within a sale.
        changes: Changes of the posted price.
        opening_or_closing: Those that open or close a sale.
        not_regular: Those that leave the regular price as it was.
        by_depth, by_length: (sellers, values): the sales of each depth in basis points, and each length in periods.
    """

    seen: NDArray
    seen_on_sale: NDArray
    changes: NDArray
    opening_or_closing: NDArray
    not_regular: NDArray
    by_depth: NDArray
    by_length: NDArray

    @classmethod
    def of(cls, part: Panel, options: SalesOptions) -> SaleCounts:
        steps, sellers = PriceSteps.of(part), len(part.sellers)
        sales = find_sales(steps, part.grid, options)
        on_sale, _ = sales.steps()
        series, start, end = columns_of(part.spells)
        length, rows = end - start, rows_by_seller(part, series)
        seller, regular = part.seller_of[steps.series[sales.first]], steps.price[sales.first - 1]  # by sale
        lowest = np.minimum.reduceat(steps.price[on_sale], np.searchsorted(on_sale, sales.first))
        ends = steps.spell[np.column_stack([sales.first, sales.back]).ravel()]
        periods_on_sale = np.add.reduceat(length, ends)[::2]

        def changes_among(*chosen: NDArray) -> NDArray:
            spell = steps.spell[np.concatenate(chosen)]
            return np.bincount(part.seller_of[series[spell]], part.opens_with_change[spell], sellers)

        def sales_by(value: NDArray, most: int) -> NDArray:
            cells = seller.astype(np.intp) * (most + 1) + value.astype(np.intp)
            return np.bincount(cells, minlength=sellers * (most + 1)).reshape(sellers, -1)

        longest = min(part.grid.periods_in(24 * options.longest_days), len(part.grid))
        return cls(
            seen=np.array([length[own].sum(dtype=np.int64) for own in rows]),
            seen_on_sale=np.bincount(seller, periods_on_sale, sellers),
            changes=np.array([np.count_nonzero(part.opens_with_change[own]) for own in rows]),
            opening_or_closing=changes_among(sales.first, sales.back),
            not_regular=changes_among(on_sale, sales.back[steps.price[sales.back] == regular]),
            by_depth=sales_by(np.rint((1 - lowest / regular) * _BASIS_POINTS), _BASIS_POINTS),
            by_length=sales_by(steps.start[sales.back] - steps.start[sales.first], longest),
        )


def sales_from(panel: Panel, counts: SaleCounts, options: SalesOptions) -> TemporarySales:
    """``temporary_sales``, once the partitions are counted."""
    days_in_period = panel.grid.step_hours / 24
    table = pd.DataFrame(
        {
            "seller": panel.sellers,
            "changes": counts.changes,
            "sales": counts.by_depth.sum(axis=1),
            "sale_share": ratio(counts.opening_or_closing, counts.changes),
            "time_on_sale": ratio(counts.seen_on_sale, counts.seen),
            "depth": _lower_medians(counts.by_depth) / _BASIS_POINTS,
            "length_days": _lower_medians(counts.by_length) * panel.grid.step_hours / 24,
            "changes_per_day": ratio(counts.changes, counts.seen * days_in_period),
            "regular_changes_per_day": ratio(counts.changes - counts.not_regular, counts.seen * days_in_period),
        }
    )
    return TemporarySales(table, float(options.longest_days))


def _lower_medians(counts: NDArray) -> NDArray[np.float64]:
    """Each row's, from how often each value from 0 up occurred. It is blank for a row with none."""
    total = counts.sum(axis=1)
    return np.where(total > 0, np.argmax(2 * counts.cumsum(axis=1) >= total[:, None], axis=1), np.nan)
