"""Long times with prices but no change, amid frequent changes: the mark of a missing file or a frozen feed."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.grid import Grid

_SHORTEST_HOURS = 7 * 24  # weekends and holidays are shorter
_RATIO = 10  # of a silence to the longest wait near it; waits at a steady rate all but never differ so much
_NEAR_HOURS = 4 * 7 * 24
_NEAR_WAITS = 8  # on either side, however long they take; with fewer in all, there is no habit to break


def silences(changed: NDArray[np.bool_], priced: NDArray[np.bool_], grid: Grid) -> list[tuple[int, int]]:
    """The first period of each silence and the one after its last, given the periods with a change and with a price.

    Time without prices does not count. Nor does the time before the first change, when there was nothing to freeze.
    """
    if not changed.any():
        return []
    marks = np.append(np.flatnonzero(changed), np.flatnonzero(priced | changed)[-1] + 1)
    hours = np.concatenate([[0], np.cumsum(priced)])[marks] * grid.step_hours
    waits = np.diff(hours)
    found = []
    for at in np.flatnonzero(waits >= _SHORTEST_HOURS):
        first, last = np.searchsorted(hours, [hours[at] - _NEAR_HOURS, hours[at + 1] + _NEAR_HOURS])
        first, last = max(min(first, at - _NEAR_WAITS), 0), max(last, at + 1 + _NEAR_WAITS)
        near = np.concatenate([waits[first:at], waits[at + 1 : last]])
        if len(near) >= _NEAR_WAITS and near.sum() >= _SHORTEST_HOURS and waits[at] >= _RATIO * near.max():
            found.append((int(marks[at]) + 1, int(marks[at + 1])))
    return found


def within(spans: list[tuple[int, int]], grid: Grid) -> NDArray[np.bool_]:
    """Whether each period lies in one of these spans."""
    inside = np.zeros(len(grid), dtype=bool)
    for start, end in spans:
        inside[start:end] = True
    return inside
