"""Prices far off their product's level: a slip of units, a stray digit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.rows import PriceCodes, gathered, openings, stable_order
from algoprice.panel.clean.runs import Runs
from algoprice.panel.parse.plan import Codes, code_type
from algoprice.panel.parse.timestamps import DAY

_QUARTER = 91 * DAY
_FEWEST_ROWS = 5  # for a quarter to have a level of its own
_NINES = [9.999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.99, 999999, 9999999, 99999999]
_VOTES = 10  # of a row in the median, against one for a row of 9999 or more nines
_ROUNDING = 1 + 1e-6  # which must not tip a price that is just `factor` times the level
_HIGHEST = 1e100  # so that the product of two prices is finite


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


def tally_prices(
    product: NDArray[np.int32], week: Codes, price: Codes, count: NDArray[np.int32] | None
) -> tuple[Runs, Codes]:
    """The distinct prices of each product's weeks, and a number for each row, which is

        ((product - first product) * weeks + week) * prices + price

    The tally has a ``product``, a ``week``, a ``price``, its ``rows``, and the ``number`` that those rows have. Where
    there is a ``count``, each row stands for so many.
    """
    first = int(product.min()) if len(product) else 0
    products, weeks, prices = (int(each.max(initial=0)) + 1 for each in (product, week, price))
    number = (product - first).astype(np.promote_types(code_type((products - first) * weeks * prices + 1), np.uint32))
    number *= weeks
    number += week
    number *= prices
    number += price
    numbers, rows = _distinct(number, count)
    cell, code = np.divmod(numbers.astype(np.int64), prices)
    tally: Runs = {"product": (first + cell // weeks).astype(np.int32), "week": cell % weeks}
    return tally | {"price": code.astype(price.dtype), "rows": rows.astype(np.int32), "number": numbers}, number


def _distinct(numbers: Codes, count: NDArray[np.int32] | None) -> tuple[Codes, NDArray[np.integer]]:
    """The distinct numbers, and how often each comes or the total of its ``count``."""
    if count is None:
        numbers = np.sort(numbers)
        opens = openings(numbers)
        return numbers[opens], np.diff(opens, append=len(numbers))
    order = stable_order(numbers) if numbers.itemsize <= 4 else np.argsort(numbers)
    numbers = gathered(numbers, order)
    opens = openings(numbers)
    return numbers[opens], np.add.reduceat(gathered(count, order), opens)


@dataclass(frozen=True, eq=False)
class OutlierRule:
    """A price is far off if it is over ``factor`` times above or below its product's level.

    The level is the median of the product's rows, over all sellers, in the same quarter of the ``span``: so it follows
    inflation, and neither a sale nor one seller's slip moves it. Where the rows split evenly, the half nearer to the
    panel's ``usual`` price wins.
    """

    factor: float
    span: tuple[int, int]
    usual: float

    def far_off(self, tally: Runs, codes: PriceCodes) -> NDArray[np.bool_]:
        """Which entries of a tally are such prices. Its ``time`` is the opening of each one's week."""
        product, price = tally["product"].astype(np.int64), codes.prices[tally["price"]].clip(max=_HIGHEST)
        far = np.zeros(len(product), bool)
        if not len(price) or not np.fmax.reduce(price) > self.factor * np.fmin.reduce(price):
            return far
        product = product - product.min()
        lowest, highest = np.full((2, product.max() + 1), np.nan)
        np.fmin.at(lowest, product, price)
        np.fmax.at(highest, product, price)
        at = np.flatnonzero((highest > self.factor * lowest)[product] & ~np.isnan(price))
        if not len(at):
            return far
        product, price = product[at], price[at]

        length = self.span[1] - self.span[0] + 1
        quarters = max(1, round(length / _QUARTER))
        cell = product * quarters + ((tally["time"][at].astype(np.int64) - self.span[0]) * quarters // length).clip(
            0, quarters - 1
        )
        is_nines = np.isin(price, _NINES) & (price >= 9999)
        votes = tally["rows"][at] * np.where(is_nines, 1, _VOTES)
        level = self._medians(cell, price, votes)
        if (thin := np.bincount(cell, votes)[cell] < _FEWEST_ROWS * _VOTES).any():
            level = np.where(thin, self._medians(product, price, votes), level)
        far[at] = (price > self.factor * _ROUNDING * level) | (price * self.factor * _ROUNDING < level)
        return far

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
