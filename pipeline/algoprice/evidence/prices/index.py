"""Mean prices by seller and period that do not jump when the mix of products changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.over_time import by_seller_and_period, ratio, summed
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last, unbroken_runs
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel

_LEAST_SEEN = 0.1  # of the series that a seller usually shows


@dataclass(frozen=True, eq=False)
class PriceIndex:
    """Sums that add over partitions.

    Attributes:
        relative: (sellers, periods): the sum over series of log price less its product's mean log price.
        seen: (sellers, periods): the series in that sum.
        log_price: The sum of log price over all of them.
    """

    relative: NDArray[np.float64]
    seen: NDArray[np.float64]
    log_price: float

    @classmethod
    def of(cls, part: Panel, products: NDArray[np.bool_] | None = None) -> PriceIndex:
        """The sums for a partition, or for the chosen ``products`` in it."""
        series, start, end = columns_of(part.spells)
        price, runs = part.spells["price"].to_numpy(), unbroken_runs(part)
        first, last = ends_of_runs(~same_as_last(series))
        product, spells = part.product_of[series[first]], last - first + 1  # by series
        if products is not None and not (chosen := products[product]).all():
            kept = np.repeat(chosen, spells)
            series, start, end, price = (column[kept] for column in (series, start, end, price))
            runs, product, spells = runs[products[part.product_of[runs["series"]]]], product[chosen], spells[chosen]
            first = np.cumsum(spells) - spells
        log_price, length = np.log(price), end - start
        totals = np.bincount(product, np.add.reduceat(log_price * length, first))
        means = totals / np.bincount(product, np.add.reduceat(length, first)).clip(min=1)
        log_price -= np.repeat(means[product], spells)
        relative = by_seller_and_period(part, series, start, end, log_price)
        return cls(relative, by_seller_and_period(part, *columns_of(runs)), float(totals.sum()))

    def grouped(self, group: NDArray) -> PriceIndex:
        """With each group of periods as one period."""
        return PriceIndex(summed(self.relative, group), summed(self.seen, group), self.log_price)

    def means(self, group: NDArray) -> NDArray[np.float64]:
        """(sellers, groups): the mean relative log price in each group of periods. Group -1 is left out."""
        sums = self.grouped(group)
        return ratio(sums.relative, sums.seen)

    def pooled(self) -> PriceIndex:
        """All sellers as one."""
        return PriceIndex(self.relative.sum(axis=0)[None], self.seen.sum(axis=0)[None], self.log_price)

    def prices(self, periods: NDArray) -> NDArray[np.float64]:
        """The means of a ``grouped`` index in the units of the data: scaled to the geometric mean of all prices.

        A group has so many ``periods``. It is blank if few of a seller's usual series were seen in them, as at the
        opening of a log of changes.
        """
        seen = self.seen / periods
        usual = pd.DataFrame(seen).where(seen > 0).median(axis=1).to_numpy()[:, None]
        prices = np.exp(ratio(self.relative, self.seen) + self.log_price / max(self.seen.sum(), 1))
        return np.where(seen >= _LEAST_SEEN * usual, prices, np.nan)
