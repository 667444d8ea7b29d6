"""Sums over groups of rows and over stretches of time.

A stretch runs from period ``start`` up to ``end``. Summing a series over it is a difference of two prefix sums, and
spreading a value over it is a cumulative sum of steps, so neither costs more for a longer stretch.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from algoprice.panel.intervals import covering, cumulated, members, running_totals

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.signedinteger[Any]]

_FEW_IN_GROUP = 16  # up to this, counting a group's members is quicker than searching for its edge


def prefix(values: Floats) -> Floats:
    """Cumulative sums down the first axis, with a leading zero."""
    sums = np.empty((len(values) + 1, *values.shape[1:]))
    sums[0] = 0
    cumulated(values, sums[1:])
    return sums


def sums_by(group: Integers, values: Floats, groups: int, weight: Floats | None = None) -> Floats:
    """The weighted sum of the rows of ``values`` (rows x columns) in each group."""
    weight = np.ones(len(group)) if weight is None else weight
    members = np.arange(len(group) + 1, dtype=group.dtype)
    return sparse.csc_array((weight, group, members), shape=(groups, len(group))) @ values


def spread(start: Integers, end: Integers, values: Floats, periods: int, weight: Floats | None = None) -> Floats:
    """For each period, the weighted sum of the rows of ``values`` whose stretches cover it."""
    return running_totals(start, end, periods, lambda at, groups: sums_by(at, values, groups, weight))


def depth(start: Integers, end: Integers, weight: Floats, periods: int) -> Floats:
    """For each period, the total weight of the stretches that cover it."""
    return covering(start, end, periods, weight).astype(np.float64, copy=False)  # NumPy gives integers for no stretch


def over(start: Integers, end: Integers, prefix_sums: Floats) -> Floats:
    """For each stretch, the sum over it of the series whose ``prefix_sums`` are given."""
    return prefix_sums.take(end, axis=0) - prefix_sums.take(start, axis=0)


def over_groups(bounds: Integers, start: Integers, end: Integers, weight: Floats, prefix_sums: Floats) -> Floats:
    """``over``, weighted and summed within groups. Group g has the stretches ``bounds[g]`` up to ``bounds[g + 1]``."""
    shape, bounds = (len(bounds) - 1, len(prefix_sums)), bounds.astype(start.dtype)
    ends, starts = (sparse.csr_array((weight, edge, bounds), shape=shape) for edge in (end, start))
    return ends @ prefix_sums - starts @ prefix_sums


def ranges(first: Integers, count: Integers) -> tuple[Integers, Integers]:
    """The ranges ``first[i]`` up to ``first[i] + count[i]``, end to end: each member's ``i``, and the members."""
    return np.repeat(np.arange(len(count)), count), members(first, count)


def bounds_of(group: Integers, groups: int) -> Integers:
    """Where each group opens in a sorted array of groups, and where the last one closes."""
    if len(group) > _FEW_IN_GROUP * groups:
        return np.searchsorted(group, np.arange(groups + 1, dtype=group.dtype))
    return np.append(0, np.cumsum(np.bincount(group, minlength=groups)))


def batches(cost: Floats | Integers, budget: float) -> list[slice]:
    """Consecutive slices that cover ``cost``, each with a total of about ``budget``."""
    batch = np.floor_divide(np.cumsum(cost) - cost, budget)
    bounds = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(cost)]
    return [slice(first, last) for first, last in pairwise(bounds) if last > first]
