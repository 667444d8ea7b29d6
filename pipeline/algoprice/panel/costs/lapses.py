"""When costs stop being current: a daily file that ends before the prices do, or that lacks a month.

A stale cost would leave the true one in every seller's prices, and the next row would pass for one great change.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

DAY = 86_400
TWICE_A_WEEK = 4  # days apart, at most
ABOUT_USUAL = 0.15  # of the usual wait: months differ in length, and a holiday can put a week's figure off by a day

_LONGEST_USUAL_WAIT = 7 * DAY  # even daily costs pause for as long, over a holiday
_REGULAR, _FEWEST_WAITS = 0.9, 5  # the share of the waits that are no longer than usual, and their number


def long_waits(rows: pd.DataFrame, closes: int) -> pd.DataFrame:
    """The ``product`` of each row whose next is long overdue, the second at which that was ``due``, and ``until`` when.

    That is after twice the usual wait between its series' rows, which is when it is ``overdue``. A series of one row
    is a constant. The prices end at the second ``closes``.
    """
    until, usual = _next_times(rows).fillna(closes), _usual_waits(rows).fillna(np.inf)
    overdue = rows["time"] + np.maximum(2 * usual, _LONGEST_USUAL_WAIT)
    waits = rows[["product"]].assign(due=rows["time"] + usual, overdue=overdue, until=until)
    return waits[overdue < until]


def are_regular(rows: pd.DataFrame) -> bool:
    """Whether rows come by the calendar. In a log of changes, a long wait shows only that the cost stood still."""
    wait = _next_times(rows) - rows["time"]
    in_time = (wait <= np.maximum((1 + ABOUT_USUAL) * _usual_waits(rows), TWICE_A_WEEK * DAY))[wait > 0]
    return bool(len(in_time) >= _FEWEST_WAITS and in_time.mean() >= _REGULAR)


def _next_times(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("product")["time"].shift(-1)


def _usual_waits(rows: pd.DataFrame) -> pd.Series:
    wait = _next_times(rows) - rows["time"]
    return wait.where(wait > 0).groupby(rows["product"]).transform("median")
