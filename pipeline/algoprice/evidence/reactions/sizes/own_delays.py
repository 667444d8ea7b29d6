"""Products that take up their cost each at a pace of its own, as remote towns do later than cities.

One set of lags for all would leave a slow product's delay in every seller's changes there, and each seller would seem
to follow the others. So each product's daily changes x are regressed on the cost's, z, from a week ahead to four weeks
back.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE
from algoprice.evidence.reactions.sizes.net_changes import NetChanges, group_sums
from algoprice.evidence.reactions.sizes.steps import Steps, block_of_days, days_of
from algoprice.evidence.regression.arrays import Floats, Integers, batches
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS

_EDGES = np.array([-7, -5, -3, *range(-2, 9), 10, 13, 17, 22, 29])  # of the bins of lags, in days
_BINS = len(_EDGES) - 1
_FEWEST_DAYS = 3 * _BINS
_WEEK = 7
# The t-ratios of one seller and of a second. They are low, as a missed delay feigns a reaction, and little is lost by
# allowing for delays that do not differ.
_EVIDENT, _LIKELY = 2, 1
_RIDGE = 1e-6  # of the regressors' mean sum of squares, for those that are all zero while a product is observed
_DAYS_IN_BATCH = 30_000  # of products, so that their regressors stay in the processor's cache


@dataclass(frozen=True, eq=False)
class OwnDelays:
    """The regressors, and the ``sellers`` whose products differ in how they follow them.

    Attributes:
        level, row: The log cost before each day and after the last, by series, and each product's row of it.
        edges: For each day, the columns of ``level`` between which its bins lie.
        day: Each period's.
    """

    level: Floats
    row: Integers
    edges: Integers
    day: Integers
    sellers: Sequence[str] = ()

    def removed_from(self, seller: NetChanges, steps: Steps) -> NetChanges:
        """Less each product's fitted change, spread evenly over the ``steps`` of each day."""
        day, observed = steps.at_opening(self.day), seller.observed.astype(np.float32)
        presence, *daily = (group_sums(own.T, day, len(self.edges)).T for own in (observed, *seller.layers))
        x, rate = np.stack(daily, axis=2), np.zeros((*presence.shape, len(daily)), np.float32)
        for rows, z in self._regressors(seller):
            rate[rows] = z @ np.linalg.solve(_gram(z, presence[rows]), z.swapaxes(1, 2) @ x[rows])
        layers = [(layer - rate[:, day, at]) * observed for at, layer in enumerate(seller.layers)]
        return replace(seller, layers=layers)

    def evidence_at(self, seller: NetChanges) -> float:
        """The t-ratio of products' lasting departures from the usual lags in a seller's daily changes; 0 if slight.

        Changes are summed over a week, in which passing noise cancels. With u and v a product's sums of z x in the two
        halves of its days, its own lags explain 4 u' inverse(Z'Z) v of the squares, which noise does not raise.
        """
        if len(seller.products) < FEWEST_CLUSTERS:
            return 0
        observed, seen = seller.observed, seller.observed.cumsum(axis=1)
        from_middle = 2 * seen - seen[:, -1:]
        x, sums = _over_a_week(seller.change) * observed, np.zeros((len(observed), _BINS, 3))
        grams = np.zeros((3, len(observed), _BINS, _BINS))
        for rows, z in self._regressors(seller):
            z, parts = _over_a_week(z), (True, from_middle[rows] < -_WEEK, from_middle[rows] > _WEEK)
            for at, part in enumerate(parts):
                grams[at, rows] = _gram(z, observed[rows] & part)
                sums[rows, :, at] = ((x[rows] * part)[:, None] @ z)[:, 0]
        usual = np.linalg.solve(grams[0].sum(axis=0), sums[..., 0].sum(axis=0))
        u, v = (sums[..., half] - grams[half] @ usual for half in (1, 2))
        explained = 4 * (u * np.linalg.solve(grams[0], v[..., None])[..., 0]).sum(axis=1)
        if explained.sum() <= NEGLIGIBLE * (x**2).sum():
            return 0
        return float(explained.sum() / np.linalg.norm(explained - explained.mean()))

    def _regressors(self, seller: NetChanges) -> Iterator[tuple[slice, Floats]]:
        """For a few of the seller's products at a time, z as those by days by bins."""
        for rows in batches(np.full(len(seller.products), len(self.edges)), _DAYS_IN_BATCH):
            series, row = np.unique(self.row[seller.products[rows]], return_inverse=True)
            yield rows, -np.diff(self.level[series].take(self.edges, axis=1))[row]


def own_delays(chosen: ChosenProducts, daily: Sequence[NetChanges], peers: Integers) -> OwnDelays | None:
    """What is needed to take the delays out, if there is a cost and the products of two sellers differ in them."""
    if chosen.control is None or (days := days_of(chosen.grid)).count < _FEWEST_DAYS:
        return None
    (change, row), date = _cost(chosen, daily, days), days.at_opening(chosen.grid.day)
    level = np.pad(change.cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
    edges = np.searchsorted(date, date[:, None] - _EDGES, "right")
    delays = OwnDelays(level, row, edges, np.searchsorted(date, chosen.grid.day))
    # As in the design: a loading that it allows for is no delay, and taking out needless lags lowers slopes.
    block, for_cost = block_of_days(chosen.grid), chosen.is_cost_shared(peers)
    nets = (own.net_of_peers(peers, chosen.cluster, block, for_cost) for own in daily)
    ratios = [delays.evidence_at(own) for own in nets]
    differing = [name for name, ratio in zip(chosen.sellers, ratios, strict=True) if ratio > _LIKELY]
    return replace(delays, sellers=differing) if len(differing) > 1 and max(ratios) > _EVIDENT else None


def _cost(chosen: ChosenProducts, sellers: Sequence[NetChanges], days: Steps) -> tuple[Floats, Integers]:
    """Daily changes by series, and each product's row: of the costs, or else of each good's mean over all sellers."""
    if chosen.costs:
        terms = CostTerms.of(chosen.costs, chosen.products, days, lags=0, tail=0)
        return terms.change, terms.row
    good, goods = chosen.peers, chosen.peers.max() + 1
    total = np.sum([group_sums(own.change, good[own.products], goods) for own in sellers], axis=0)
    count = np.sum([group_sums(own.observed.astype(np.float32), good[own.products], goods) for own in sellers], axis=0)
    return total / np.maximum(count, 1), good


def _gram(z: Floats, weight: NDArray) -> Floats:
    """Each product's Z'WZ, with the ridge."""
    gram = (z * weight[..., None]).swapaxes(1, 2) @ z
    size = np.trace(gram, axis1=1, axis2=2)[:, None, None] / _BINS
    return gram + _RIDGE * np.where(size > 0, size, _RIDGE) * np.eye(_BINS)


def _over_a_week(daily: Floats) -> Floats:
    """Along the second axis, the sum of each day and the six before."""
    sums = daily.cumsum(axis=1)
    sums[:, _WEEK:] -= sums[:, :-_WEEK].copy()
    return sums
