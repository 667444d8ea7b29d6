"""One seller's prices and changes, summarised by day and by hour of the week, straight from its spells."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering, first_seen_in
from algoprice.panel.price_moves import ScrapedSpells

_HOURS_IN_WEEK = 168
_MOST_PRICES = 1_000_000  # beyond this many series-days of one seller, percentiles come from evenly spaced days


@dataclass(frozen=True)
class DailyStatistics:
    """Table 1 of Brown and MacKay (2023): each statistic is taken day by day, then averaged over the days."""

    products: float
    observations_per_product: float
    mean_price: float
    price_p10: float
    price_p90: float
    mean_absolute_change: float
    changes_per_product: float
    share_with_change: float


@dataclass(frozen=True, eq=False)
class DayCounts:
    """One seller's sums, which add over partitions. Where a period is longer than a day, it stands in for the day.

    Attributes:
        changes: Price changes, by period.
        observations: Series-periods with a price, by day, as are the next four.
        prices: The sum of those prices.
        sizes: The sum of the absolute changes.
        listed: The series seen.
        changed: The series with a change.
        opening_prices: For each partition, (series, sampled days): the price at which each was first seen, or NaN.
    """

    changes: NDArray[np.int32]
    observations: NDArray[np.number]
    prices: NDArray[np.number]
    sizes: NDArray[np.number]
    listed: NDArray[np.int64]
    changed: NDArray[np.int64]
    opening_prices: list[NDArray[np.float64]]

    @classmethod
    def of(cls, spells: ScrapedSpells, series_count: int, grid: Grid) -> DayCounts:
        """The sums in one partition, for a seller with ``series_count`` series in the whole panel."""
        day_of = _day_of(grid)
        days, periods = day_of[-1] + 1, len(grid)
        start, end, price = spells.start, spells.end, spells.price
        touches = spells.wait > 0
        touches[1:] &= start[1:] == end[:-1]
        at = np.flatnonzero(touches & spells.moved)
        period = start[at]
        changes = np.bincount(period, minlength=periods)
        sizes = np.bincount(period, np.abs(np.diff(price)[at - 1]), periods)
        day = day_of.take(period)
        first_of_day = ~(same_as_last(day) & same_as_last(spells.series[at]))

        run_opens, run_closes = ends_of_runs(~touches)
        opens, first, stop = first_seen_in(spells.table, day_of)
        has_periods = np.bincount(day_of) > 0
        sampled = np.flatnonzero(has_periods)[:: days_between_samples(series_count, grid)]
        return cls(
            changes=changes.astype(np.int32),
            observations=np.bincount(day_of, covering(start[run_opens], end[run_closes], periods)),
            prices=np.bincount(day_of, covering(start, end, periods, price)),
            sizes=np.bincount(day_of, sizes),
            listed=covering(first, stop, days) * has_periods,
            changed=np.bincount(day[first_of_day], minlength=days),
            opening_prices=[_on_days(sampled, spells.series[opens], first, stop, price[opens])],
        )

    def __add__(self, other: DayCounts) -> DayCounts:
        return DayCounts(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def daily_statistics(self, grid: Grid) -> DailyStatistics:
        changes, days_per_step = np.bincount(_day_of(grid), self.changes), _days_per_step(grid)
        low, high = self._mean_percentiles(0.1, 0.9)
        return DailyStatistics(
            products=_mean_ratio(self.listed, self.listed > 0),
            observations_per_product=_mean_ratio(self.observations, self.listed) / days_per_step,
            mean_price=_mean_ratio(self.prices, self.observations),
            price_p10=low,
            price_p90=high,
            mean_absolute_change=_mean_ratio(self.sizes, changes),
            changes_per_product=_mean_ratio(changes, self.listed) / days_per_step,
            share_with_change=_mean_ratio(self.changed, self.listed),
        )

    def changes_per_day(self, frozen: NDArray[np.bool_], grid: Grid) -> float:
        """Changes per series and day on which it was seen, leaving out days that are ``frozen`` throughout."""
        live = np.bincount(_day_of(grid), ~frozen) > 0
        return float(self.changes.sum() / (self.listed[live].sum() * _days_per_step(grid)))

    def median_hours_between_updates(self, grid: Grid) -> float:
        """The median wait from one day's last change to the next such day's first, weighted by that day's changes."""
        updates = np.flatnonzero(self.changes)
        firsts = np.flatnonzero(np.diff(_day_of(grid)[updates], prepend=-1))
        if len(firsts) < 2:
            return math.nan
        opens = grid.edges[updates]
        hours = (opens[firsts[1:]] - opens[firsts[1:] - 1]) / 3600
        weights = np.add.reduceat(self.changes[updates], firsts)[1:]
        return float(np.quantile(hours, 0.5, weights=weights, method="inverted_cdf"))

    def by_hour_of_week(self, scraped: NDArray, grid: Grid) -> pd.DataFrame:
        """Changes and scrapes by the hour of the week in which their period opens."""
        hour = grid.minute_of_week // 60
        changes, scrapes = (
            np.bincount(hour, part, _HOURS_IN_WEEK).astype(np.int64) for part in (self.changes, scraped)
        )
        share = changes / max(changes.sum(), 1)
        return pd.DataFrame({"hour": np.arange(_HOURS_IN_WEEK), "changes": changes, "share": share, "looks": scrapes})

    def _mean_percentiles(self, *shares: float) -> list[float]:
        """Each day's percentiles, by linear interpolation, averaged over the days."""
        prices = np.sort(np.concatenate(self.opening_prices).T.copy(), axis=1)  # (days, series), with NaN last
        seen = np.count_nonzero(~np.isnan(prices), axis=1)
        if not len(day := np.flatnonzero(seen)[:, None]):
            return [math.nan] * len(shares)
        place = (seen[day] - 1) * np.array(shares)  # (days, shares)
        below, above = prices[day, np.floor(place).astype(int)], prices[day, np.ceil(place).astype(int)]
        return (below + place % 1 * (above - below)).mean(axis=0).tolist()


def days_between_samples(series_count: int, grid: Grid) -> int:
    """The percentiles of a seller with so many series come from one day in this many."""
    stride = math.ceil(series_count * np.count_nonzero(np.bincount(_day_of(grid))) / _MOST_PRICES)
    return stride + (stride % 7 == 0)  # never the same weekday throughout


def _on_days(days: NDArray, series: NDArray, first: NDArray, stop: NDArray, price: NDArray) -> NDArray[np.float64]:
    """(series, days): each ``price`` on those of the ``days`` from its ``first`` up to its ``stop``, and else NaN."""
    column = np.searchsorted(days, np.arange(stop.max(initial=0) + 1))
    opens_series = ~same_as_last(series)
    row = (np.cumsum(opens_series) - 1) * len(days)
    cells = np.count_nonzero(opens_series) * len(days)
    edges = np.column_stack([row + column.take(first), row + column.take(stop)]).ravel()
    values = np.full(2 * len(price) + 1, np.nan)  # a gap, a price, a gap, and so on
    values[1::2] = price
    return np.repeat(values, np.diff(edges, prepend=0, append=cells)).reshape(-1, len(days))


def _day_of(grid: Grid) -> NDArray[np.int32]:
    """Each period's day, from 0. A clock that goes back over midnight does not reopen a day."""
    return (np.maximum.accumulate(grid.day) - grid.day[0]).astype(np.int32)


def _days_per_step(grid: Grid) -> float:
    return max(grid.step_hours / 24, 1)


def _mean_ratio(top: NDArray, bottom: NDArray) -> float:
    present = bottom > 0
    return float((top[present] / bottom[present]).mean()) if present.any() else math.nan
