"""Premia with an effect for each product in each period: log price[i, t] = premium[seller] + a[product, t] + error.

The usual regression gives all products one path over time. So a seller that lists a product only late in its life, or
while it is cleared, looks cheap though nobody asks more for it then. This one compares only prices that stand together.

In a stretch of L periods in which no series of a product comes or goes, let n hold each regressor's count of series and
s the sum of their log prices over those periods, with totals N and S. The stretch adds L (diag(n) - n n' / N) to X'X,
and s - n S / N to X'y.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.partition_sums import added
from algoprice.evidence.price_levels.log_prices import Covered, LogPrices
from algoprice.evidence.price_levels.product_gaps import ProductGaps
from algoprice.evidence.regression.arrays import Floats, Integers, batches, bounds_of
from algoprice.panel.intervals import covering, keys, members, places_of

_CELLS_IN_BATCH = 250_000  # spells, and regressors times runs of them
_PERIOD = (1 << 32) - 1  # the bits of a key that hold it


def chained(meet: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which two are linked by a chain of those that ``meet``."""
    linked = meet | np.eye(len(meet), dtype=bool)
    for _ in range(len(linked).bit_length()):  # each squaring doubles the length of the chains
        linked = linked @ linked
    return linked


@dataclass(frozen=True, eq=False)
class CrossProducts:
    """X'X and X'y, with the gaps to the base ``by_product``."""

    xx: Floats
    xy: Floats
    by_product: ProductGaps

    @classmethod
    def of(cls, prices: LogPrices, covered: Covered, regressors: int, base: int) -> CrossProducts:
        return reduce(added, (own.cross_products(base) for own in stretches_of(prices, covered, regressors)))

    def inverse(self, base: int) -> Floats:
        """Of X'X. It is 0 for the ``base``, and for premia that no chain of simultaneous prices links to it."""
        kept = np.ix_(*[self.linked(base) & (np.arange(len(self.xy)) != base)] * 2)
        inverse = np.zeros_like(self.xx)
        inverse[kept] = np.linalg.inv(self.xx[kept])
        return inverse

    def linked(self, base: int) -> NDArray[np.bool_]:
        return np.asarray(chained(self.xx < 0)[base])

    def premia(self, base: int) -> Floats:
        return np.where(self.linked(base), self.inverse(base) @ self.xy, np.nan)


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each one's ``product``, ``start`` and ``length``, and n and s as regressors by stretches."""

    product: Integers
    start: Integers
    length: Floats
    count: Floats
    total: Floats

    def cross_products(self, base: int) -> CrossProducts:
        share = self.count / self.count.sum(axis=0).clip(1)
        xx = np.diag(self.count @ self.length) - (share * self.length) @ self.count.T
        return CrossProducts(xx, self.total.sum(axis=1) - share @ self.total.sum(axis=0), self._gaps(base))

    def _gaps(self, base: int) -> ProductGaps:
        together, mean = (self.count > 0) & (self.count[base] > 0), self.total / self.count.clip(1)
        opens = np.flatnonzero(np.diff(self.product, prepend=-1))
        gap, periods = (np.add.reduceat(own * together, opens, axis=1) for own in (mean - mean[base], self.length))
        regressor, at = np.nonzero(periods)
        return ProductGaps(regressor, self.product[opens[at]], gap[regressor, at] / periods[regressor, at])

    def scores(self, premia: Floats) -> Floats:
        left = self.total - self.count * self.length * premia[:, None]
        return np.asarray(left - self.count * left.sum(axis=0) / self.count.sum(axis=0).clip(1))

    def leverage(self, rows: Floats) -> Floats:
        """Each stretch's part in the variance of each of ``rows @ X'y``, if errors were independent."""
        squares = rows**2 @ self.count - (rows @ self.count) ** 2 / self.count.sum(axis=0).clip(1)
        return np.asarray(self.length * squares * (np.count_nonzero(self.count, axis=0) > 1))

    def observations(self) -> Floats:
        """Those that stand beside another regressor's."""
        return np.asarray(self.length * self.count.sum(axis=0) * (np.count_nonzero(self.count, axis=0) > 1))


def stretches_of(prices: LogPrices, covered: Covered, regressors: int) -> Iterator[Stretches]:
    """Those of a few products at a time."""
    _, product = np.unique(covered.product, return_inverse=True)
    bounds = bounds_of(product, product.max(initial=-1) + 1)
    cells = np.bincount(product, covered.last - covered.first + 1 + regressors)
    for batch in batches(cells, _CELLS_IN_BATCH) or [slice(0, 0)]:
        runs = Covered(*(column[bounds[batch.start] : bounds[batch.stop]] for column in covered))
        yield _of_runs(prices, runs, regressors)


def _of_runs(prices: LogPrices, runs: Covered, regressors: int) -> Stretches:
    product, spells = runs.product, runs.last - runs.first + 1
    opens, closes = keys(product, runs.start), keys(product, runs.end)
    cuts = np.sort(np.concatenate([opens, closes]))
    cuts = cuts[np.diff(cuts, prepend=-1) > 0]
    start, shape, row = cuts & _PERIOD, (regressors, len(cuts)), runs.regressor * np.intp(len(cuts))
    size, length = regressors * len(cuts), np.diff(start, append=0).clip(0).astype(float)
    opened, closed = row + places_of(opens, cuts), row + places_of(closes, cuts)

    # A step in a log price counts from its stretch to its run's end, less the part of that stretch that had gone.
    spell = members(runs.first, spells)
    level, period = prices.log_price.take(spell), prices.start.take(spell)
    step, first = np.diff(level, prepend=0), np.cumsum(spells) - spells
    step[first], period[first] = level[first], runs.start
    at = places_of(keys(product.repeat(spells), period), cuts, "right") - 1
    cell = row.repeat(spells) + at
    moves = np.bincount(cell, step, size) - np.bincount(closed, level[first + spells - 1], size)
    total = moves.reshape(shape).cumsum(axis=1) * length
    total -= np.bincount(cell, step * (period - start.take(at)), size).reshape(shape)
    count = covering(opened, closed, size).reshape(shape).astype(float)
    return Stretches(cuts >> 32, start, length, count, total * (count > 0))
