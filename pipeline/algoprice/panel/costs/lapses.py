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


def long_waits(rows: pd.DataFrame, closes: int) -> tuple[pd.DataFrame, bool]:
    """The rows whose next is long in coming, and whether rows come by the calendar.

    Each has its ``product``, and the seconds at which the next was ``due``, was ``overdue`` and was awaited ``until``.
    It is overdue after twice the usual wait between its series' rows. A series of one row is a constant. The prices end
    at the second ``closes``. In a log of changes, a long wait shows only that the cost stood still.
    """
    next_time = rows.groupby("product")["time"].shift(-1)
    wait, until = next_time - rows["time"], next_time.fillna(closes)
    usual = wait.where(wait > 0).groupby(rows["product"]).transform("median").fillna(np.inf)
    overdue = rows["time"] + np.maximum(2 * usual, _LONGEST_USUAL_WAIT)
    waits = rows[["product"]].assign(due=rows["time"] + usual, overdue=overdue, until=until)
    in_time = (wait <= np.maximum((1 + ABOUT_USUAL) * usual, TWICE_A_WEEK * DAY))[wait > 0]
    return waits[overdue < until], bool(len(in_time) >= _FEWEST_WAITS and in_time.mean() >= _REGULAR)
