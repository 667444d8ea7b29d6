"""Premia with an effect for each product in each period: log price[i, t] = premium[seller] + a[product, t] + error.

The usual regression gives all products one path over time. So a seller that lists a product only late in its life, or
while it is cleared, looks cheap though nobody asks more for it then. This one compares only prices that stand together.

In a stretch of L periods in which no series of a product comes or goes, let n hold each seller's count of series and s
the sum of their log prices over those periods, with totals N and S. The stretch adds L (diag(n) - n n' / N) to X'X, and
s - n S / N to X'y.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from algoprice.evidence.partition_sums import added, sum_partitions
from algoprice.evidence.price_levels.log_prices import LogPrices
from algoprice.evidence.regression.arrays import Floats, Integers, batches, bounds_of, sums_by
from algoprice.panel.intervals import covering, keys, members, places_of
from algoprice.panel.panel import Panel

_CELLS_IN_BATCH = 250_000  # spells, and sellers times runs of them
_PERIOD = (1 << 32) - 1  # the bits of a key that hold it


def chained(meet: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which two sellers are linked by a chain of those that ``meet``."""
    linked = meet | np.eye(len(meet), dtype=bool)
    for _ in range(len(linked).bit_length()):  # each squaring doubles the length of the chains
        linked = linked @ linked
    return linked


@dataclass(frozen=True, eq=False)
class CrossProducts:
    """X'X and X'y, with a regressor for each seller."""

    xx: Floats
    xy: Floats

    @classmethod
    def of(cls, prices: LogPrices) -> CrossProducts:
        return reduce(added, (own.cross_products() for own in _stretches(prices, np.empty(0, np.intp))))

    def inverse(self, base: int) -> Floats:
        """Of X'X. It is 0 for the ``base``, and for sellers that no chain of simultaneous prices links to it."""
        kept = np.ix_(*[self.linked(base) & (np.arange(len(self.xy)) != base)] * 2)
        inverse = np.zeros_like(self.xx)
        inverse[kept] = np.linalg.inv(self.xx[kept])
        return inverse

    def linked(self, base: int) -> NDArray[np.bool_]:
        return np.asarray(chained(self.xx < 0)[base])

    def premia(self, base: int) -> Floats:
        return np.where(self.linked(base), self.inverse(base) @ self.xy, np.nan)


@dataclass(frozen=True, eq=False)
class SamePeriod:
    """Each seller's ``premia`` with their ``covariance``, and the effective ``clusters`` behind each."""

    premia: Floats
    covariance: Floats
    clusters: Floats
    observations: int
    products: int

    @classmethod
    def of(cls, panel: Panel, sums: CrossProducts, base: int, edges: Integers | None) -> SamePeriod:
        """Errors are clustered by the spans of time between ``edges``, or else by product."""
        inverse = sums.inverse(base)
        scores, leverage, compared = sum_partitions(
            _by_cluster, panel, inverse, inverse @ sums.xy, edges, doing="price levels in the same period"
        )
        count, n, k = int(leverage.any(axis=1).sum()), round(compared.sum()), int(sums.linked(base).sum())
        covariance = count / max(count - 1, 1) * (n - 1) / max(n - k, 1) * inverse @ scores.T @ scores @ inverse
        with np.errstate(invalid="ignore"):
            clusters = leverage.sum(axis=0) ** 2 / (leverage**2).sum(axis=0)
        return cls(sums.premia(base), covariance, clusters, n, int(np.count_nonzero(compared)))

    def gap(self, seller: int) -> dict[str, float]:
        value, error = float(self.premia[seller]), float(np.sqrt(self.covariance[seller, seller]))
        margin = float(stdtrit(max(self.clusters[seller] - 1, 1), 0.975)) * error
        return {"estimate": value, "std_error": error, "lower": value - margin, "upper": value + margin}


@dataclass(frozen=True, eq=False)
class _Stretches:
    """Each one's ``product``, ``start`` and ``length``, and n and s as sellers by stretches."""

    product: Integers
    start: Integers
    length: Floats
    count: Floats
    total: Floats

    def cross_products(self) -> CrossProducts:
        share = self.count / self.count.sum(axis=0).clip(1)
        xx = np.diag(self.count @ self.length) - (share * self.length) @ self.count.T
        return CrossProducts(xx, self.total.sum(axis=1) - share @ self.total.sum(axis=0))

    def scores(self, premia: Floats) -> Floats:
        left = self.total - self.count * self.length * premia[:, None]
        return np.asarray(left - self.count * left.sum(axis=0) / self.count.sum(axis=0).clip(1))

    def leverage(self, inverse: Floats) -> Floats:
        """Each stretch's part in each premium's variance, if errors were independent."""
        squares = inverse**2 @ self.count - (inverse @ self.count) ** 2 / self.count.sum(axis=0).clip(1)
        return np.asarray(self.length * squares * (np.count_nonzero(self.count, axis=0) > 1))


def _stretches(prices: LogPrices, edges: Integers) -> Iterator[_Stretches]:
    """Those of a few products at a time, cut at the ``edges`` too."""
    _, product = np.unique(prices.product, return_inverse=True)
    bounds, spells = bounds_of(product, product.max(initial=-1) + 1), prices.last - prices.first + 1
    cells = np.bincount(product, spells + prices.sellers) + prices.sellers * len(edges)
    for batch in batches(cells, _CELLS_IN_BATCH) or [slice(0, 0)]:
        runs = slice(bounds[batch.start], bounds[batch.stop])
        yield _of_runs(prices, runs, spells[runs], edges)


def _of_runs(prices: LogPrices, runs: slice, spells: Integers, edges: Integers) -> _Stretches:
    product, seller = prices.product[runs], prices.seller[runs]
    opens, closes = keys(product, prices.opens[runs]), keys(product, prices.closes[runs])
    cuts = np.sort(np.concatenate([opens, closes, keys(np.unique(product)[:, None], edges).ravel()]))
    cuts = cuts[np.diff(cuts, prepend=-1) > 0]
    start, shape, row = cuts & _PERIOD, (prices.sellers, len(cuts)), seller * np.intp(len(cuts))
    size, length = prices.sellers * len(cuts), np.diff(start, append=0).clip(0).astype(float)
    opened, closed = row + places_of(opens, cuts), row + places_of(closes, cuts)

    # A step in a log price counts from its stretch to its run's end, less the part of that stretch that had gone.
    spell = members(prices.first[runs], spells)
    level, period = prices.log_price.take(spell), prices.start.take(spell)
    step, first = np.diff(level, prepend=0), np.cumsum(spells) - spells
    step[first] = level[first]
    at = places_of(keys(product.repeat(spells), period), cuts, "right") - 1
    cell = row.repeat(spells) + at
    moves = np.bincount(cell, step, size) - np.bincount(closed, level[first + spells - 1], size)
    total = moves.reshape(shape).cumsum(axis=1) * length
    total -= np.bincount(cell, step * (period - start.take(at)), size).reshape(shape)
    count = covering(opened, closed, size).reshape(shape).astype(float)
    return _Stretches(cuts >> 32, start, length, count, total * (count > 0))


def _by_cluster(part: Panel, inverse: Floats, premia: Floats, edges: Integers | None) -> list[Floats]:
    """Scores and leverage as clusters by sellers, and each product's observations that stand beside a rival's."""

    def sums(own: _Stretches) -> list[Floats]:
        cluster = own.product if edges is None else np.searchsorted(edges[1:-1], own.start, "right")
        clusters = len(part.products) if edges is None else len(edges) - 1
        compared = own.length * own.count.sum(axis=0) * (np.count_nonzero(own.count, axis=0) > 1)
        by_cluster = [sums_by(cluster, terms.T, clusters) for terms in (own.scores(premia), own.leverage(inverse))]
        return [*by_cluster, np.bincount(own.product, compared, len(part.products)).astype(float)]

    return reduce(added, map(sums, _stretches(LogPrices(part), np.empty(0, np.intp) if edges is None else edges)))
