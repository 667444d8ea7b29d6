"""Costs on a panel's periods."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.intervals import columns_of, covering, keys, no_runs


@dataclass(frozen=True, eq=False)
class Costs:
    """A few series of costs, each of which stands for some of a panel's products.

    Attributes:
        steps: ``series``, ``start`` (a period) and ``cost``, sorted. Each cost holds until its series' next.
        series_of: For each of the panel's products, its series of costs, or -1 if it has none.
        same_units: Whether the user has said that costs are in the units of prices, so that the gap is a margin.
            None if the user has said neither.
        days_apart: The days between their dates, if they keep to a calendar and come under twice a week. Such costs
            may be a price list, or only readings or means of a cost that moves in between.
        lapses: ``series``, ``start`` and ``end``, sorted, of the periods for which a regular series lacks its rows.
    """

    steps: pd.DataFrame
    series_of: NDArray[np.int32]
    same_units: bool | None = None
    days_apart: float | None = None
    lapses: pd.DataFrame = field(default_factory=no_runs)

    def only_for(self, products: NDArray) -> Costs:
        """The same, as if the other products had none."""
        series_of = np.full_like(self.series_of, -1)
        series_of[products] = self.series_of[products]
        return replace(self, series_of=series_of)

    def at(self, product: NDArray, period: NDArray) -> NDArray[np.float64]:
        """The cost of each product in each period. It is NaN before the first cost, and for a product with none."""
        series, start = (self.steps[column].to_numpy().astype(np.int64) for column in ("series", "start"))
        wanted = self.series_of[product].astype(np.int64)
        step = np.searchsorted((series << 32) + start, (wanted << 32) + period, side="right") - 1
        return np.where((step >= 0) & (series[step] == wanted), self.steps["cost"].to_numpy()[step], np.nan)

    def known(self, periods: int) -> pd.DataFrame:
        """The ``series``, ``start`` and ``end`` of each run from a first cost or a lapse up to a lapse or the end."""
        (series, start, end), numbers = columns_of(self.lapses), self.steps["series"].to_numpy()
        first = np.flatnonzero(np.diff(numbers, prepend=-1))
        numbers, begins = numbers[first], self.steps["start"].to_numpy()[first]
        opens = np.sort(np.append(keys(numbers, begins), keys(series, end)))
        closes = np.sort(np.append(keys(numbers, np.full(len(numbers), periods)), keys(series, start)))
        runs = pd.DataFrame({"series": opens >> 32, "start": opens.astype(np.int32), "end": closes.astype(np.int32)})
        return runs[opens < closes]

    def are_known(self, series: NDArray, first: NDArray, last: NDArray, periods: int) -> NDArray[np.bool_]:
        """Sorted ``series`` by steps: whether a ``known`` run holds both a step's ``first`` period and its ``last``."""
        runs = self.known(periods)
        number, start, end = columns_of(runs[runs["series"].isin(series)])
        opens, row = np.searchsorted(first, start), np.searchsorted(series, number) * len(first)
        closes = np.maximum(np.searchsorted(last, end), opens)
        return covering(row + opens, row + closes, len(series) * len(first)).reshape(len(series), len(first)) > 0

    def changes(self) -> pd.DataFrame:
        """The ``series``, ``start`` and ``size`` in log cost of each change, but for the catching up after a lapse."""
        series, start, cost = (self.steps[column].to_numpy() for column in ("series", "start", "cost"))
        at, (lapsed, _, resumes) = 1 + np.flatnonzero(series[1:] == series[:-1]), columns_of(self.lapses)
        at = at[~np.isin(keys(series[at], start[at]), keys(lapsed, resumes))]
        return pd.DataFrame({"series": series[at], "start": start[at], "size": np.log(cost[at] / cost[at - 1])})
