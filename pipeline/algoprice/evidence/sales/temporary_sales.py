"""How much of each seller's repricing is temporary sales, and how deep and long they are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import require_type
from algoprice.evidence.prices.steps import PriceSteps
from algoprice.evidence.sales.filter import find_sales
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.sales.tables import LONGEST_SALE_DAYS, SALES
from algoprice.options import documents
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions
from algoprice.results import Record, Result

_DEPTH_DECIMALS = 4  # depths are counted by value, so that a median needs no list of all sales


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
    totals, depths, lengths = zip(*map_partitions(_count_sales, panel, chosen, doing="finding sales"), strict=True)
    total = pd.concat(totals).groupby(level=0).sum()
    days_seen = total["seen"] * panel.grid.step_hours / 24
    table = pd.DataFrame(
        {
            "seller": panel.sellers,
            "changes": total["changes"].astype("int64"),
            "sales": total["sales"].astype("int64"),
            "sale_share": total["opening_or_closing"] / total["changes"],
            "time_on_sale": total["seen_on_sale"] / total["seen"],
            "depth": _medians(pd.concat(depths)),
            "length_days": _medians(pd.concat(lengths)) * panel.grid.step_hours / 24,
            "changes_per_day": total["changes"] / days_seen,
            "regular_changes_per_day": (total["changes"] - total["not_regular"]) / days_seen,
        }
    )
    return TemporarySales(table, chosen.longest_days)


def _count_sales(part: Panel, options: SalesOptions) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Totals by seller, and how many of each seller's sales had each depth and each length."""
    steps = PriceSteps.of(part)
    sales = find_sales(steps, part.grid, options)
    on_sale, _ = sales.steps()
    seller, sellers = part.seller_of[steps.series], len(part.sellers)
    is_change = part.opens_with_change[steps.spell]
    seen = np.add.reduceat((part.spells["end"] - part.spells["start"]).to_numpy(), steps.spell)
    edges = np.concatenate([sales.first, sales.back])
    not_regular = np.concatenate([on_sale, sales.back[steps.price[sales.back] == steps.price[sales.first - 1]]])
    totals = {
        "seen": np.bincount(seller, seen, sellers),
        "seen_on_sale": np.bincount(seller[on_sale], seen[on_sale], sellers),
        "changes": np.bincount(seller[is_change], minlength=sellers),
        "sales": np.bincount(seller[sales.first], minlength=sellers),
        "opening_or_closing": np.bincount(seller[edges], is_change[edges], sellers),
        "not_regular": np.bincount(seller[not_regular], is_change[not_regular], sellers),
    }
    lowest = np.minimum.reduceat(steps.price[on_sale], np.searchsorted(on_sale, sales.first))
    each = pd.DataFrame(
        {
            "seller": seller[sales.first],
            "depth": (1 - lowest / steps.price[sales.first - 1]).round(_DEPTH_DECIMALS),
            "length": steps.start[sales.back] - steps.start[sales.first],
        }
    )
    return pd.DataFrame(totals), each.groupby(["seller", "depth"]).size(), each.groupby(["seller", "length"]).size()


def _medians(counts: pd.Series) -> pd.Series:
    """Each seller's lower median, from how often each (seller, value) occurred."""
    counts = counts.sort_index()
    by_seller = counts.groupby(level=0)
    upper_half = counts.index[2 * by_seller.cumsum() >= by_seller.transform("sum")]
    return pd.Series(upper_half.get_level_values(1), upper_half.get_level_values(0), float).groupby(level=0).first()
