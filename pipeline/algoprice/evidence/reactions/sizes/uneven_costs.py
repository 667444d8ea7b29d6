"""Costs that are passed on unevenly: more in some products, rises before falls, or large changes before small ones.

The equations have one set of lags of cost. What that missed would be left in every seller's changes, and each would
seem to follow the others. So a seller's changes x are first regressed on bins of those lags, with the fit g. The fit f
also has lags of each change's absolute size, and of its part up to the median size. Each product is left with

    x - f sum(x f) / sum(f f) + g

That keeps the usual answer to cost in, for the equation's own lags to take.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.regression.arrays import Floats, Integers, batches

# Of the bins of lags, in hours.
_EDGES = np.array([-72, -24, -6, 0, 1, 3, 6, 12, *range(24, 168, 24), 168, 216, 264, 336, 504, 672])
_KINDS = 3  # of regressor: the change in cost, its absolute size, and its part up to the median size
_CELLS_FOR_SHAPE = 500_000  # steps of the products from which the usual lags are taken
_CELLS_IN_BATCH = 30_000
_COLLINEAR = 1e-12  # of the largest sum of squares, as where all changes in cost have one size or sign
_ROUNDING = 1e-12  # a sum of squared changes in log price


def evened(seller: NetChanges, costs: CostTerms, step_hours: float) -> NetChanges:
    """The change and its rises as they would be if all products passed on all ``costs`` alike."""
    if not costs.change.any():
        return seller
    edges, sizes = np.unique(np.ceil(_EDGES / step_hours)).astype(int), abs(costs.change[costs.change != 0])
    lags = _Lags(costs.change, costs.row[seller.products], edges, float(np.median(sizes)))
    (products, steps), layers = seller.change.shape, [layer.copy() for layer in seller.layers[:2]]
    for layer, shapes in zip(layers, _shapes(seller, lags), strict=True):
        for rows in batches(np.full(products, steps), _CELLS_IN_BATCH):
            g, f = (lags.fitted(shape, rows) * seller.observed[rows] for shape in shapes)
            squares = (f**2).sum(axis=1)
            rate = np.divide((layer[rows] * f).sum(axis=1), squares, out=np.ones(len(f)), where=squares > _ROUNDING)
            layer[rows] += g - rate[:, None] * f
    return replace(seller, layers=[*layers, *seller.layers[2:]])


@dataclass(frozen=True, eq=False)
class _Lags:
    """Bins of lags between ``edges`` of steps, of the ``change`` in each product's ``row`` of costs."""

    change: Floats
    row: Integers
    edges: Integers
    typical: float

    def regressors(self, products: Integers) -> Floats:
        """As kinds times bins, by products, by steps."""
        return np.concatenate([-np.diff(levels, axis=0) for levels in self._levels(self.row[products], _KINDS)])

    def fitted(self, shape: Floats, products: slice) -> Floats:
        """Given the coefficients as kinds by bins."""
        series, row = np.unique(self.row[products], return_inverse=True)
        total, weights = np.zeros((len(series), self.change.shape[1])), np.diff(shape, prepend=0, append=0)
        for own, levels in zip(weights, self._levels(series, len(shape)), strict=True):
            for weight, level in zip(own, levels, strict=True):
                total += weight * level
        return total[row]

    def _levels(self, series: Integers, kinds: int) -> Iterator[list[Floats]]:
        """For each kind and each edge, the running total so many steps before."""
        change, back = self.change[series], self.edges[-1] + 1
        for kind in (change, abs(change), change.clip(-self.typical, self.typical))[:kinds]:
            level = np.pad(kind, ((0, 0), (back, -self.edges[0]))).cumsum(axis=1, dtype=float)
            yield [level[:, back - edge :][:, : change.shape[1]] for edge in self.edges]


def _shapes(seller: NetChanges, lags: _Lags) -> list[tuple[Floats, Floats]]:
    """For each of the two layers, the coefficients of g and of f. Both regressions have a constant too."""
    (products, steps), bins = seller.change.shape, len(lags.edges) - 1
    some = np.arange(0, products, max(-(-products * steps // _CELLS_FOR_SHAPE), 1))
    moments = np.zeros((1 + _KINDS * bins + 2,) * 2)
    for batch in batches(np.full(len(some), steps), _CELLS_IN_BATCH):
        own = some[batch]
        columns = [np.ones((1, len(own), steps)), lags.regressors(own), *(y[None, own] for y in seller.layers[:2])]
        values = (np.concatenate(columns) * seller.observed[own]).reshape(len(moments), -1)
        moments += values @ values.T
    linear, whole = (
        np.linalg.lstsq(moments[:count, :count], moments[:count, -2:], rcond=_COLLINEAR)[0][1:].T.reshape(2, -1, bins)
        for count in (1 + bins, 1 + _KINDS * bins)
    )
    return list(zip(linear, whole, strict=True))
