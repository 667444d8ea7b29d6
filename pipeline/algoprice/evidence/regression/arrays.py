"""Sums over groups of rows and over stretches of time.

A stretch runs from period ``start`` up to ``end``. Summing a series over it is a difference of two prefix sums, and
spreading a value over it is a cumulative sum of steps, so neither costs more for a longer stretch.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algoprice.compiled.kernel import indices, kernel
from algoprice.panel.intervals import members

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.signedinteger[Any]]

_FEW_IN_GROUP = 16  # up to this, counting a group's members is quicker than searching for its edge


def prefix(values: Floats, times: Floats | None = None) -> Floats:
    """Cumulative sums down the first axis, with a leading zero: of the values, or of the values ``times`` others."""
    sums = np.empty((len(values) + 1, *values.shape[1:]))
    sums[0], sums[1:] = 0, values
    if times is not None:
        sums[1:] *= times
    _cumulate(sums=sums if sums.ndim == 2 else sums[:, None])
    return sums


def sums_by(
    group: Integers, values: Floats, groups: int, weight: Floats | None = None, row: Integers | None = None
) -> Floats:
    """For each group, the sum over its members of weight x ``values[row]``. By default, member i has row i."""
    sums = np.zeros((groups, values.shape[1]))
    _add(sums, group, values, np.ones(len(group)) if weight is None else weight, row)
    return sums


def spread(start: Integers, end: Integers, values: Floats, periods: int, weight: Floats) -> Floats:
    """For each period, the weighted sum of the rows of ``values`` whose stretches cover it."""
    sums = sums_by(start, values, periods + 1, weight)
    _add(sums, end, values, -weight)
    _cumulate(sums=sums)
    return sums[:periods]


def _add(sums: Floats, group: Integers, values: Floats, weight: Floats, row: Integers | None = None) -> None:
    rows = np.arange(len(values), dtype=np.uint32) if row is None else indices(row, len(values))
    if not len(group) == len(rows) == len(weight):
        raise ValueError("Each member needs a group, a row and a weight.")
    _add_rows(indices(group, len(sums)), rows, np.asarray(weight, float), np.asarray(values, float), sums=sums)


@kernel
def _add_rows(group: NDArray, row: NDArray, weight: Floats, values: Floats, sums: Floats) -> None:
    for member in range(len(group)):
        total, own, factor = sums[group[member]], values[row[member]], weight[member]
        for column in range(len(total)):
            total[column] += factor * own[column]


@kernel
def _cumulate(sums: Floats) -> None:
    for row in range(1, len(sums)):
        for column in range(sums.shape[1]):
            sums[row, column] += sums[row - 1, column]


def over(start: Integers, end: Integers, prefix_sums: Floats) -> Floats:
    """For each stretch, the sum over it of the series whose ``prefix_sums`` are given."""
    return prefix_sums.take(end, axis=0) - prefix_sums.take(start, axis=0)


def over_groups(bounds: Integers, start: Integers, end: Integers, weight: Floats, prefix_sums: Floats) -> Floats:
    """``over``, weighted and summed within groups. Group g has the stretches ``bounds[g]`` up to ``bounds[g + 1]``."""
    sums = np.zeros((len(bounds) - 1, prefix_sums.shape[1]))
    opens, closes = (indices(edge, len(prefix_sums)) for edge in (start, end))
    _over_groups(indices(bounds, len(start) + 1), opens, closes, np.asarray(weight, float), prefix_sums, sums=sums)
    return sums


@kernel
def _over_groups(bounds: NDArray, start: NDArray, end: NDArray, weight: Floats, summed: Floats, sums: Floats) -> None:
    for group in range(len(sums)):
        for at in range(bounds[group], bounds[group + 1]):
            for column in range(sums.shape[1]):
                sums[group, column] += weight[at] * (summed[end[at], column] - summed[start[at], column])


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
