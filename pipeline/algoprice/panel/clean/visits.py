"""When a sample of series had their rows, which shows how the prices were collected."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.rows import PriceCodes, Rows
from algoprice.panel.intervals import keys
from algoprice.panel.options import MINUTES_IN_DAY
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import Seconds

_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, MINUTES_IN_DAY])
_LATENESS = 0.85  # a gap of 70 minutes is an hourly scrape that ran late
_RETRY_SECONDS = 45  # a row this soon after another is a scraper trying again
_SAMPLE_ROWS, _FEWEST_SERIES = 30_000, 5  # for each seller that has as many
_FEWEST_GAPS = 50  # for shares of them to mean anything
_IRREGULAR, _CLOCKWORK = 0.6, 0.9  # shares of regular waits: no scraper is below the first, and no log above the second
_HARDLY_ANY, _MOST = 0.01, 0.8  # shares of repeated prices: too few for snapshots, and too many for a log


def sampled_series(series: pd.DataFrame) -> NDArray[np.bool_]:
    """Evenly spaced series of each seller, enough to show how it was scraped."""
    by_seller = series.groupby("seller")["rows"]
    every = np.minimum(by_seller.transform("sum") // _SAMPLE_ROWS, by_seller.transform("size") // _FEWEST_SERIES).clip(
        lower=1
    )
    return np.asarray(by_seller.cumcount() % every == 0)


@dataclass(frozen=True, eq=False)
class Visits:
    """The rows of a sample of series, in order, less repeats and retries."""

    series: NDArray[np.int64]
    time: Seconds
    price: NDArray[np.float64]

    @classmethod
    def of(cls, rows: Rows, codes: PriceCodes) -> Visits:
        rows = rows.in_order()
        rows = rows.take(np.flatnonzero(np.diff(keys(rows.series, rows.time), prepend=-DAY) >= _RETRY_SECONDS))
        return cls(rows.series.astype(np.int64), rows.time.astype(np.int64), codes.prices[rows.price])

    @cached_property
    def follows(self) -> NDArray[np.int64]:
        """The visits that are not their series' first."""
        return np.flatnonzero(np.diff(self.series) == 0) + 1

    @cached_property
    def steps(self) -> NDArray[np.int64]:
        """For each of those, the shortest step that covers the time since the last, or the nearest whole days."""
        minutes = (self.time[self.follows] - self.time[self.follows - 1]) / 60
        steps = _STEPS[np.searchsorted(_STEPS, _LATENESS * minutes).clip(max=len(_STEPS) - 1)]
        return np.asarray(np.maximum(steps, np.round(minutes / MINUTES_IN_DAY).astype(np.int64) * MINUTES_IN_DAY))

    @property
    def repeat_share(self) -> float:
        """How often a row has the price of the one before."""
        now, before = self.price[self.follows], self.price[self.follows - 1]
        return float(((now == before) | (np.isnan(now) & np.isnan(before))).sum() / max(1, len(now)))

    @property
    def regular_share(self) -> float:
        """The share of the waits that a scraper's two usual ones would explain. It is 1 if they are too few to tell."""
        counts = np.sort(np.unique(self.steps, return_counts=True)[1])
        return float(counts[-2:].sum() / counts.sum()) if self.are_enough else 1.0

    @property
    def are_enough(self) -> bool:
        """Whether there are enough to tell snapshots from a log."""
        return len(self.follows) >= _FEWEST_GAPS

    @property
    def look_like_changes(self) -> bool:
        """Snapshots come at set intervals and mostly repeat the price. A log does neither."""
        if not self.are_enough:
            return False
        regular = self.regular_share
        if regular < _IRREGULAR:
            return self.repeat_share < 0.5
        return regular < _CLOCKWORK and self.repeat_share < _HARDLY_ANY

    @property
    def look_like_snapshots(self) -> bool:
        """Whether rows that are said to be a log repeat the price far too often for one."""
        return len(self.follows) >= 2 * _FEWEST_GAPS and self.repeat_share > _MOST
