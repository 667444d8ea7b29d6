"""Rows to readings: an instant's price is its last row's, and a period's is its last instant's.

A reading has a ``series``, a ``price``, and the ``time`` since which its period has had that price. In snapshots one
reading stands for all the consecutive periods of a week at that price, up to the scrape at ``last``. In a log each
stands for one period, its price is NaN where a row took the price away, and ``moved`` is the time of the rise or cut.
"""

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Rows
from algoprice.panel.clean.runs import Runs
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.row_status import RowStatus

Positions = NDArray[np.intp]


def readings_of(rows: Rows, weeks: Weeks, is_log: bool) -> Runs:
    """From rows in order of series and time. The status of each row that gives no reading is set to the reason."""
    status, time = rows.status, rows.time
    earliest = time.min(initial=weeks.opens)
    if earliest < weeks.span[0] or time.max(initial=0) > weeks.span[1]:
        status[(time < weeks.span[0]) | (time > weeks.span[1])] = RowStatus.STRAY_TIME
    usable = status != RowStatus.STRAY_TIME if is_log else status == RowStatus.KEPT
    at = None if usable.all() else np.flatnonzero(usable)
    key, price, time = (rows.key, rows.price, time) if at is None else (rows.key[at], rows.price[at], time[at])

    series, period = (key >> 32).astype(np.int32), weeks.grid.period_at(time)
    turns = np.ones(len(key) + 1, bool)
    turns[1:-1] = (period[1:] != period[:-1]) | (series[1:] != series[:-1])
    cuts = np.flatnonzero(turns)
    first, last = cuts[:-1], cuts[1:] - 1  # the rows of each series-period
    since = last
    if len(last) < len(key):
        since = _first_at_its_price(price, first, last)
        losers = np.flatnonzero(~turns[1:] & ~np.isnan(price))
        status[losers if at is None else at[losers]] = _statuses_of_losers(key, price, losers)
        series, period = series.take(last), period.take(last)
    if is_log and earliest < weeks.opens:
        status[(rows.time < weeks.opens) & (status != RowStatus.STRAY_TIME)] = RowStatus.OUTSIDE_DATES

    week = weeks.of_period.take(period + 1)
    follows = np.zeros(len(series), bool)  # another reading of its series in its week
    follows[1:] = (series[1:] == series[:-1]) & (week[1:] == week[:-1])
    time, final = time.astype(np.uint32), price.take(last)
    if is_log:
        moved = _first_on_its_side(price, first, since, follows)
        return {"series": series, "time": time.take(since), "price": final, "moved": time.take(moved)}
    follows[1:] &= (period[1:] == period[:-1] + 1) & (final[1:] == final[:-1])
    cuts = np.flatnonzero(np.append(~follows, True))
    opens, closes = cuts[:-1], cuts[1:] - 1
    return {"series": series[opens], "time": time[since[opens]], "price": final[opens], "last": time[last[closes]]}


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
