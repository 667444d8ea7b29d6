"""Timetables that sellers share, such as a fortnightly catalogue, a price list on the first, or beer at weekends.

Two sellers that keep one a day apart look like a leader and its follower, so the designs on sizes are net of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.routine import Timetable
from algoprice.evidence.reactions.sizes.steps import Steps
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid

Dates = NDArray[np.datetime64]

_MOST_WEEKS = 13
_PRODUCTS_WEEKS = (1, 2, 3, 4, 6)  # fewer are tried for products, since each takes a pass over them all
_MONTHS = {"month": 1, "2 months": 2, "quarter": 3}
_DAYS_IN_MONTH = 365.25 / 12
_FEWEST_CYCLES = 2
_EVIDENT = 3  # a t-ratio; a timetable found by chance only costs some data, and a missed one misleads
_ALIKE = 0.8  # a higher correlation adds no evidence, so a single pair of days never suffices
_MOSTLY = 0.5
_MOST_TIMETABLES = 3
_ROUNDING = 1e-12


def chain_timetables(chosen: ChosenProducts) -> list[Timetable]:
    """Those beyond the week that the mean prices of two sellers or more keep, the clearest first."""
    grid, days = chosen.grid, np.unique(chosen.grid.day)
    means = {name: own.pooled() for name, own in _by_day(chosen, days)}
    candidates = [*(_weekly(weeks, grid) for weeks in range(2, _MOST_WEEKS + 1)), *_monthly(grid)]
    return _kept(candidates, means, days, lambda seller, places: seller.net_of_routine([days % 7, *places]))


def product_timetables(chosen: ChosenProducts) -> list[Timetable]:
    """Those in which each product has a pattern of its own, as where it is on offer every other week."""
    grid, days = chosen.grid, np.unique(chosen.grid.day)
    sellers = {
        name: own.net_of_peers(chosen.peers, chosen.cluster, 1, for_cost=False).net_of_own(np.zeros_like(days))
        for name, own in _by_day(chosen, days)
    }
    month = next(own for own in _monthly(grid) if own.name == "month")
    candidates = [*(_weekly(weeks, grid) for weeks in _PRODUCTS_WEEKS), month]
    return _kept(candidates, sellers, days, lambda seller, places: reduce(NetChanges.net_of_own, places, seller))


def _by_day(chosen: ChosenProducts, days: Integers) -> Iterator[tuple[str, NetChanges]]:
    """Each seller's changes on the ``days`` on which periods open."""
    steps = Steps(1, len(days), clock=np.searchsorted(days, chosen.grid.day))
    for name, changes in zip(chosen.sellers, chosen.changes, strict=True):
        own = NetChanges.of(changes, steps, len(chosen.products))
        yield name, replace(own, layers=own.layers[:1])


def _kept(
    candidates: Sequence[Timetable],
    sellers: Mapping[str, NetChanges],
    days: Integers,
    net: Callable[[NetChanges, Sequence[Integers]], NetChanges],
) -> list[Timetable]:
    """One at a time, the candidate that is most evident in two sellers' changes, ``net`` of those already found.

    Taking out a timetable costs one cycle's share of the data, so it must explain more than that.
    """
    candidates = [own for own in candidates if len(own.place) >= _FEWEST_CYCLES * own.days]
    found: list[Timetable] = []
    while candidates and len(sellers) > 1 and len(found) < _MOST_TIMETABLES:
        left = (net(seller, [own.place[days] for own in found]).change for seller in sellers.values())
        ratios, shares = np.array([[_recurrence(change, own.place[days]) for own in candidates] for change in left]).T
        ratios[shares < [[max(own.days / len(own.place), NEGLIGIBLE)] for own in candidates]] = 0
        best = np.sort(ratios, axis=1)[:, -2].argmax()
        keepers = {
            name: share
            for name, ratio, share in zip(sellers, ratios[best], shares[best], strict=True)
            if ratio > _EVIDENT
        }
        if len(keepers) < 2:
            break
        ruled = [name for name, share in keepers.items() if share > _MOSTLY]
        found.append(replace(candidates.pop(best), sellers=list(keepers), ruled=ruled))
    return found


def _recurrence(change: Floats, place: Integers) -> tuple[float, float]:
    """How evident it is that two days i and j at the same place are alike, and their correlation.

    With G_ij the sum over the rows of x_i x_j, and sums over all such pairs of days,

        t = sum(G_ij) / sqrt((1 - r) sum(G_ij^2))        r = sum(G_ij) / sum((G_ii + G_jj) / 2)

    Each pair is weighed against its own size, so two large days that meet by chance count for little, in however many
    products they show.
    """
    order, days = np.argsort(place, kind="stable"), np.bincount(place)
    x = np.zeros((len(days), days.max(), len(change)))  # places by cycles by rows
    x[np.arange(days.max()) < days[:, None]] = change.T[order]
    own, total = np.einsum("pcr,pcr->pc", x, x), x.sum(axis=1)
    gram = x @ x.swapaxes(1, 2) if days.max() < len(change) else x.swapaxes(1, 2) @ x  # either has G's sum of squares
    products, squares = (np.vdot(total, total) - own.sum()) / 2, (np.vdot(gram, gram) - np.vdot(own, own)) / 2
    if squares <= _ROUNDING * np.vdot(own, own):
        return 0, 0
    correlation = min(products / ((days - 1) @ own.sum(axis=1) / 2), _ALIKE)
    return products / np.sqrt((1 - correlation) * squares), correlation


def _weekly(weeks: int, grid: Grid) -> Timetable:
    return Timetable(f"{weeks} weeks" if weeks > 1 else "week", 7 * weeks, np.arange(grid.day[-1] + 1) % (7 * weeks))


def _monthly(grid: Grid) -> Iterator[Timetable]:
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
