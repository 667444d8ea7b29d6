"""Products that pass on more or less of their own cost, as they do where it is more or less of the price.

One set of lags of cost would leave the difference in every seller's changes, and each would seem to follow the others.
With f a product's changes as the seller's usual lags of its cost predict them, its changes x lose

    f sum((x - f) f) / sum(f f)

The usual answer to cost stays in, for the equation's own lags to take.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.regression.arrays import Floats, batches

_EDGES = np.array([-72, -24, -6, 0, 1, 3, 6, 12, 24, 48, 72, 168, 336, 672])  # of the bins of lags, in hours
_CELLS_FOR_SHAPE = 500_000  # steps of the products from which the usual lags are taken
_CELLS_IN_BATCH = 100_000
_ROUNDING = 1e-12  # a sum of squared changes in log price


def net_of_own_rates(seller: NetChanges, costs: CostTerms, step_hours: float) -> NetChanges:
    """Less what each product passes on of the ``costs`` beyond the seller's usual rate. They are on the same steps."""
    (products, steps), edges = seller.change.shape, np.unique(np.ceil(_EDGES / step_hours)).astype(int)
    if products < 2:
        return seller
    pads = (0, 0), (edges[-1] + 1, -edges[0])

    def levels(rows: slice) -> list[Floats]:
        """For each edge, the log cost so many steps before."""
        level = np.pad(costs.change[costs.row[seller.products[rows]]], pads).cumsum(axis=1)
        return [level[:, edges[-1] + 1 - edge :][:, :steps] for edge in edges]

    some = slice(None, None, -(-products * steps // _CELLS_FOR_SHAPE))
    bins = -np.diff([own[seller.observed[some]] for own in levels(some)], axis=0).astype(float)
    shape = np.linalg.lstsq(bins @ bins.T, bins @ seller.change[some][seller.observed[some]])[0]
    weights, change = np.diff(shape, prepend=0, append=0).astype(np.float32), seller.change.copy()
    for rows in batches(np.full(products, steps), _CELLS_IN_BATCH):
        usual = sum(weight * own for weight, own in zip(weights, levels(rows), strict=True)) * seller.observed[rows]
        squares, beyond = (usual**2).sum(axis=1), ((change[rows] - usual) * usual).sum(axis=1)
        change[rows] -= (
            np.divide(beyond, squares, out=np.zeros_like(beyond), where=squares > _ROUNDING)[:, None] * usual
        )
    return replace(seller, layers=[change, *seller.layers[1:]])
