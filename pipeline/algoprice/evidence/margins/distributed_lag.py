"""The regression of changes in price on past rises and falls in cost, as sums that add over partitions.

For series i on day t, as in Borenstein, Cameron and Gilbert (1997),

    dp_it = a_weekday(t) + sum over k of (b+_k max(dc_i,t-k, 0) + b-_k min(dc_i,t-k, 0)) + e_it,

with b constant within bins of lags. The regressors are the same for all series with the same costs, so the series are
first summed into cells of seller, cost series and day. Where a period is longer than a day, it stands in for the day.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.prices.steps import ends_of_runs, same_as_last
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering
from algoprice.panel.panel import Panel

_LAST_LAGS = (0, 1, 2, 4, 7, 10, 14, 21, 28, 42, 56)  # in days, of each bin
_LONGEST_HORIZON = 1 / 4  # of the days with a cost, since the first days of the panel are lost to the lags
_DAYS_PER_TERM = 2  # at least, or with one cost series for all the fit would be near to exact
_BLOCKS = (10, 40)  # of time, the fewest and the most. Between the two, each is a week.
_LONGEST_GAP_DAYS = 7  # in a series, across which a change in price still counts
_CELLS_AT_ONCE = 100_000  # cost series times days


@dataclass(frozen=True, eq=False)
class Design:
    """What the regression looks like for a panel.

    Attributes:
        day: Each period's day, from 0.
        days_per_step: 1, or the length of a longer period.
        weekday: Each day's intercept.
        last_lags: The last lag in each bin.
        blocks: The days that open each block of time, and the day after the last.
        in_logs: Whether changes are in logs, and not in levels over the mean of the cost series.
    """

    day: NDArray[np.intp]
    days_per_step: float
    weekday: NDArray[np.intp]
    last_lags: NDArray[np.intp]
    blocks: NDArray[np.intp]
    in_logs: bool

    @classmethod
    def of(cls, grid: Grid, costs: Costs, in_logs: bool) -> Design:
        dates, day = np.unique(np.maximum.accumulate(grid.day), return_inverse=True)
        days_per_step = max(grid.step_hours / 24, 1)
        weekday = dates % 7 if days_per_step == 1 else np.zeros_like(dates)
        known = len(dates) - day[costs.steps["start"].min()]
        lags = np.unique([0, 1, *(int(lag // days_per_step) for lag in _LAST_LAGS)])
        terms = weekday.max() + 1 + 2 * np.arange(1, len(lags) + 1)
        lags = lags[(lags <= _LONGEST_HORIZON * known) & (known - lags - 1 >= _DAYS_PER_TERM * terms)]
        if len(lags) < 2:
            needed = (_DAYS_PER_TERM * terms[1] + 2) * days_per_step
            raise NotEstimableError(
                f"The pass-through of costs needs {needed:.0f} days with both prices and costs, and there are "
                f"{known * days_per_step:.0f}."
            )
        used = known - lags[-1] - 1
        count = min(int(np.clip(used * days_per_step // 7, *_BLOCKS)), used)
        return cls(day, days_per_step, weekday, lags, len(dates) - used + np.arange(count + 1) * used // count, in_logs)

    @property
    def bins(self) -> int:
        return len(self.last_lags)

    @property
    def terms(self) -> int:
        """The rises in each bin, then the falls, then the intercepts."""
        return 2 * self.bins + int(self.weekday.max()) + 1

    def cumulation(self) -> NDArray[np.float64]:
        """(lags, bins): what takes the bins' coefficients to the whole response by each lag."""
        bin_of_lag = np.searchsorted(self.last_lags, np.arange(self.last_lags[-1] + 1))
        return np.eye(self.bins)[bin_of_lag].cumsum(axis=0)


@dataclass(frozen=True, eq=False)
class Moments:
    """X'X as (sellers, blocks, terms, terms) and X'y as (sellers, blocks, terms).

    ``moves`` is (sellers, 2, days): how many series' costs rose, and how many fell, on each day.
    """

    xx: NDArray[np.float64]
    xy: NDArray[np.float64]
    moves: NDArray[np.float64]


def moments(part: Panel, costs: Costs, design: Design) -> Moments:
    sellers, days = len(part.sellers), len(design.weekday)
    shape = (sellers, len(design.blocks) - 1, design.terms)
    total = Moments(np.zeros((*shape, design.terms)), np.zeros(shape), np.zeros((sellers, 2, days)))
    cost_series = costs.series_of[part.product_of][part.spells["series"].to_numpy()]
    used = np.flatnonzero(np.bincount(cost_series + 1)[1:])
    for first in range(0, len(used), size := max(_CELLS_AT_ONCE // days, 1)):
        some = used[first : first + size]
        cost = _daily_costs(costs, some, design)
        regressors = _regressors(np.log(cost) if design.in_logs else cost, design)
        spells = np.flatnonzero((cost_series >= some[0]) & (cost_series <= some[-1]))
        count, change = _cells(part, spells, np.searchsorted(some, cost_series[spells]), len(some), design)
        if not design.in_logs:  # so that a dear product weighs no more than a cheap one
            scale = np.nanmean(cost, axis=1)[:, None]
            regressors[..., : 2 * design.bins] /= scale[..., None]
            change /= scale
        _add(total, regressors, count, change, design)
    return total


def _daily_costs(costs: Costs, some: NDArray, design: Design) -> NDArray[np.float64]:
    """(cost series, days): the cost at the close of each day."""
    numbers, products = np.unique(costs.series_of, return_index=True)
    _, closing = ends_of_runs(~same_as_last(design.day))
    return costs.at(products[np.searchsorted(numbers, some)][:, None], closing[None, :])


def _regressors(cost: NDArray[np.float64], design: Design) -> NDArray[np.float64]:
    """(cost series, days, terms). A day is all NaN unless the cost is known at every lag."""
    days, horizon = cost.shape[1], design.last_lags[-1]
    change = np.nan_to_num(np.diff(cost, axis=1, prepend=np.nan))
    columns = []
    for signed in (change.clip(min=0), change.clip(max=0)):
        so_far = np.pad(signed.cumsum(axis=1), ((0, 0), (horizon + 1, 0)))
        lagged = np.stack([so_far[:, horizon - lag :][:, :days] for lag in (-1, *design.last_lags)], axis=-1)
        columns.append(-np.diff(lagged, axis=-1))
    intercepts = np.eye(design.weekday.max() + 1)[design.weekday]
    regressors = np.concatenate([*columns, np.broadcast_to(intercepts, (len(cost), *intercepts.shape))], axis=-1)
    regressors[np.isnan(np.pad(cost, ((0, 0), (horizon + 1, 0)), constant_values=np.nan)[:, :days])] = np.nan
    return regressors


def _cells(part: Panel, spells: NDArray, cost_series: NDArray, count: int, design: Design) -> tuple[NDArray, NDArray]:
    """(sellers, cost series, days): the series seen since the day before, and the sum of their changes in price."""
    series, start, end = (column[spells] for column in columns_of(part.spells))
    price = part.spells["price"].to_numpy()[spells]
    shape = (len(part.sellers), count, len(design.weekday))
    row, day = (part.seller_of[series] * count + cost_series) * shape[2], design.day[start]
    joined = same_as_last(series) & (start - np.roll(end, 1) <= part.grid.periods_in(24 * _LONGEST_GAP_DAYS))
    first, last = ends_of_runs(~joined)
    counts = covering(row[first] + day[first] + 1, row[first] + design.day[end[last] - 1] + 1, np.prod(shape))
    counted = day > np.repeat(day[first], last - first + 1)  # a run's first day has no day before
    change = np.diff(np.log(price) if design.in_logs else price, prepend=0) * counted
    return counts.reshape(shape), np.bincount(row + day, change, np.prod(shape)).reshape(shape)


def _add(total: Moments, regressors: NDArray, count: NDArray, change: NDArray, design: Design) -> None:
    regressors = np.nan_to_num(regressors)  # a row of zeros adds nothing
    for block, (first, stop) in enumerate(zip(design.blocks, design.blocks[1:], strict=False)):
        x = regressors[:, first:stop].reshape(-1, design.terms)  # (cells, terms)
        n, y = (sums[:, :, first:stop].reshape(len(sums), -1) for sums in (count, change))  # (sellers, cells)
        total.xx[:, block] += (x.T * n[:, None, :]) @ x
        total.xy[:, block] += y @ x
    moved = np.stack([regressors[..., 0] > 0, regressors[..., design.bins] < 0])
    total.moves[...] += np.einsum("jsd,ksd->jkd", count, moved)
