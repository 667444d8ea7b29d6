"""Long times with prices but no change, amid frequent changes: the mark of a missing file or a frozen feed."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.grid import Grid

_SHORTEST_HOURS = 7 * 24  # weekends and holidays are shorter
_NEAR_RATIO = 10  # of a silence to the longest wait near it; waits at a steady rate all but never differ so much
_NEAR_HOURS = 4 * 7 * 24
_FEWEST_WAITS = 8  # with fewer, there is no habit to break; so many on either side are near, however long they take
_SHORTEST_HABIT_HOURS = 2 * 24  # before a feed that stops for good; one round of repricing takes less
_RATIO = 4  # of a silence to the longest other wait in the sample; a holiday can take three turns from a weekly seller
_DEVIATIONS = 12  # above the mean of those waits; at a steady rate, two in a million are so long
_MOST_ALIKE = 3  # silences that stand out together; more are a habit


def silences(changed: NDArray[np.bool_], priced: NDArray[np.bool_], grid: Grid) -> list[tuple[int, int]]:
    """The first period of each silence and the one after its last, given the periods with a change and with a price.

    Time without prices does not count. Nor does the time before the first change, when there was nothing to freeze.
    """
    if not changed.any():
        return []
    marks = np.append(np.flatnonzero(changed), np.flatnonzero(priced | changed)[-1] + 1)
    hours = np.concatenate([[0], np.cumsum(priced)])[marks] * grid.step_hours
    waits = np.diff(hours)
    outlying = _least_outlying(np.sort(waits))
    return [
        (int(marks[at]) + 1, int(marks[at + 1]))
        for at in np.flatnonzero(waits >= _SHORTEST_HOURS).tolist()
        if waits[at] >= outlying or _dwarfs_its_neighbours(at, hours)
    ]


def _least_outlying(waits: NDArray) -> float:
    """Of the sorted ``waits``, the shortest of the few that stand apart from all the rest. With none, infinity."""
    for count in range(min(_MOST_ALIKE, len(waits) - _FEWEST_WAITS), 0, -1):
        usual, shortest = waits[:-count], waits[-count]
        apart = shortest > max(_RATIO * usual[-1], usual.mean() + _DEVIATIONS * usual.std())
        if apart and usual.sum() >= _NEAR_HOURS and (count == 1 or shortest >= 2 * _SHORTEST_HOURS):
            return float(shortest)
    return math.inf


def _dwarfs_its_neighbours(at: int, hours: NDArray) -> bool:
    """Whether the wait after the change at ``hours[at]`` is far longer than any near it."""
    first, last = np.searchsorted(hours, [hours[at] - _NEAR_HOURS, hours[at + 1] + _NEAR_HOURS])
    first, last = max(min(first, at - _FEWEST_WAITS), 0), max(last, at + 1 + _FEWEST_WAITS)
    near = np.concatenate([np.diff(hours[first : at + 1]), np.diff(hours[at + 1 : last + 1])])
    wait = hours[at + 1] - hours[at]
    for_good = at + 2 == len(hours) and wait >= _NEAR_RATIO * hours[at]
    is_habit = len(near) >= _FEWEST_WAITS and near.sum() >= (_SHORTEST_HABIT_HOURS if for_good else _SHORTEST_HOURS)
    return bool(is_habit and wait >= _NEAR_RATIO * near.max())


def within(spans: list[tuple[int, int]], grid: Grid) -> NDArray[np.bool_]:
    """Whether each period lies in one of these spans."""
    inside = np.zeros(len(grid), dtype=bool)
    for start, end in spans:
        inside[start:end] = True
    return inside
