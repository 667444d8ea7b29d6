"""One seller's prices and changes, summarised by day and by hour of the week, straight from its spells."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering, first_seen_in

_HOURS_IN_WEEK = 168
_MOST_PRICES = 1_000_000  # beyond this many series-days, percentiles come from evenly spaced days


@dataclass(frozen=True, eq=False)
class SellerDays:
    """A seller's spells and changes. Where a period is longer than a day, it stands in for the day."""

    spells: pd.DataFrame
    changes: pd.DataFrame
    grid: Grid

    def daily_statistics(self) -> dict[str, float]:
        """Table 1 of Brown and MacKay (2023): each statistic is taken day by day, then averaged over the days."""
        _, start, end = columns_of(self.spells)
        series, period = self.changes["series"].to_numpy(), self.changes["period"].to_numpy()
        day = self._day[period]
        observations = self._by_day(self._day, covering(start, end, len(self.grid)))
        takings = self._by_day(self._day, covering(start, end, len(self.grid), self.spells["price"].to_numpy()))
        changes = self._by_day(day)
        sizes = self._by_day(day, (self.changes["after"] - self.changes["before"]).abs().to_numpy())
        first_of_day = (np.diff(day, prepend=-1) != 0) | (np.diff(series, prepend=-1) != 0)
        low, high = self._percentiles()
        return {
            "products": float(self._listed[self._listed > 0].mean()),
            "observations_per_product": _mean_ratio(observations, self._listed) / self._days_per_step,
            "mean_price": _mean_ratio(takings, observations),
            "price_p10": low,
            "price_p90": high,
            "mean_absolute_change": _mean_ratio(sizes, changes),
            "changes_per_product": _mean_ratio(changes, self._listed) / self._days_per_step,
            "share_with_change": _mean_ratio(self._by_day(day[first_of_day]), self._listed),
        }

    @property
    def changes_per_day(self) -> float:
        """Changes per series and day on which it was seen."""
        return float(len(self.changes) / (self._listed.sum() * self._days_per_step))

    @property
    def median_hours_between_updates(self) -> float:
        """The median wait from one day's last change to the next such day's first, weighted by that day's changes."""
        updates = np.flatnonzero(self._changes_by_period)
        firsts = np.flatnonzero(np.diff(self._day[updates], prepend=-1))
        if len(firsts) < 2:
            return math.nan
        opens = self.grid.edges[updates]
        hours = (opens[firsts[1:]] - opens[firsts[1:] - 1]) / 3600
        weights = np.add.reduceat(self._changes_by_period[updates], firsts)[1:]
        return float(np.quantile(hours, 0.5, weights=weights, method="inverted_cdf"))

    def profile(self, looks: NDArray) -> pd.DataFrame:
        """Changes and looks by the hour of the week in which their period opens."""
        hour = self.grid.minute_of_week // 60
        changes = np.bincount(hour, self._changes_by_period, _HOURS_IN_WEEK).astype(np.int64)
        return pd.DataFrame(
            {
                "hour": np.arange(_HOURS_IN_WEEK),
                "changes": changes,
                "share": changes / max(changes.sum(), 1),
                "looks": np.bincount(hour, looks, _HOURS_IN_WEEK).astype(np.int64),
            }
        )

    @property
    def _days_per_step(self) -> float:
        return max(self.grid.step_hours / 24, 1)

    @cached_property
    def _day(self) -> NDArray[np.int32]:
        return (np.maximum.accumulate(self.grid.day) - self.grid.day[0]).astype(np.int32)

    @cached_property
    def _changes_by_period(self) -> NDArray:
        return np.bincount(self.changes["period"].to_numpy(), minlength=len(self.grid))

    @cached_property
    def _opening_prices(self) -> tuple[NDArray, NDArray, NDArray]:
        """Runs of days, with the price at which a series was first seen on each of them."""
        opens, first, stop = first_seen_in(self.spells, self._day)
        return first, stop, self.spells["price"].to_numpy()[opens]

    @cached_property
    def _listed(self) -> NDArray:
        """The series seen on each day on which a period opens."""
        first, stop, _ = self._opening_prices
        return covering(first, stop, self._day[-1] + 1) * (self._by_day(self._day) > 0)

    def _by_day(self, day: NDArray, weights: NDArray | None = None) -> NDArray:
        return np.bincount(day, weights, self._day[-1] + 1)

    def _percentiles(self) -> tuple[float, float]:
        first, stop, price = self._opening_prices
        stride = math.ceil(self._listed.sum() / _MOST_PRICES)
        days = np.flatnonzero(self._listed)[:: stride + (stride % 7 == 0)]  # never the same weekday throughout
        place = np.searchsorted(days, np.arange(self._day[-1] + 2))
        first, lengths = place[first], place[stop] - place[first]
        day = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths - first, lengths)
        by_day = pd.Series(np.repeat(price, lengths)).groupby(day).quantile([0.1, 0.9])
        low, high = by_day.to_numpy().reshape(-1, 2).mean(axis=0)
        return float(low), float(high)


def _mean_ratio(top: NDArray, bottom: NDArray) -> float:
    present = bottom > 0
    return float((top[present] / bottom[present]).mean()) if present.any() else math.nan
