"""Rows to readings: an instant's price is its last row's, and a period's is its last instant's.

A reading has a ``series``, a ``price``, and the ``time`` since which its period has had that price. The price is a
code, and ``NO_PRICE`` where a row took it away. In snapshots one reading stands for all the consecutive periods of a
week at that price, up to the scrape at ``last``. In a log each stands for one period, and ``moved`` is the time of the
rise or the cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.repeats import Repeats
from algoprice.panel.clean.rows import NO_PRICE, Positions, Rows, gathered
from algoprice.panel.clean.runs import Runs
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.parse.plan import Codes
from algoprice.panel.row_status import RowStatus


class Located(NamedTuple):
    """Rows in order of series and time, with the ``period`` and ``week`` of each. Snapshots come as ``Repeats``."""

    rows: Rows
    period: NDArray[np.int32]
    week: Codes

    @classmethod
    def of(cls, rows: Rows, weeks: Weeks) -> Located:
        period = weeks.grid.period_at_uint32(rows.time)
        return cls(rows, period, gathered(weeks.of_period, period))


def readings_of(located: Located, weeks: Weeks) -> Runs:
    """The status of each row that gives no reading is set to the reason."""
    rows, period, week = located
    series, time, price, status, is_log = rows.series, rows.time, rows.price, rows.status, not isinstance(rows, Repeats)
    earliest = time.min(initial=2**32 - 1)
    if earliest < weeks.span[0] or time.max(initial=0) > weeks.span[1]:
        status[(time < weeks.span[0]) | (time > weeks.span[1])] = RowStatus.STRAY_TIME
    usable = status != RowStatus.STRAY_TIME.value
    if not is_log:
        usable &= status != RowStatus.OUTLIER.value
    at = None if usable.all() else np.flatnonzero(usable)
    if at is not None:
        series, time, price, period, week = (gathered(each, at) for each in (series, time, price, period, week))

    same_series = series[1:] == series[:-1]
    turns = np.ones(len(series) + 1, bool)  # a row that opens a series-period, and the end
    turns[1:-1] = (period[1:] != period[:-1]) | ~same_series
    follows = np.zeros(len(series), bool)  # another row of its series in its week
    follows[1:] = same_series & (week[1:] == week[:-1])
    since, moved, final = time, time, price
    if not turns.all():
        cuts = np.flatnonzero(turns)
        opening, closing = cuts[:-1], cuts[1:] - 1  # the rows of each series-period
        losers = np.flatnonzero(~turns[1:] & (price != NO_PRICE))
        tied = np.append(same_series & (time[1:] == time[:-1]), False)
        status[losers if at is None else at[losers]] = _statuses_of_losers(tied, price, losers)
        series, final, follows = gathered(series, closing), gathered(price, closing), gathered(follows, opening)
        settled = _first_at_its_price(price, opening, closing)
        since = gathered(time, settled)
        if is_log:
            moved = gathered(time, _first_on_its_side(price, opening, settled, follows))
        else:
            period, at = gathered(period, closing), closing if at is None else gathered(at, closing)
    if not isinstance(rows, Repeats):
        if earliest < weeks.opens:
            status[(rows.time < weeks.opens) & (status != RowStatus.STRAY_TIME)] = RowStatus.OUTSIDE_DATES
        return {"series": series, "time": since, "price": final, "moved": moved}
    count, last = (each if at is None else gathered(each, at) for each in (rows.count, rows.time + rows.seconds))
    follows[1:] &= (period[1:] == period[:-1] + count[:-1]) & (final[1:] == final[:-1])
    cuts = np.flatnonzero(np.append(~follows, True))
    opens, closes = cuts[:-1], cuts[1:] - 1
    return {"series": series[opens], "time": since[opens], "price": final[opens], "last": last[closes]}


def _first_at_its_price(price: Codes, first: Positions, last: Positions) -> Positions:
    """In each period, whose rows run from ``first`` to ``last``, the row since which the price has been the same."""
    since = last.copy()
    going = np.flatnonzero((last > first) & (price.take(last - 1) == price.take(last)))
    while len(going):
        since[going] -= 1
        row = since[going]
        going = going[(row > first[going]) & (price[row - 1] == price[row])]
    return since


def _first_on_its_side(price: Codes, first: Positions, since: Positions, follows: NDArray[np.bool_]) -> Positions:
    """In each period, the first row that lies on the same side of the price before as the period's own price does."""
    moved = since.copy()
    going = np.flatnonzero(follows & (first < since))
    row, goal = first.take(going), since.take(going)
    before = price.take(row - 1).astype(np.int64)
    side = np.sign(price.take(goal) - before) * ((before != NO_PRICE) & (price.take(goal) != NO_PRICE))
    while len(going):
        found = ((price.take(row) - before) * side > 0) & (price.take(row) != NO_PRICE)
        moved[going] = np.where(found, row, goal)
        row = row + 1
        left = np.flatnonzero(~found & (row < goal))
        going, row, goal, before, side = going[left], row[left], goal[left], before[left], side[left]
    return moved


def _statuses_of_losers(tied: NDArray[np.bool_], price: Codes, losers: Positions) -> NDArray[np.uint8]:
    """Why each of the rows that is not its period's last gave way. A row is ``tied`` if the next has its instant."""
    statuses = np.full(len(losers), RowStatus.SUPERSEDED, np.uint8)
    if tied.any():
        at, last_of_instant = np.flatnonzero(tied.take(losers)), np.flatnonzero(~tied)
        winner = last_of_instant[np.searchsorted(last_of_instant, losers[at])]
        statuses[at] = np.where(price[winner] == price[losers[at]], RowStatus.DUPLICATE, RowStatus.CONFLICTING)
    return statuses
