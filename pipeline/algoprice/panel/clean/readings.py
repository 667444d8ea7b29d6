"""Rows to readings: an instant's price is its last row's, and a period's is its last instant's.

A reading has a ``series``, a ``price``, and the ``time`` since which its period has had that price. The price is NaN
where a row took it away. In snapshots one reading stands for all the consecutive periods of a week at that price, up to
the scrape at ``last``. In a log each stands for one period, and ``moved`` is the time of the rise or the cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Rows
from algoprice.panel.clean.runs import Runs, same_prices
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.row_status import RowStatus

Positions = NDArray[np.intp]


class Located(NamedTuple):
    """Rows in order of series and time, with the ``series``, ``time``, ``period`` and ``week`` of each."""

    rows: Rows
    series: NDArray[np.int32]
    time: NDArray[np.uint32]
    period: NDArray[np.int32]
    week: NDArray[np.int32]

    @classmethod
    def of(cls, rows: Rows, weeks: Weeks) -> Located:
        time = rows.key.astype(np.uint32)
        period = weeks.grid.period_at_uint32(time)
        return cls(rows, rows.series.astype(np.int32), time, period, weeks.of_period.take(period, mode="wrap"))


def readings_of(located: Located, weeks: Weeks, is_log: bool) -> Runs:
    """The status of each row that gives no reading is set to the reason."""
    rows, series, time, period, week = located
    status, key, price = rows.status, rows.key, rows.price
    earliest = time.min(initial=2**32 - 1)
    if earliest < weeks.span[0] or time.max(initial=0) > weeks.span[1]:
        status[(time < weeks.span[0]) | (time > weeks.span[1])] = RowStatus.STRAY_TIME
    usable = status != RowStatus.STRAY_TIME
    if not is_log:
        usable &= status != RowStatus.OUTLIER
    at = None if usable.all() else np.flatnonzero(usable)
    if at is not None:
        key, price, series, time, period, week = key[at], price[at], series[at], time[at], period[at], week[at]

    turns = np.ones(len(key) + 1, bool)
    turns[1:-1] = (period[1:] != period[:-1]) | (series[1:] != series[:-1])
    since, last, moved, final = time, time, time, price
    follows = np.zeros(len(key), bool)  # another row of its series in its week
    follows[1:] = (series[1:] == series[:-1]) & (week[1:] == week[:-1])
    if not turns.all():
        cuts = np.flatnonzero(turns)
        opening, closing = cuts[:-1], cuts[1:] - 1  # the rows of each series-period
        losers = np.flatnonzero(~turns[1:] & ~np.isnan(price))
        status[losers if at is None else at[losers]] = _statuses_of_losers(key, price, losers)
        series, period, final, follows = (
            series.take(closing),
            period.take(closing),
            price.take(closing),
            follows.take(opening),
        )
        settled = _first_at_its_price(price, opening, closing)
        since, last = time.take(settled), time.take(closing)
        moved = time.take(_first_on_its_side(price, opening, settled, follows)) if is_log else since
    if is_log:
        if earliest < weeks.opens:
            status[(located.time < weeks.opens) & (status != RowStatus.STRAY_TIME)] = RowStatus.OUTSIDE_DATES
        return {"series": series, "time": since, "price": final, "moved": moved}
    follows[1:] &= (period[1:] == period[:-1] + 1) & same_prices(final[1:], final[:-1])
    cuts = np.flatnonzero(np.append(~follows, True))
    opens, closes = cuts[:-1], cuts[1:] - 1
    return {"series": series[opens], "time": since[opens], "price": final[opens], "last": last[closes]}


def _first_at_its_price(price: NDArray[np.float64], first: Positions, last: Positions) -> Positions:
    """In each period, whose rows run from ``first`` to ``last``, the row since which the price has been the same."""
    since = last.copy()
    going = np.flatnonzero((last > first) & (price.take(last - 1) == price.take(last)))
    while len(going):
        since[going] -= 1
        row = since[going]
        going = going[(row > first[going]) & (price[row - 1] == price[row])]
    return since


def _first_on_its_side(
    price: NDArray[np.float64], first: Positions, since: Positions, follows: NDArray[np.bool_]
) -> Positions:
    """In each period, the first row that lies on the same side of the price before as the period's own price does."""
    moved = since.copy()
    going = np.flatnonzero(follows & (first < since))
    row, goal = first.take(going), since.take(going)
    before = price.take(row - 1)
    change = price.take(goal) - before
    while len(going):
        found = (price.take(row) - before) * change > 0
        moved[going] = np.where(found, row, goal)
        row = row + 1
        left = np.flatnonzero(~found & (row < goal))
        going, row, goal, before, change = going[left], row[left], goal[left], before[left], change[left]
    return moved


def _statuses_of_losers(key: NDArray[np.int64], price: NDArray[np.float64], losers: Positions) -> NDArray[np.uint8]:
    """Why each of the rows that is not its period's last gave way."""
    statuses = np.full(len(losers), RowStatus.SUPERSEDED, np.uint8)
    tied = np.flatnonzero((key[:-1] == key[1:]).take(losers))
    winner = np.searchsorted(key, key[losers[tied]], side="right") - 1  # the last row of the same instant
    statuses[tied] = np.where(price[winner] == price[losers[tied]], RowStatus.DUPLICATE, RowStatus.CONFLICTING)
    return statuses
