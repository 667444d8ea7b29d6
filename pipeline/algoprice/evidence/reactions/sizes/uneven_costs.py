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
from itertools import pairwise

import numpy as np

from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.regression.arrays import Floats, Integers, batches

# Of the bins of lags, in hours.
_EDGES = np.array([-72, -24, -6, 0, 1, 3, 6, 12, *range(24, 168, 24), 168, 216, 264, 336, 504, 672])
_KINDS = 3  # of regressor: the change in cost, its absolute size, and its part up to the median size
_CELLS_FOR_SHAPE = 500_000  # steps of the products from which the usual lags are taken
_CELLS_IN_BATCH = 10_000  # so that their regressors stay in the processor's cache
_CELLS_IN_FIT = 50_000
_COLLINEAR = 1e-12  # of the largest sum of squares, as where all changes in cost have one size or sign
_ROUNDING = 1e-12  # a sum of squared changes in log price


def evened(seller: NetChanges, costs: CostTerms, step_hours: float) -> NetChanges:
    """The change and its rises as they would be if all products passed on all ``costs`` alike."""
    if not costs.change.any():
        return seller
    edges, sizes = np.unique(np.ceil(_EDGES / step_hours)).astype(int), abs(costs.change[costs.change != 0])
    lags = _Lags(costs.change, costs.row[seller.products], edges, float(np.median(sizes)))
    (products, steps), layers = seller.change.shape, [layer.copy() for layer in seller.layers[:2]]
    coefficients = _coefficients(seller, lags)
    for rows in batches(np.full(products, steps), _CELLS_IN_FIT):
        fits = lags.fitted(coefficients, rows) * seller.observed[rows]
        for layer, g, f in zip(layers, fits[:2], fits[2:], strict=True):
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

    def regressors(self, series: Integers) -> Iterator[tuple[slice, Floats]]:
        """For a stretch of steps at a time, as kinds times bins, by ``series``, by steps."""
        change, back = self.change[series], self.edges[-1] + 1
        level = np.pad(self._kinds(change), ((0, 0), (0, 0), (back, -self.edges[0]))).cumsum(axis=2, dtype=float)
        for first in range(0, change.shape[1], _CELLS_IN_BATCH):
            count = min(change.shape[1] - first, _CELLS_IN_BATCH)
            before = [level[..., first + back - edge :][..., :count] for edge in self.edges]
            bins = np.empty((_KINDS, len(before) - 1, len(series), count))
            for at, (later, earlier) in enumerate(pairwise(before)):
                np.subtract(later, earlier, out=bins[:, at])
            yield slice(first, first + count), bins.reshape(-1, len(series), count)

    def fitted(self, coefficients: Floats, products: slice) -> Floats:
        """For each row of the ``coefficients``, as products by steps.

        Costs seldom change. So each change adds a step to the fit at each edge, and those are summed over time.
        """
        change, ahead = self.change[self.row[products]], -self.edges[0]
        (row, step), width = np.nonzero(change), ahead + change.shape[1] + self.edges[-1]
        at_edges = np.diff(coefficients.reshape(len(coefficients), _KINDS, -1), prepend=0, append=0)
        cell, kinds = ((row * width + step + ahead)[:, None] + self.edges).ravel(), self._kinds(change[row, step])
        steps = np.array([np.bincount(cell, (kinds.T @ own).ravel(), len(change) * width) for own in at_edges], float)
        return steps.reshape(-1, len(change), width).cumsum(axis=2)[..., ahead : ahead + change.shape[1]]

    def _kinds(self, change: Floats) -> Floats:
        return np.stack([change, abs(change), change.clip(-self.typical, self.typical)])


def _coefficients(seller: NetChanges, lags: _Lags) -> Floats:
    """The rows are those of g for the two layers, and then those of f. Both regressions have a constant too."""
    (products, steps), bins = seller.change.shape, len(lags.edges) - 1
    some = np.arange(0, products, max(-(-products * steps // _CELLS_FOR_SHAPE), 1))
    moments = np.zeros((1 + _KINDS * bins + 2,) * 2)
    for own in (some[batch] for batch in batches(np.full(len(some), steps), _CELLS_IN_BATCH)):
        for time, regressors in lags.regressors(lags.row[own]):
            seen = seller.observed[None, own, time]
            values = np.concatenate([seen, regressors, *(y[None, own, time] for y in seller.layers[:2])])
            values = np.multiply(values, seen, out=values).reshape(len(moments), -1)
            moments += values @ values.T
    found = np.zeros((4, 1 + _KINDS * bins))
    for rows, count in ((found[:2], 1 + bins), (found[2:], 1 + _KINDS * bins)):
        rows[:, :count] = np.linalg.lstsq(moments[:count, :count], moments[:count, -2:], rcond=_COLLINEAR)[0].T
    return found[:, 1:]
