"""Costs on a panel's periods."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray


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
    """

    steps: pd.DataFrame
    series_of: NDArray[np.int32]
    same_units: bool | None = None
    days_apart: float | None = None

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
