"""Whether changes repeat at the same place in a cycle, and when the pattern that they repeat breaks."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.regression.arrays import Floats, Integers

_ALIKE = 0.8  # a higher correlation adds no evidence, so a single pair of steps never suffices
_ROUNDING = 1e-12


def recurrence(change: Floats, place: Integers) -> tuple[float, float]:
    """How evident it is that two steps i and j at the same place are alike, and their correlation.

    With G_ij the sum over the rows of x_i x_j, and sums over all such pairs of steps,

        t = sum(G_ij) / sqrt((1 - r) sum(G_ij^2))        r = sum(G_ij) / sum((G_ii + G_jj) / 2)

    Each pair is weighed against its own size, so two large steps that meet by chance count for little, in however many
    products they show.
    """
    x, is_step, _ = _by_place(change, place)
    own, total = np.einsum("pcr,pcr->pc", x, x), x.sum(axis=1)
    gram = x @ x.swapaxes(1, 2) if x.shape[1] < x.shape[2] else x.swapaxes(1, 2) @ x  # either has G's sum of squares
    products, squares = (np.vdot(total, total) - own.sum()) / 2, (np.vdot(gram, gram) - np.vdot(own, own)) / 2
    if squares <= _ROUNDING * np.vdot(own, own):
        return 0, 0
    correlation = min(products / ((is_step.sum(axis=1) - 1) @ own.sum(axis=1) / 2), _ALIKE)
    return products / np.sqrt((1 - correlation) * squares), correlation


def drift(change: Floats, place: Integers) -> Floats:
    """After each step, the squares of the running totals at every place, as a share of all the squared changes.

    Where changes are net of each place's mean, it peaks at the step after which another pattern holds.
    """
    x, is_step, order = _by_place(change, place)
    grown = np.empty(len(place))
    grown[order] = np.diff((x.cumsum(axis=1) ** 2).sum(axis=2), axis=1, prepend=0)[is_step]
    return grown.cumsum() / (np.vdot(x, x) or 1)


def _by_place(change: Floats, place: Integers) -> tuple[Floats, NDArray[np.bool_], Integers]:
    """Rows by steps as places by cycles by rows. With it, which of those hold a step, and the steps in that order."""
    order, count = np.argsort(place, kind="stable"), np.bincount(place)
    is_step = np.arange(count.max()) < count[count > 0, None]
    x = np.zeros((*is_step.shape, len(change)))
    x[is_step] = change.T[order]
    return x, is_step, order
