"""The sample and the outcome of a timing regression, which all of a responder's movers and placebos share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.reactions.timing.events import Activity, distinct, keys
from algoprice.evidence.regression.arrays import Integers, bounds_of, ranges
from algoprice.evidence.regression.design import Pieces
from algoprice.panel.grid import Grid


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


class Responder:
    """The periods in which a seller could change its prices, cut at the edges of windows, and its changes in them.

    With ``pool``, the outlets of a product that are observed over the same part of a window become copies of one
    piece, so the work does not grow with their number.

    Attributes:
        pieces: The sample, over all the seller's products, in the periods of the period effects.
        origin: For each piece, the panel's period that its period 0 is.
    """

    def __init__(self, activity: Activity, windows: Windows, pool: bool) -> None:
        self.activity, self.windows = activity, windows
        seen = activity.at_risk
        self._first_window = np.searchsorted(windows.end, seen.start, "right")
        self._count = np.maximum(np.searchsorted(windows.start, seen.end) - self._first_window, 0) * (
            seen.end > seen.start
        )
        stretch, window = ranges(self._first_window, self._count)
        series = seen.series[stretch]
        start = np.maximum(seen.start[stretch], windows.start[window]).astype(np.int32)
        end = np.minimum(seen.end[stretch], windows.end[window]).astype(np.int32)
        product, opens_unit = activity.part.product_of[series], np.diff(keys(series, window), prepend=-1) != 0
        original = np.arange(len(series))
        if pool and activity.has_outlets and len(series):
            original = _originals(product, start, end, opens_unit)
        is_original = original == np.arange(len(original))
        self._piece = (np.cumsum(is_original, dtype=np.int32) - 1)[original]
        self.origin = origin = windows.origin[window[is_original]].astype(np.int32)
        self.pieces = Pieces(
            unit=np.cumsum(opens_unit[is_original], dtype=np.int32) - 1,
            start=start[is_original] - origin,
            end=end[is_original] - origin,
            product=product[is_original],
            span=windows.span[window[is_original]].astype(np.int32),
            copies=np.bincount(self._piece).astype(float),
        )

    @cached_property
    def sorted_changes(self) -> tuple[Integers, Integers]:
        """The periods of the changes by all copies, sorted by piece, and where each piece's changes open."""
        windows, activity = self.windows, self.activity
        window_at = np.searchsorted(windows.end, np.arange(len(activity.part.grid)), "right")
        inside_at = np.arange(len(window_at)) >= np.append(windows.start, len(window_at))[window_at]
        window, inside = window_at.take(activity.change_periods), inside_at.take(activity.change_periods)
        first_cut = np.cumsum(self._count) - self._count - self._first_window
        cut = (np.repeat(first_cut, activity.changes_in_stretch) + window)[inside]
        period = activity.change_periods[inside] - windows.origin.take(window[inside])
        key = (self._piece.take(cut).astype(np.int64) << 32) + period
        if len(self._piece) > len(self.pieces):
            key.sort()
        return key.astype(np.int32), bounds_of(key >> 32, len(self.pieces))  # the period is the key's lower half


def _originals(product: Integers, start: Integers, end: Integers, opens_unit: NDArray[np.bool_]) -> Integers:
    """For each stretch, the first that it is a copy of. A series with a gap inside a window is no copy."""
    original = np.arange(len(product))
    whole = np.flatnonzero(opens_unit & np.append(opens_unit[1:], True))
    _, same_start = distinct(keys(product[whole], start[whole]))
    _, first, place = np.unique(keys(same_start, end[whole]), return_index=True, return_inverse=True)
    original[whole] = whole[first[place]]
    return original
