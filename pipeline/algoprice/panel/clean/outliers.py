"""Prices far off their product's level: a slip of units, a stray digit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Rows
from algoprice.panel.parse.timestamps import DAY

_QUARTER = 91 * DAY
_FEWEST_ROWS = 5  # for a quarter to have a level of its own
_NINES = [9.999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.99, 999999, 9999999, 99999999]
_VOTES = 10  # of a row in the median, against one for a row of 9999 or more nines


def nines_far_above(prices: NDArray[np.float64]) -> list[float]:
    """Those among the distinct ``prices`` that are four or more nines, far above nearly all the rest and near none."""
    prices = prices[prices > 0]
    nines = np.isin(prices, _NINES)
    if nines.all():
        return []
    rest = prices[~nines]
    high = prices[nines & (prices > 3 * np.quantile(rest, 0.99, method="lower"))]
    apart = np.abs(np.log(rest[:, None] / high))
    return sorted(high[~((apart > 0.01) & (apart < 0.4)).any(axis=0)].tolist())


@dataclass(frozen=True, eq=False)
class OutlierRule:
    """A price is far off if it is over ``factor`` times above or below its product's level.

    The level is the median of the product's rows, over all sellers, in the same quarter of the ``span``: so it follows
    inflation, and neither a sale nor one seller's slip moves it. Where the rows split evenly, the half nearer to the
    panel's ``usual`` price wins.
    """

    factor: float
    span: tuple[int, int]
    product_of: NDArray[np.int64]
    usual: float

    def far_off(self, rows: Rows) -> NDArray[np.int64]:
        """The positions of such prices among rows that are in order of series and time."""
        product = self.product_of[rows.series]
        starts = np.flatnonzero(np.r_[True, product[1:] != product[:-1]])
        wide = np.fmax.reduceat(rows.price, starts) > self.factor * np.fmin.reduceat(rows.price, starts)
        if not wide.any():
            return np.empty(0, np.int64)
        at = np.flatnonzero(np.repeat(wide, np.diff(starts, append=len(rows))) & ~np.isnan(rows.price))
        product, price = product[at] - product[0], rows.price[at]
        length = self.span[1] - self.span[0] + 1
        quarters = max(1, round(length / _QUARTER))
        cell = product * quarters + ((rows.time[at] - self.span[0]) * quarters // length).clip(0, quarters - 1)
        # Runs of one price stand for their rows, which spares sorting them all.
        runs = np.flatnonzero(np.r_[True, (cell[1:] != cell[:-1]) | (price[1:] != price[:-1])])
        product, cell, price, count = product[runs], cell[runs], price[runs], np.diff(runs, append=len(at))
        votes = count * np.where(np.isin(price, _NINES) & (price >= 9999), 1, _VOTES)
        level = self._medians(cell, price, votes)
        if (thin := np.bincount(cell, votes)[cell] < _FEWEST_ROWS * _VOTES).any():
            level = np.where(thin, self._medians(product, price, votes), level)
        return at[np.repeat((price > self.factor * level) | (price * self.factor < level), count)]

    def _medians(
        self, group: NDArray[np.int64], price: NDArray[np.float64], weight: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """For each entry, the weighted median of its group's prices."""
        order = np.lexsort((price, group))
        total = np.bincount(group, weight)
        middle, running = np.cumsum(total) - total / 2, np.cumsum(weight[order])
        low, high = (np.searchsorted(running, middle, side).clip(max=len(order) - 1) for side in ("left", "right"))
        low, high = price[order[low]], price[order[high]]
        return np.where(low * high < self.usual**2, high, low)[group]
