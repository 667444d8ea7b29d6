"""The sample and the outcome of a timing regression, which all of a responder's movers and placebos share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.caching import cached_property
from algoprice.evidence.reactions.timing.events import Activity, Stretches
from algoprice.evidence.regression.arrays import Integers, bounds_of, ranges
from algoprice.evidence.regression.pieces import Shapes
from algoprice.evidence.spell_arrays import same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import keys


@dataclass(frozen=True, eq=False)
class Windows:
    """Sorted, disjoint stretches of periods. A series has one effect in each.

    Period effects are those of ``period - origin``, of which there are ``periods``, and ``span`` is each window's
    cluster in time.
    """

    start: Integers
    end: Integers
    origin: Integers
    span: Integers
    periods: int

    @classmethod
    def weekly(cls, grid: Grid) -> Windows:
        """The weeks on the sellers' clock, with calendar-period effects."""
        start = np.flatnonzero(np.diff(np.maximum.accumulate(grid.week), prepend=-1))
        return cls(start, np.append(start[1:], len(grid)), np.zeros_like(start), np.arange(len(start)), len(grid))

    def by_period(self, periods: int) -> Integers:
        """The window that each of the panel's ``periods`` lies in, or -1."""
        edges = np.column_stack([self.start, self.end]).ravel()
        window = np.full(len(edges) + 1, -1, np.int32)
        window[1::2] = np.arange(len(self.start))
        return np.repeat(window, np.diff(edges, prepend=0, append=periods))


class Responder:
    """The periods in which a seller could change its prices, as a unit for each series and window, and its changes.

    With ``pool``, the outlets of a product that are observed over the same part of a window become copies of one
    unit, so the work does not grow with their number, and the units are in order of product and window.

    Attributes:
        shapes: The parts of a window over which units are observed, in the periods of the period effects.
        shape, product, window, copies: Each unit's.
    """

    def __init__(self, activity: Activity, windows: Windows, pool: bool) -> None:
        self.activity, self.windows, self.is_pooled = activity, windows, pool
        seen = activity.at_risk
        first, stop = np.searchsorted(windows.end, seen.start, "right"), np.searchsorted(windows.start, seen.end)
        inside = np.flatnonzero((stop > first) & (seen.end > seen.start))
        seen = Stretches(seen.series[inside], seen.start[inside], seen.end[inside])
        first, stop = first[inside], stop[inside]
        first_new = first + (same_as_last(seen.series) & (first < np.roll(stop, 1)))  # after a gap inside a window
        count = stop - first_new
        zero = np.cumsum(count) - stop  # a stretch's unit in a window is this plus the window
        self._zero = np.zeros(len(activity.at_risk.start), np.int32)
        self._zero[inside] = zero
        self.window = np.arange(count.sum(), dtype=np.int32) - np.repeat(zero.astype(np.int32), count)
        self.product = np.repeat(activity.part.product_of[seen.series], count)

        unit, cut = _cut_units(seen, windows, first, stop, zero)
        start, end = ((edge - windows.origin).astype(np.int32) for edge in (windows.start, windows.end))
        every = Shapes(np.arange(len(start)), start, end, np.ones(len(start)))
        self.shapes, number = every.followed_by(cut).distinct()
        self.shape = number.astype(np.int32).take(self.window)
        self.shape[unit] = number[len(every) :]
        self.copies, self._pooled_as = np.ones(len(self.shape)), None
        if pool and activity.has_outlets:
            key = (self.product.astype(np.int64) * len(every) + self.window) * self.shapes.units + self.shape
            _, example, self._pooled_as = np.unique(key, return_index=True, return_inverse=True)
            self.shape, self.product, self.window = self.shape[example], self.product[example], self.window[example]
            self.copies = np.bincount(self._pooled_as).astype(float)

    @cached_property
    def changes(self) -> tuple[Integers, Integers]:
        """The periods of the changes by all copies, sorted by unit, and where each unit's changes open."""
        windows, activity, period = self.windows, self.activity, self.activity.change_periods
        window = windows.by_period(len(activity.part.grid)).take(period)
        unit = np.repeat(self._zero, activity.changes_in_stretch) + window
        if window.min(initial=0) < 0:
            inside = np.flatnonzero(window >= 0)
            unit, period, window = unit.take(inside), period.take(inside), window.take(inside)
        if windows.origin.any():
            period = period - windows.origin.astype(np.int32).take(window)
        if self._pooled_as is not None:
            key = np.sort(keys(self._pooled_as.take(unit), period), kind="stable")  # a merge of sorted runs
            unit, period = key >> 32, key.astype(np.int32)  # the period is the key's lower half
        return period, bounds_of(unit, len(self.shape))


def _cut_units(
    seen: Stretches, windows: Windows, first: Integers, stop: Integers, zero: Integers
) -> tuple[Integers, Shapes]:
    """The units in which a stretch opens or closes, and their pieces. The others are observed throughout."""
    stretch, is_last = ranges(np.zeros_like(first), np.minimum(stop - first, 2))
    window = np.where(is_last, stop[stretch] - 1, first[stretch])
    unit, origin = zero[stretch] + window, windows.origin[window]
    start = (np.maximum(seen.start[stretch], windows.start[window]) - origin).astype(np.int32)
    end = (np.minimum(seen.end[stretch], windows.end[window]) - origin).astype(np.int32)
    opens = ~same_as_last(unit)
    return unit[opens], Shapes(np.cumsum(opens) - 1, start, end, np.ones(len(unit)))
