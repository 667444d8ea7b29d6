"""The regression of changes in price on past rises and falls in cost, as sums that add over partitions.

For series i on day t, as in Borenstein, Cameron and Gilbert (1997),

    dp_it = a_weekday(t) + sum over k of (b+_k max(dc_i,t-k, 0) + b-_k min(dc_i,t-k, 0)) + e_it,

with b constant within bins of lags. The sums also hold terms that a fit may leave out: leads (k < 0), and the part of
each change beyond an ordinary size. The regressors are the same for all series with the same costs, so the series are
first summed into cells of seller, cost series and day. Where a period is longer than a day, it stands in for the day.

With F the filter of ``transience.py``, n a cell's count of series and y the sum of their changes, b solves

    sum over cells and days of (F x) (F y - F(n x)' b) = 0.

That is generalised least squares if no series comes or goes, and is unbiased if they do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.transience import whitened
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering
from algoprice.panel.panel import Panel

# Which of the channels (rises, falls and the excess of large changes) each set of coefficients multiplies.
TOGETHER, APART, AT_LIKE_SIZES = np.array([[1], [1], [0]]), np.eye(3)[:, :2], np.eye(3)

_CHANNELS = 3
_LONGEST_LEADS = (1, 3, 7, 14, 28, 62)  # in days, of each bin
_USUAL_LEAD = 14  # days
_LEAD_IN_WAITS = 2.25  # between a calendar's dates, if that is longer: a change in a mean spans two
_ORDINARY = 1.5  # times the root mean square of the rises or of the falls, whichever is less
_LAST_LAGS = (0, 1, 2, 4, 7, 10, 14, 21, 28, 42, 56)  # in days, of each bin
_LONGEST_HORIZON = 1 / 4  # of the days with a cost, since the first days of the panel are lost to the lags
_DAYS_PER_TERM = 2  # at least, or with one cost series for all the fit would be near to exact
_MOST_BLOCKS = 100  # of time. With no more days than this, each is a day.
_LONGEST_GAP_DAYS = 7  # in a series, across which a change in price still counts
_CELLS_AT_ONCE = 50_000  # sellers times cost series times days


@dataclass(frozen=True, eq=False)
class Design:
    """What the regression looks like for a panel.

    Attributes:
        day: Each period's day, from 0.
        days_per_step: 1, or the length of a longer period.
        weekday: Each day's intercept.
        first_lag: That of the first bin. It is negative, and so a lead.
        last_lags: The last lag in each bin.
        blocks: The days that open each block of time, and the day after the last.
        in_logs: Whether changes are in logs, and not in levels over the mean of the cost series.
        transience: How much of an unexplained change in price is taken to be undone the next day.
    """

    day: NDArray[np.intp]
    days_per_step: float
    weekday: NDArray[np.intp]
    first_lag: int
    last_lags: NDArray[np.intp]
    blocks: NDArray[np.intp]
    in_logs: bool
    transience: float = 0.0

    @classmethod
    def of(cls, grid: Grid, costs: Costs, in_logs: bool) -> Design:
        dates, day = np.unique(np.maximum.accumulate(grid.day), return_inverse=True)
        days_per_step = max(grid.step_hours / 24, 1)
        weekday = dates % 7 if days_per_step == 1 else np.zeros_like(dates)
        runs = costs.known(len(grid))
        last = day[runs["end"].max() - 1] + 1 if len(runs) else 0
        known = last - day[runs["start"].min()] if len(runs) else 0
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
        count = min(used, _MOST_BLOCKS)
        blocks = last - used + np.arange(count + 1) * used // count
        longest = _LONGEST_HORIZON * known * days_per_step
        longest = min(max(_USUAL_LEAD, _LEAD_IN_WAITS * (costs.days_apart or 0)), longest)
        leads = np.unique([0, 1, *(math.ceil(lead / days_per_step) for lead in _LONGEST_LEADS if lead <= longest)])
        return cls(day, days_per_step, weekday, -leads[-1], np.append(-1 - leads[-2::-1], lags), blocks, in_logs)

    @property
    def bins(self) -> int:
        return len(self.last_lags)

    @property
    def terms(self) -> int:
        """Each channel's bins, and then the intercepts."""
        return _CHANNELS * self.bins + int(self.weekday.max()) + 1

    @property
    def lags(self) -> NDArray[np.intp]:
        return np.arange(self.first_lag, self.last_lags[-1] + 1)

    def restriction(self, channels: NDArray, leads: bool) -> NDArray[np.float64]:
        """(terms, coefficients): what takes a fit's coefficients to those of all the terms."""
        return np.asarray(block_diag(np.kron(channels, self._kept(leads)), np.eye(self.weekday.max() + 1)))

    def cumulation(self, leads: bool) -> NDArray[np.float64]:
        """(lags, coefficients): what takes one set of a fit's coefficients to the whole response by each lag."""
        return np.asarray(self._kept(leads)[np.searchsorted(self.last_lags, self.lags)].cumsum(axis=0))

    def _kept(self, leads: bool) -> NDArray[np.float64]:
        return np.eye(self.bins)[:, leads | (self.last_lags >= 0)]


@dataclass(frozen=True, eq=False)
class Moments:
    """The sums of the estimating equation, by seller and block of time.

    Attributes:
        xx: (sellers, blocks, terms, terms): the sum of (F x) F(n x)'.
        xy: (sellers, blocks, terms): the sum of (F x) F y.
        seen: (sellers, days): the series in those sums.
        moves: (sellers, 2, days): how many of their costs rose, and how many fell.
        daily: (days, terms + 1): the sums of n x and of y over all sellers, unfiltered.
    """

    xx: NDArray[np.float64]
    xy: NDArray[np.float64]
    seen: NDArray[np.float64]
    moves: NDArray[np.float64]
    daily: NDArray[np.float64]

    def mean_rows(self) -> NDArray[np.float64]:
        """The regression's rows for the mean of all series, on the days with any."""
        seen = self.seen.sum(axis=0)
        return np.asarray(self.daily[seen > 0] / seen[seen > 0, None])


def moments(part: Panel, costs: Costs, design: Design) -> Moments:
    sellers, days, terms = len(part.sellers), len(design.weekday), design.terms
    by_block = (sellers, len(design.blocks) - 1, terms)
    shapes = (*by_block, terms), by_block, (sellers, days), (sellers, 2, days), (days, terms + 1)
    total = Moments(*map(np.zeros, shapes))
    cost_series = costs.series_of[part.product_of][part.spells["series"].to_numpy()]
    used = np.flatnonzero(np.bincount(cost_series + 1)[1:])
    for first in range(0, len(used), size := max(_CELLS_AT_ONCE // (sellers * days), 1)):
        some = used[first : first + size]
        cost = _daily_costs(costs, some, design)
        regressors = _regressors(np.log(cost) if design.in_logs else cost, design)
        spells = np.flatnonzero((cost_series >= some[0]) & (cost_series <= some[-1]))
        count, change = _cells(part, spells, np.searchsorted(some, cost_series[spells]), len(some), design)
        if not design.in_logs:  # so that a dear product weighs no more than a cheap one
            scale = np.nanmean(cost, axis=1)[:, None]
            regressors[..., : _CHANNELS * design.bins] /= scale[..., None]
            change /= scale
        _add(total, regressors, count, change, design)
    return total


def _daily_costs(costs: Costs, some: NDArray, design: Design) -> NDArray[np.float64]:
    """(cost series, days): the cost at the close of each day, or NaN where it is not known."""
    numbers, products = np.unique(costs.series_of, return_index=True)
    _, closing = ends_of_runs(~same_as_last(design.day))
    cost = costs.at(products[np.searchsorted(numbers, some)][:, None], closing[None, :])
    return np.where(costs.are_known(some, closing, closing, len(design.day)), cost, np.nan)


def _regressors(cost: NDArray[np.float64], design: Design) -> NDArray[np.float64]:
    """(cost series, days, terms). A day is all NaN unless the cost is known at every lag.

    Changes after the panel's end count as none, which is what they are expected to be.
    """
    days, horizon = cost.shape[1], design.last_lags[-1]
    change = np.nan_to_num(np.diff(cost, axis=1, prepend=np.nan))
    columns = []
    for channel in _channels(change):
        so_far = np.pad(channel, ((0, 0), (horizon + 1, -design.first_lag))).cumsum(axis=1)
        edges = (design.first_lag - 1, *design.last_lags)
        columns.append(-np.diff(np.stack([so_far[:, horizon - lag :][:, :days] for lag in edges], axis=-1), axis=-1))
    intercepts = np.eye(design.weekday.max() + 1)[design.weekday]
    regressors = np.concatenate([*columns, np.broadcast_to(intercepts, (len(cost), *intercepts.shape))], axis=-1)
    unknown = np.pad(np.isnan(cost), ((0, 0), (horizon + 2, 0)), constant_values=True).cumsum(axis=1)
    regressors[unknown[:, horizon + 2 :] > unknown[:, :days]] = np.nan
    return regressors


def _channels(change: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    signed = [change.clip(min=0), change.clip(max=0)]
    squares = np.min([(own**2).sum(axis=1) / np.count_nonzero(own, axis=1).clip(1) for own in signed], axis=0)
    ordinary = _ORDINARY * np.sqrt(squares)[:, None]
    return [*signed, change - change.clip(-ordinary, ordinary)]


def _cells(part: Panel, spells: NDArray, cost_series: NDArray, count: int, design: Design) -> tuple[NDArray, NDArray]:
    """(sellers, cost series, days): the series seen since the day before, and the sum of their changes in price."""
    series, start, end = (column[spells] for column in columns_of(part.spells))
    price = part.spells["price"].to_numpy()[spells]
    shape = (len(part.sellers), count, len(design.weekday))
    row, day = (part.seller_of[series] * count + cost_series) * shape[2], design.day[start]
    joined = same_as_last(series) & (start - np.roll(end, 1) <= part.grid.periods_in(24 * _LONGEST_GAP_DAYS))
    first, last = ends_of_runs(~joined)
    counts = covering(row[first] + day[first] + 1, row[first] + design.day[end[last] - 1] + 1, math.prod(shape))
    counted = day > np.repeat(day[first], last - first + 1)  # a run's first day has no day before
    change = np.diff(np.log(price) if design.in_logs else price, prepend=0) * counted
    return counts.reshape(shape), np.bincount(row + day, change, math.prod(shape)).reshape(shape)


def _add(total: Moments, regressors: NDArray, count: NDArray, change: NDArray, design: Design) -> None:
    known = ~np.isnan(regressors[..., 0])  # (cost series, days)
    regressors, count, change = np.nan_to_num(regressors), count * known, change * known
    first = design.blocks[0]
    x = regressors.transpose(1, 0, 2)[first:]  # (days, cost series, terms)
    n, y = (sums.T[first:, ..., None] for sums in (count, change))  # (days, cost series, sellers, 1)
    rows = np.concatenate([n * x[:, :, None], y], axis=-1)  # (days, cost series, sellers, terms + 1)
    total.daily[first:] += rows.sum(axis=(1, 2))
    x, rows = whitened(x, design.transience), whitened(rows, design.transience)
    for block, (opens, closes) in enumerate(pairwise(design.blocks - first)):
        sums = np.tensordot(x[opens:closes], rows[opens:closes], axes=([0, 1], [0, 1]))  # (terms, sellers, terms + 1)
        total.xx[:, block] += sums[..., :-1].transpose(1, 0, 2)
        total.xy[:, block] += sums[..., -1].T
    today = np.searchsorted(design.last_lags, 0)
    moved = np.stack([regressors[..., today] > 0, regressors[..., design.bins + today] < 0])
    total.moves[...] += np.einsum("jsd,ksd->jkd", count, moved)
    total.seen[...] += count.sum(axis=1)
