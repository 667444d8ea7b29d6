"""Snapshots mostly repeat the scrape before. A run of such rows is cleaned as one, which changes no result.

A row repeats the one before if both are sound, have one series and one price, and lie in consecutive periods of one
week. A run stays whole only if no other row of its series falls in any of its periods.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.rows import REPEATED_HOUR, Positions, Rows, gathered, has_long_runs
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.intervals import keys, members
from algoprice.panel.parse.plan import Codes

_ROWS_AT_ONCE = 2**17  # their arrays stay in a core's own cache; with more, the cores wait for the memory they share


@dataclass(frozen=True, eq=False)
class Repeats(Rows):
    """The first row of each run.

    Attributes:
        first, count: Where the run lies among the rows that it was found in, and how many of them it holds.
        seconds: From its first row to its last.
    """

    first: Positions
    count: NDArray[np.int32]
    seconds: NDArray[np.uint32]

    @classmethod
    def of(cls, rows: Rows, opens: NDArray[np.bool_]) -> Repeats:
        """The runs of ``rows``, given which of them open one."""
        cuts = np.flatnonzero(np.append(opens, True))
        leading = rows.take(cuts[:-1])
        seconds = gathered(rows.time, cuts[1:] - 1) - leading.time
        return cls(**vars(leading), first=cuts[:-1], count=np.diff(cuts).astype(np.int32), seconds=seconds)

    def rows_in(self, source: Rows) -> Rows:
        """All the rows of these runs, each with its run's status."""
        rows = source.take(members(self.first, self.count))
        rows.status[:] = np.repeat(self.status, self.count)
        return rows


def condensed(rows: Rows, weeks: Weeks, rank: Codes) -> tuple[Repeats, Rows]:
    """The runs in order of series and time, and the rows that they were found in. ``rank`` is as in ``in_order``."""
    if not has_long_runs(rows.series):  # as when each scrape has a file of its own
        rows = rows.in_order(rank)
    opens = ~_repeat(rows, weeks)
    runs = Repeats.of(rows, opens).in_order(rank)
    if len(broken := np.flatnonzero(_share_a_period(runs, weeks) & (runs.count > 1))):
        opens[members(runs.first[broken], runs.count[broken])] = True
        runs = Repeats.of(rows, opens).in_order(rank)
    return runs, rows


def _repeat(rows: Rows, weeks: Weeks) -> NDArray[np.bool_]:
    """Whether each row repeats the one before."""
    continues, found = _continuing_periods(rows, weeks), np.zeros(len(rows), bool)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        series, time, price, _, status = (column[first : first + _ROWS_AT_ONCE + 1] for column in rows.columns)
        period, repeats = weeks.grid.period_at_uint32(time), found[first + 1 : first + len(time)]
        np.equal(period[1:] - period[:-1], 1, out=repeats)
        repeats &= gathered(continues, period[1:])
        repeats &= price[1:] == price[:-1]
        repeats &= series[1:] == series[:-1]
        if status.any():
            repeats &= (status[1:] | status[:-1]) == 0
    return found


def _continuing_periods(rows: Rows, weeks: Weeks) -> NDArray[np.bool_]:
    """Whether a run may go on into each period, which are numbered as in ``Weeks.of_period``.

    It may not where rows could be strays, nor in a week in which some have yet to be placed in a repeated hour.
    """
    continues, (first, last) = np.zeros(len(weeks.of_period), bool), weeks.grid.period_at(weeks.span)
    continues[first + 2 : max(last, 0)] = True
    continues[weeks.turns] = False
    if rows.status.max(initial=0) >= REPEATED_HOUR:
        continues &= ~np.isin(weeks.of_period, weeks.at(rows.time[rows.status >= REPEATED_HOUR]))
    return continues


def _share_a_period(runs: Repeats, weeks: Weeks) -> NDArray[np.bool_]:
    """Whether each run, in order of series and time, has a period in common with another of its series."""
    opens = keys(runs.series, weeks.grid.period_at_uint32(runs.time) + 1)
    closes, shares = opens + runs.count, np.zeros(len(runs), bool)
    shares[:-1] = closes[:-1] > opens[1:]
    if shares.any():
        shares[1:] |= np.maximum.accumulate(closes)[:-1] > opens[1:]
    return shares
