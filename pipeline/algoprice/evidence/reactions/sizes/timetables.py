"""Timetables that sellers share, such as a fortnightly catalogue, a price list on the first, or beer at weekends.

Two sellers that keep one a day apart look like a leader and its follower, so the designs on sizes are net of it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from algoprice.evidence.reactions.sizes.calendars import monthly, weekly
from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.recurrence import drift, recurrence
from algoprice.evidence.reactions.sizes.routine import Timetable, timetable_slots
from algoprice.evidence.reactions.sizes.steps import Steps, days_of
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid

_CHAINS_WEEKS = range(2, 14)
_PRODUCTS_WEEKS = (1, 2, 3, 4, 6)  # fewer are tried for products, since each takes a pass over them all
_FEWEST_CYCLES = 2
_EVIDENT = 3  # a t-ratio; a timetable found by chance only costs some data, and a missed one misleads
_MOSTLY = 0.5
_MOST_TIMETABLES = 3
_MOST_BREAKS = 24


def chain_timetables(chosen: ChosenProducts) -> list[Timetable]:
    """Those beyond the week that the mean prices of two sellers or more keep, and the week if its routine breaks."""
    grid = chosen.grid

    def search(steps: Steps) -> _Search:
        means = {
            name: NetChanges.mean_of(own, steps, grid) for name, own in zip(chosen.sellers, chosen.changes, strict=True)
        }
        return _Search(means, steps, grid, NetChanges.net_of_routine)

    week, candidates = weekly(1, grid), [*(weekly(weeks, grid) for weeks in _CHAINS_WEEKS), *monthly(grid)]
    found = search(days_of(grid)).timetables(candidates, known=[week])
    week, *longer = search(replace(chosen.scale.steps, averaged=False)).with_breaks([week, *found])
    return [week, *longer] if week.breaks else longer


def product_timetables(chosen: ChosenProducts, daily: Sequence[NetChanges]) -> list[Timetable]:
    """Those in which each product has a pattern of its own, as where it is on offer every other week."""
    grid, days, sellers = chosen.grid, days_of(chosen.grid), {}
    for name, own in zip(chosen.sellers, daily, strict=True):
        net = replace(own, layers=own.layers[:1]).net_of_peers(chosen.peers, chosen.cluster, 1, for_cost=False)
        sellers[name] = net.net_of_own(np.zeros(days.count, np.intp))
    search = _Search(sellers, days, grid, lambda seller, slots: reduce(NetChanges.net_of_own, slots, seller))
    month = next(own for own in monthly(grid) if own.name == "month")
    return search.with_breaks(search.timetables([*(weekly(weeks, grid) for weeks in _PRODUCTS_WEEKS), month]))


@dataclass(frozen=True, eq=False)
class _Search:
    """The ``sellers``' changes on some ``steps``, and the way to ``net`` them of their patterns in some slots."""

    sellers: Mapping[str, NetChanges]
    steps: Steps
    grid: Grid
    net: Callable[[NetChanges, Sequence[Integers]], NetChanges]

    def timetables(self, candidates: Sequence[Timetable], known: Sequence[Timetable] = ()) -> list[Timetable]:
        """One at a time, the candidate that is most evident in two sellers' changes, net of those already found."""
        candidates = [own for own in candidates if len(own.place) >= _FEWEST_CYCLES * own.days]
        found: list[Timetable] = []
        while candidates and len(found) < _MOST_TIMETABLES:
            left = self._left([*known, *found])
            tests = [_keepers(left, own.place[self._day], own.days / len(own.place)) for own in candidates]
            best = max(range(len(tests)), key=lambda at: sorted([0, 0, *(t for t, _ in tests[at].values())])[-2])
            if len(keepers := tests[best]) < 2:
                break
            ruled = [name for name, (_, share) in keepers.items() if share > _MOSTLY]
            found.append(replace(candidates.pop(best), sellers=list(keepers), ruled=ruled))
        return found

    def with_breaks(self, timetables: Sequence[Timetable]) -> list[Timetable]:
        """Each with the days from which two sellers or more repeat another pattern than before."""
        found = list(timetables)
        for at in range(len(found)):
            while len(found[at].breaks) < _MOST_BREAKS and (broken := self._broken(found[at], self._left(found))):
                found[at] = broken
        return found

    def _broken(self, timetable: Timetable, left: Mapping[str, Floats]) -> Timetable | None:
        """With one more break, if the likeliest one divides its stretch of days into two that each have a pattern."""
        slots, breaks = self._slots(timetable), timetable.breaks
        day = int(self._day[np.argmax(sum(drift(change, slots) for change in left.values()))]) + 1
        if day in breaks or day > self._day[-1]:
            return None
        stretch = np.searchsorted(breaks, self._day, "right") == np.searchsorted(breaks, day)
        days = np.ptp(self._day[stretch]) + 1
        broken = replace(timetable, breaks=sorted([*breaks, day]))
        within = {name: change[:, stretch] for name, change in left.items()}
        keepers = _keepers(within, self._slots(broken)[stretch], timetable.days / days)
        sellers = [name for name in left if name in keepers or name in timetable.sellers]
        return replace(broken, sellers=sellers) if len(keepers) > 1 else None

    def _left(self, timetables: Sequence[Timetable]) -> dict[str, Floats]:
        slots = [self._slots(own) for own in timetables]
        return {name: self.net(seller, slots).change for name, seller in self.sellers.items()}

    def _slots(self, timetable: Timetable) -> Integers:
        slots = timetable_slots(timetable, self.steps, self.grid, np.ones((1, self.steps.count), bool))
        return np.unique(slots, return_inverse=True)[1]

    @cached_property
    def _day(self) -> Integers:
        """Each step's."""
        return self.steps.at_opening(self.grid.day)


def _keepers(changes: Mapping[str, Floats], place: Integers, cost: float) -> dict[str, tuple[float, float]]:
    """The sellers whose changes recur, each with its t-ratio and correlation.

    Taking out a pattern costs one cycle's share of the data, so it must explain more than that ``cost``.
    """
    tests = {name: recurrence(change, place) for name, change in changes.items()}
    return {name: (t, share) for name, (t, share) in tests.items() if t > _EVIDENT and share > max(cost, NEGLIGIBLE)}
