"""The V-shaped sale filter of Nakamura and Steinsson (2008), on spells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import require_type
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.spell_arrays import PriceSteps, ends_of_runs, same_as_last
from algoprice.options import documents
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import PartitionedPanel, in_memory, transformed, with_spells

# A price that does not stand for a day, its sales included, is a point on a cycle within the day and no regular price.
_LEAST_REGULAR_HOURS = 24


@dataclass(frozen=True, eq=False)
class Dips:
    """The sales among some steps: each runs from step ``first`` up to step ``back``, which has the regular price."""

    first: NDArray[np.intp]
    back: NDArray[np.intp]

    def steps(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Every step that is part of a sale, and for each the step whose price is its regular one."""
        lengths = self.back - self.first
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        opening = np.repeat(self.first, lengths)
        return opening + within, opening - 1


def find_sales(steps: PriceSteps, grid: Grid, options: SalesOptions) -> Dips:
    """The sales in each series' prices p_0, p_1, ...

    Steps i + 1 to i + k are a sale if all are below p_i, p_(i+k+1) is p_i again, k is at most ``most_prices``, and the
    return comes within ``longest_days`` of the cut. A sale within another is part of it.
    """
    price, longest = steps.price, grid.periods_in(24 * options.longest_days)
    below = steps.continues[1:] & (price[1:] < price[:-1])  # by i: whether the ``length`` steps after it are all lower
    found = []
    for length in range(1, options.most_prices + 1):
        regular, following = price[: -length - 1], price[length + 1 :]
        below = below[:-1] & steps.continues[length + 1 :]
        returns = following == regular if options.exact_return else following >= regular
        cut = np.flatnonzero(below & returns) + 1
        cut = cut[steps.start[cut + length] - steps.start[cut] <= longest]
        found.append(np.column_stack([cut, cut + length]))
        below &= following < regular
    spans = np.concatenate(found)
    first, back = spans[np.argsort(spans[:, 0])].T
    outermost = first > np.maximum.accumulate(np.append(0, back))[:-1]
    return _from_standing_prices(Dips(first[outermost], back[outermost]), steps, grid)


def _from_standing_prices(sales: Dips, steps: PriceSteps, grid: Grid) -> Dips:
    """The sales whose regular price stands for long enough, from before a chain of sales until after it."""
    opens_chain = sales.first - 1 != np.append(-1, sales.back)[:-1]
    first, last = ends_of_runs(opens_chain)
    stood = steps.end[sales.back[last]] - steps.start[sales.first[first] - 1]
    kept = np.repeat(stood >= grid.periods_in(_LEAST_REGULAR_HOURS), last - first + 1)
    return Dips(sales.first[kept], sales.back[kept])


@documents(SalesOptions, without=["regular_prices"])
def regular_prices(panel: Panel, **options: Any) -> Panel:
    """The panel with each temporary sale replaced by the regular price, for any analysis that should ignore sales.

    Args:
        panel: The posted prices, from ``read_panel``.
        {options}

    Returns:
        A panel with the same series and the same periods seen.

    Example:
        >>> days = pd.date_range("2025-01-06", periods=8)
        >>> posted = pd.DataFrame({"time": days, "seller": "A", "product": "tea", "price": [5, 5, 4, 4, 5, 5, 6, 6]})
        >>> rival = posted.assign(seller="B", price=7)
        >>> panel = ap.read_panel(pd.concat([posted, rival]), columns={"time": "time"})
        >>> ap.regular_prices(panel).changes[["before", "after"]].to_numpy().tolist()
        [[5.0, 6.0]]
    """
    require_type(panel, Panel, "regular_prices", "a panel, from read_panel")
    regular = transformed(panel, without_sales, SalesOptions.parse(options, "regular_prices"))
    return regular if isinstance(panel, PartitionedPanel) else in_memory(regular)


def without_sales(part: Panel, options: SalesOptions) -> Panel:
    """``regular_prices`` for one partition."""
    steps = PriceSteps.of(part)
    on_sale, regular = find_sales(steps, part.grid, options).steps()
    if not len(on_sale):
        return part
    price = steps.price.copy()
    price[on_sale] = price[regular]
    price = np.repeat(price, np.diff(steps.spell, append=len(part.spells)))
    first, last = ends_of_runs(~(part.opens_with_change & same_as_last(price)))
    series, start, end = columns_of(part.spells)
    spells = pd.DataFrame({"series": series[first], "start": start[first], "end": end[last], "price": price[first]})
    stamps = part.stamps
    if stamps is not None:
        stamps = stamps.take(first).assign(last=stamps["last"].to_numpy()[last]).reset_index(drop=True)
    return with_spells(part, spells, part.imputed, stamps)
