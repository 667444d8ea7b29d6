"""The cycles of days that a seller's timetable may keep to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.routine import Timetable
from algoprice.evidence.regression.arrays import Integers
from algoprice.panel.grid import Grid

Dates = NDArray[np.datetime64]

_MONTHS = {"month": 1, "2 months": 2, "quarter": 3}
_DAYS_IN_MONTH = 365.25 / 12


def weekly(weeks: int, grid: Grid) -> Timetable:
    return Timetable(f"{weeks} weeks" if weeks > 1 else "week", 7 * weeks, np.arange(grid.day[-1] + 1) % (7 * weeks))


def monthly(grid: Grid) -> Iterator[Timetable]:
    """Twice a month, and every so many months.

    A place in a month is the days since one of its ``_openings``. A sale that lasts four days, or a rival that is a day
    behind, then keeps its place too.
    """
    date = np.datetime64(grid.local[0].date()) - grid.day[0] + np.arange(grid.day[-1] + 1)
    first_month, last_month = date[[0, -1]].astype("datetime64[M]")
    months = np.arange(first_month - 1, last_month + 1)
    for second in (14, 15):  # on the 1st, and on the 15th or the 16th
        openings = (months.astype(date.dtype)[:, None] + [0, second]).ravel()
        yield Timetable("half month", _DAYS_IN_MONTH / 2, _since(openings, date)[0])
    for days, month in (_since(openings, date) for openings in _openings(months)):
        for name, length in _MONTHS.items():
            yield Timetable(name, length * _DAYS_IN_MONTH, days * length + month % length)


def _openings(months: Dates) -> Iterator[Dates]:
    """A day in each of the ``months``, by each rule that people use to name one."""
    first, last = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
    yield from (first, first + 7, first + 14, first + 21, last - 6)
    for working_days in ("Mon Tue Wed Thu Fri", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"):
        yield from (np.busday_offset(day, 0, "forward", working_days) for day in (first, first + 14))
        yield from (np.busday_offset(day, 0, "backward", working_days) for day in (last, first + 14))


def _since(openings: Dates, date: Dates) -> tuple[Integers, Integers]:
    """The days from the latest of the ``openings`` to each date, and its number."""
    latest = np.searchsorted(openings, date, side="right") - 1
    return (date - openings[latest]).astype(np.intp), latest
