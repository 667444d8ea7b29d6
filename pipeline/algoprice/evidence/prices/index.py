"""Mean prices by seller and period that do not jump when the mix of products changes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from algoprice.evidence.prices.steps import ends_of_runs, rows_by_seller, same_as_last, unbroken_runs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering
from algoprice.panel.panel import Panel

_MOST_POINTS = 800  # in a line across a page
_LEAST_SEEN = 0.1  # of the series that a seller usually shows
_LEAST_DAYS = 10  # fewer daily means than this make no line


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

    def means(self, group: NDArray) -> NDArray[np.float64]:
        """(sellers, groups): the mean relative log price in each group of periods. Group -1 is left out."""
        return ratio(summed(self.relative, group), summed(self.seen, group))

    def pooled(self) -> PriceIndex:
        """All sellers as one."""
        return PriceIndex(self.relative.sum(axis=0)[None], self.seen.sum(axis=0)[None], self.log_price)

    def prices(self, group: NDArray) -> NDArray[np.float64]:
        """``means`` in the units of the data: scaled to the geometric mean of all prices.

        A group in which few of a seller's usual series were seen is blank, as at the opening of a log of changes.
        """
        seen = summed(self.seen, group) / np.bincount(group)
        usual = pd.DataFrame(seen).where(seen > 0).median(axis=1).to_numpy()[:, None]
        prices = np.exp(self.means(group) + self.log_price / max(self.seen.sum(), 1))
        return np.where(seen >= _LEAST_SEEN * usual, prices, np.nan)


def by_seller_and_period(
    part: Panel, series: NDArray, start: NDArray, end: NDArray, weights: NDArray | None = None
) -> NDArray[np.float64]:
    """(sellers, periods): how many runs hold each period, or their weight. They must be sorted by ``series``."""
    sums = np.zeros((len(part.sellers), len(part.grid)))
    for seller, own in enumerate(rows_by_seller(part, series)):
        if own.start < own.stop:
            sums[seller] = covering(start[own], end[own], len(part.grid), None if weights is None else weights[own])
    return sums


def summed(by_period: NDArray, group: NDArray) -> NDArray[np.float64]:
    """Each row's sums over groups of periods. Group -1 is left out."""
    return np.array([np.bincount(group + 1, row)[1:] for row in by_period])


def ratio(top: NDArray, bottom: NDArray) -> NDArray[np.float64]:
    """``top / bottom``, and NaN where ``bottom`` is not positive."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def stretches(grid: Grid) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Periods grouped for drawing a whole panel: each period's group, and each group's first period.

    Groups are whole days where the panel is long enough, and whole weeks where it is very long, so that a pattern
    within the day or the week averages out.
    """
    day = np.maximum.accumulate(grid.day)
    days = int(day[-1] - day[0]) + 1
    if days < _LEAST_DAYS:
        label = np.arange(len(grid)) // math.ceil(len(grid) / _MOST_POINTS)
    else:
        label = day if days <= _MOST_POINTS else day // (7 * math.ceil(days / 7 / _MOST_POINTS))
    _, first, group = np.unique(label, return_index=True, return_inverse=True)
    return group, first


def wall_clock(grid: Grid, seconds: ArrayLike) -> NDArray:
    """Instants as text on the sellers' clock, to the minute."""
    instants = pd.to_datetime(np.asarray(seconds).astype(np.int64), unit="s", utc=True)
    wall = instants.tz_convert(grid.timezone).tz_localize(None).to_numpy()
    return np.array([text.replace("T", " ") for text in np.datetime_as_string(wall, "m").tolist()], dtype=str)


def week_dates(grid: Grid, weeks: NDArray) -> NDArray:
    """The date of the Sunday that opens each week, as text."""
    return np.datetime_as_string(np.datetime64(grid.local[0].date()) - grid.day[0] + 7 * weeks)


def by_seller_table(panel: Panel, key: str, points: NDArray, **values: NDArray) -> pd.DataFrame:
    """Arrays of (sellers, points) as a tidy table, for the sellers that have any value."""
    table = pd.DataFrame({"seller": np.repeat(panel.sellers, len(points)), key: np.tile(points, len(panel.sellers))})
    table = table.assign(**{name: array.ravel() for name, array in values.items()})
    has_values = table[list(values)].notna().any(axis=1).groupby(table["seller"]).transform("any")
    return table[has_values].reset_index(drop=True)
