"""From comparisons of pairs to an order of moves, and to the other orders that the comparisons allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.frequency.options import Order
from algoprice.evidence.frequency.pairs.who_is_faster import Comparison

_INSISTENT_WEIGHT = 4.0  # on the kind of comparison that one reading of the evidence favours
_MORE_STRAIN = 0.1  # another order may contradict this share of the pairs more than the best one does
_COST_OF_A_TIER = 1e-6  # of orders that fit equally well, the one with fewer tiers claims less


def orders_from(sellers: Sequence[str], comparisons: Mapping[tuple[str, str], Comparison]) -> list[Order]:
    """The order that fits best, then any others. ``sellers`` run from the lowest rate of changes to the highest.

    The others come from three readings of the same evidence. The cautious one takes each pair as alike if it may be,
    the bold one widens each gap as far as it may go, and the contrary one narrows or reverses it.
    """
    best, least, most, weight = np.zeros((4, len(sellers), len(sellers)))
    place = {seller: number for number, seller in enumerate(sellers)}
    for (seller, other), found in comparisons.items():
        at = place[seller], place[other]
        best[at], least[at], most[at], weight[at] = found.best, found.least, found.most, found.weight

    ahead = np.where(best == 0, np.tri(len(sellers), k=-1) > 0, best > 0)
    cautious, bold, contrary = np.clip(0, least, most), np.where(ahead, most, least), np.where(ahead, least, most)
    readings = [
        (best, weight),
        (cautious, np.where(cautious == 0, _INSISTENT_WEIGHT, 1) * weight),
        (bold, np.where(bold != 0, _INSISTENT_WEIGHT, 1) * weight),
        (contrary, weight),
    ]
    strain: dict[Order, int] = {}  # the pairs that each order ranks in a way that their comparison rules out
    for reading in readings:
        tier = _tiers(*reading)
        implied = np.sign(tier[:, None] - tier[None, :])
        order = tuple(tuple(sorted(compress(sellers, tier == number))) for number in np.unique(tier))
        strain[order] = int(np.count_nonzero((implied < least) | (implied > most)))
    tolerated = next(iter(strain.values())) + _MORE_STRAIN * len(comparisons)
    return [order for order in strain if strain[order] <= tolerated]


def _slowest_first(faster: NDArray) -> NDArray[np.intp]:
    """The sellers by the comparisons that they win less those that they lose, which is Copeland's rule."""
    return np.argsort(faster.sum(axis=1), kind="stable")


def _tiers(faster: NDArray, weight: NDArray) -> NDArray[np.intp]:
    """Each seller's tier t, from the cuts in the line of sellers that minimise  Σ_ij w_ij |c_ij - sign(t_i - t_j)|.

    ``faster`` (c) and ``weight`` (w) are (sellers, sellers), and c_ij is 1 if i is faster than j, 0 or -1.
    """
    line = _slowest_first(faster)
    faster, weight = faster[np.ix_(line, line)], weight[np.ix_(line, line)]
    joining = np.tril(
        weight * (np.abs(faster) - np.abs(faster - 1)), -1
    )  # what it adds to put i in one tier with j < i
    count = len(line)
    least_cost, opens, tier_cost = np.zeros(count + 1), np.zeros(count + 1, dtype=int), np.zeros(count)
    for last in range(count):
        tier_cost += np.cumsum(joining[last, ::-1])[::-1]  # of one tier from each seller up to ``last``
        totals = least_cost[: last + 1] + tier_cost[: last + 1] + _COST_OF_A_TIER
        opens[last + 1], least_cost[last + 1] = totals.argmin(), totals.min()
    tier = np.zeros(count, dtype=np.intp)
    while count := opens[count]:
        tier[line[count:]] += 1
    return tier
