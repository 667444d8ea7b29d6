"""A two-way fixed-effects regression, written as runs of time and never as one row a period.

Summing a time effect over a run is a difference of two prefix sums, and spreading a run's value over time is a
cumulative sum of a difference array. Both are products with one sparse matrix, which ``Intervals`` holds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from algoprice.panel.intervals import covering

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class Pieces:
    """The sample: stretches of periods ``start`` up to ``end`` in which a series is observed.

    A piece has one unit effect (``unit``, numbered from 0 and sorted) and lies in one ``product`` and one ``span`` of
    time, the two ways to cluster. It may stand for several ``copies``: series that have the same periods and
    regressors, and each a unit effect of its own. Pooling them changes no coefficient and no clustered error.
    """

    unit: Integers
    start: Integers
    end: Integers
    product: Integers
    span: Integers
    copies: Integers


@dataclass(frozen=True)
class Runs:
    """Stretches that tile some pieces, in order, with ``regressors`` (runs x K) constant along each."""

    piece: Integers
    start: Integers
    end: Integers
    regressors: Floats


@dataclass(frozen=True)
class Outcome:
    """The outcome is ``value`` on these stretches, each within one ``run``, and zero elsewhere."""

    run: Integers
    start: Integers
    end: Integers
    value: Floats


@dataclass(frozen=True)
class Block:
    """The data of the pieces in ``pieces``, which ``runs`` numbers from 0."""

    pieces: slice
    runs: Runs
    outcome: Outcome


@dataclass(frozen=True)
class Design:
    """A regression with unit and period effects. Its blocks are built on demand, so few are in memory at once."""

    pieces: Pieces
    periods: int
    blocks: Sequence[Callable[[], Block]]


class Intervals:
    """Weighted stretches of time, each belonging to a row."""

    def __init__(self, row: Integers, start: Integers, end: Integers, weight: Floats, shape: tuple[int, int]) -> None:
        where = np.concatenate([row, row]), np.concatenate([end, start])
        self.edges = sparse.coo_array((np.concatenate([weight, -weight]), where), shape=(shape[0], shape[1] + 1))

    def total(self, by_period: Floats) -> Floats:
        """For each row, the weighted sum of ``by_period`` over its stretches."""
        return self.between(prefix(by_period))

    def between(self, prefix_sums: Floats) -> Floats:
        """``total``, from prefix sums already taken."""
        return _times(self.edges, prefix_sums)

    def spread(self, by_row: Floats) -> Floats:
        """For each period, the weighted sum of ``by_row`` over the stretches that cover it."""
        return -np.cumsum(_times(self.edges.T, by_row)[:-1], axis=0)


def prefix(values: Floats) -> Floats:
    """Cumulative sums down the first axis, with a leading zero."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def sums_by(group: Integers, values: Floats, groups: int, weight: Floats | None = None) -> Floats:
    """The weighted sum of the rows of ``values`` in each group."""
    weight = np.ones(len(group)) if weight is None else weight
    members = sparse.csc_array((weight, group, np.arange(len(group) + 1)), shape=(groups, len(group)))
    return _times(members, values)


def depth(start: Integers, end: Integers, weight: Floats, periods: int) -> Floats:
    """The total weight of the stretches that cover each period."""
    return covering(start, end, periods, weight).astype(np.float64, copy=False)


def ranges(first: Integers, count: Integers) -> tuple[Integers, Integers]:
    """The ranges ``first[i]`` up to ``first[i] + count[i]``, end to end: each member's ``i``, and the members."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(count) - count))[owner]


def batches(cost: Floats | Integers, budget: int) -> list[slice]:
    """Consecutive slices that cover ``cost``, each with a total of about ``budget``."""
    batch = np.floor_divide(np.cumsum(cost) - cost, budget)
    bounds = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(cost)]
    return [slice(first, last) for first, last in pairwise(bounds)]


def _times(matrix: Any, values: Floats) -> Floats:
    # scipy returns a scalar from the product of a one-row array and a vector.
    return np.reshape(matrix @ values, (matrix.shape[0], *values.shape[1:]))
