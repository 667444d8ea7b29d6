"""Timetables that repeat less often than weekly, such as a fortnightly catalogue or a price list on the first.

Two sellers that keep one a day apart look like a leader and its follower, so the design on rounds is net of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.changes import Changes
from algoprice.evidence.reactions.sizes.routine import Timetable, routine
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering

Dates = NDArray[np.datetime64]

_MOST_WEEKS = 13
_MONTHS = {"month": 1, "2 months": 2, "quarter": 3}
_DAYS_IN_MONTH = 365.25 / 12
_FEWEST_CYCLES = 2
_EVIDENT = 3  # a t-ratio; a timetable found by chance costs only a cycle's worth of data, and a missed one misleads
_ALIKE = 0.8  # a higher correlation adds no evidence, so a single pair of days never suffices
_MOSTLY = 0.5
_MOST_TIMETABLES = 3


def shared_timetables(sellers: Mapping[str, Changes], grid: Grid) -> list[Timetable]:
    """Those that two sellers or more keep, the clearest first. Each is sought net of the week and of those before."""
    daily = {name: _by_day(changes, grid) for name, changes in sellers.items()}
    days = grid.day[-1] - grid.day[0] + 1
    candidates = [own for own in _candidates(grid) if days >= _FEWEST_CYCLES * own.days]
    found: list[Timetable] = []
    while candidates and len(sellers) > 1 and len(found) < _MOST_TIMETABLES:
        places = [np.arange(grid.day[-1] + 1) % 7, *(own.place for own in found)]
        left = [(change - routine(change, seen, places)) * seen for change, seen in daily.values()]
        ratios, shares = np.array([[_recurrence(change, own.place) for own in candidates] for change in left]).T
        best = np.sort(ratios, axis=1)[:, -2].argmax()
        keepers = [name for name, ratio in zip(sellers, ratios[best], strict=True) if ratio > _EVIDENT]
        if len(keepers) < 2:
            break
        ruled = [name for name, share in zip(sellers, shares[best], strict=True) if name in keepers and share > _MOSTLY]
        found.append(replace(candidates.pop(best), sellers=keepers, ruled=ruled))
    return found


def _by_day(changes: Changes, grid: Grid) -> tuple[Floats, Floats]:
    """The mean change in a series on each day, and 1 for the days on which the seller is observed."""
    watching = covering(changes.start, changes.end, len(grid))
    share = changes.size / np.maximum(watching[changes.period], 1)
    seen = (np.bincount(grid.day, watching) > 0).astype(float)
    return seen * np.bincount(grid.day[changes.period], share, len(seen)), seen


def _recurrence(change: Floats, place: Integers) -> tuple[float, float]:
    """Over the pairs of days i and j at the same place: how evident it is that they are alike, and their correlation.

        r = sum(x_i x_j) / sum((x_i^2 + x_j^2) / 2)        t = sum(x_i x_j) / sqrt((1 - r) sum(x_i^2 x_j^2))

    Each pair is weighed against its own size, so two large rounds that meet by chance count for little.
    """
    days, first, second, fourth = (np.bincount(place, own) for own in (None, change, change**2, (change**2) ** 2))
    products, squares = (first**2 - second).sum() / 2, (second**2 - fourth).sum() / 2
    if not squares > 0:
        return 0, 0
    correlation = min(products / ((days - 1) @ second / 2), _ALIKE)
    return products / np.sqrt((1 - correlation) * squares), correlation


def _candidates(grid: Grid) -> Iterator[Timetable]:
    """Every so many weeks, twice a month, and every so many months.

    A place in a month is the days since one of its ``_openings``. A sale that lasts four days, or a rival that is a day
    behind, then keeps its place too.
    """
    day = np.arange(grid.day[-1] + 1)
    for weeks in range(2, _MOST_WEEKS + 1):
        yield Timetable(f"{weeks} weeks", 7 * weeks, day % (7 * weeks))
    date = np.datetime64(grid.local[0].date()) - grid.day[0] + day
    first_month, last_month = date[[0, -1]].astype("datetime64[M]")
    months = np.arange(first_month - 1, last_month + 1)
    for second in (14, 15):  # on the 1st, and on the 15th or the 16th
        openings = (months.astype(date.dtype)[:, None] + [0, second]).ravel()
        yield Timetable("half month", _DAYS_IN_MONTH / 2, _since(openings, date)[0])
    places = [_since(openings, date) for openings in _openings(months)]
    for name, length in _MONTHS.items():
        for days, month in places:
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
