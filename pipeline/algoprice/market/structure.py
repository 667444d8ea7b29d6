"""Who moves when and who owns whom.

The order of moves is tiers of sellers, slowest first. Common owners and partial stakes become the weight that each
price's setter puts on each seller's profit.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from statistics import median

import numpy as np

from algoprice.errors import InputError, NotEstimableError, require_known, require_type
from algoprice.market.options import Order

Groups = tuple[tuple[str, ...], ...]
Stakes = Mapping[str, Mapping[str, float]]
GivenOrder = Iterable[str | Iterable[str]]

_NAMED_CAPS = {"daily": 24.0, "weekly": 168.0}
_SAME_PACE = 1.25  # a daily seller measures 26 hours or so, and must still count as daily


def names_in(given: Iterable[str], where: str) -> tuple[str, ...]:
    """``given`` as a tuple, once it is known to hold names."""
    require_type(given, Iterable, where, "a list of sellers")
    names = tuple(given)
    for name in names:
        require_type(name, str, where, "each seller's name as text")
    return names


def checked_order(order: GivenOrder, sellers: Sequence[str]) -> Order:
    """``order`` as tuples, once it is known to list each seller exactly once."""
    require_type(order, Iterable, "order", "a list of tiers, from slowest to fastest")
    tiers = [(tier,) if isinstance(tier, str) else names_in(tier, "order") for tier in order]
    listed = [seller for tier in tiers for seller in tier]
    require_known(listed, sellers, "seller", "order")
    for seller in sellers:
        if listed.count(seller) != 1:
            fault = "is in more than one place" if seller in listed else "is missing"
            raise InputError(f"order: {seller!r} {fault}. List every seller once, in tiers from slowest to fastest.")
    return tuple(tier for tier in tiers if tier)


def restricted(order: Sequence[Sequence[str]], sellers: Collection[str]) -> Order:
    """The order among ``sellers`` alone."""
    tiers = (tuple(seller for seller in tier if seller in sellers) for tier in order)
    return tuple(tier for tier in tiers if tier)


def tier_of(order: Order, seller: str) -> int:
    """The number of a seller's tier; 0 is the slowest."""
    return next(number for number, tier in enumerate(order) if seller in tier)


def moved(order: Order, sellers: Collection[str], to: int) -> Order:
    """The order with ``sellers`` in tier ``to``. At -1 or ``len(order)`` they form a new tier at that end."""
    numbers = {seller: to if seller in sellers else number for number, tier in enumerate(order) for seller in tier}
    return tuple(
        tuple(seller for seller in numbers if numbers[seller] == number) for number in sorted(set(numbers.values()))
    )


def capped(order: Order, hours: Mapping[str, float], cap: str | float) -> Order:
    """The order once nobody may reprice more often than every ``cap`` hours: those who could now move together."""
    require_type(cap, str | Real, "cap", "daily, weekly or a number of hours")
    if isinstance(cap, str):
        require_known([cap], _NAMED_CAPS, "frequency", "cap")
    limit = _NAMED_CAPS[cap] if isinstance(cap, str) else cap
    pace = _tier_hours(order, hours)
    first = next((number for number, period in enumerate(pace) if period <= _SAME_PACE * limit), len(order))
    return moved(order, [seller for tier in order[first:] for seller in tier], first)


def measured_speed(order: Order, hours: Mapping[str, float]) -> tuple[float, ...]:
    """Each tier's advantage over the one before: 1 - its hours between updates over theirs, and at least 0.

    This is alpha with evenly arriving demand and no discounting (footnote 27 of Brown and MacKay, 2023).
    """
    steps = pairwise(_tier_hours(order, hours))
    return tuple(0.0 if faster >= slower else 1 - faster / slower for slower, faster in steps)


def _tier_hours(order: Order, hours: Mapping[str, float]) -> list[float]:
    known = [[hours[seller] for seller in tier if not math.isnan(hours.get(seller, math.nan))] for tier in order]
    for tier, periods in zip(order, known, strict=True):
        if not periods:
            raise NotEstimableError(
                f"The hours between updates are not known for {', '.join(tier)}. "
                "Give them in calibration.hours_between_updates."
            )
    return [median(periods) for periods in known]


def common_owners(groups: Iterable[Iterable[str]], sellers: Sequence[str]) -> Groups:
    """The firms of two or more sellers, in the sellers' order. Groups that overlap are one firm."""
    require_type(groups, Iterable, "owners", "a list of groups of sellers")
    firms: list[set[str]] = []
    for group in groups:
        if isinstance(group, str):
            raise InputError(f"owners: each owner is a list of sellers, so write [[{group!r}, ...]].")
        joined = set(names_in(group, "owners"))
        require_known(sorted(joined), sellers, "seller", "owners")
        joined = joined.union(*(firm for firm in firms if firm & joined))
        firms = [firm for firm in firms if not firm & joined] + [joined]
    listed = [tuple(seller for seller in sellers if seller in firm) for firm in firms if len(firm) > 1]
    return tuple(sorted(listed, key=lambda firm: sellers.index(firm[0])))


def checked_stakes(stakes: Stakes) -> Stakes:
    """A copy of ``stakes``, once it is known to hold numbers by holder and seller."""
    wanted = 'fractions by holder and seller, as in {"A": {"B": 0.2}}'
    require_type(stakes, Mapping, "stakes", wanted)
    for held in stakes.values():
        require_type(held, Mapping, "stakes", wanted)
        for stake in held.values():
            require_type(stake, Real, "stakes", wanted)
    return {holder: dict(held) for holder, held in stakes.items()}


def profit_weights(sellers: Sequence[str], owners: Groups, stakes: Stakes) -> np.ndarray:
    """At [j, k], what a unit of k's profit is worth to whoever sets j's price, with 1 on the diagonal.

    A stake carries profit but no control. A seller's value is its own profit plus its stakes in the value of others,
    so stakes held through a third seller count. Stakes within a firm are moot.
    """
    same_firm = np.eye(len(sellers))
    for firm in owners:
        members = [sellers.index(seller) for seller in firm]
        same_firm[np.ix_(members, members)] = 1
    if not stakes:
        return same_firm
    held = seller_matrix(stakes, sellers, "stakes") * (1 - same_firm)
    if (held < 0).any() or (held.sum(axis=0) >= 1).any():
        raise InputError("stakes: those in one seller must be fractions that add up to less than 1. Or use `owners`.")
    weights = same_firm @ np.linalg.inv(np.eye(len(sellers)) - held)
    weights[np.abs(weights) < 1e-14] = 0
    return weights / weights.diagonal()[:, None]


def seller_matrix(entries: Stakes, sellers: Sequence[str], where: str) -> np.ndarray:
    """``entries[j][k]`` at [j, k], and zero where none is given."""
    matrix = np.zeros((len(sellers), len(sellers)))
    for row, columns in entries.items():
        require_known([row, *columns], sellers, "seller", where)
        if row in columns:
            raise InputError(f"{where}: {row!r} is listed under itself. Remove that entry.")
        matrix[sellers.index(row), [sellers.index(column) for column in columns]] = list(columns.values())
    return matrix
