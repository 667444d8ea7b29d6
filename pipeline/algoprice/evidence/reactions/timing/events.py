"""One seller's part of a partition: when its series could change price, when they did, and its changes by product."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering, places_of
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import rows_by_seller

_MINUTES_IN_WEEK = 7 * 24 * 60
_MIDDLE = 1 << 30  # of a group's range of keys


def keys(group: Integers, period: Integers | int) -> NDArray[np.int64]:
    """One sortable number for a period of a series or product. Adding periods to it stays within the group."""
    return (group.astype(np.int64) << 32) + period + _MIDDLE


def group_of(key: Integers) -> Integers:
    return key >> 32


def period_of(key: Integers) -> Integers:
    return (key & 0xFFFFFFFF) - _MIDDLE


def distinct(key: Integers) -> tuple[Integers, Integers]:
    """The sorted distinct keys, and each key's place among them. Quick where the keys are a few sorted runs."""
    order = np.argsort(key, kind="stable")
    ordered = key[order]
    new = ~same_as_last(ordered)
    place = np.empty(len(key), dtype=np.int64)
    place[order] = np.cumsum(new) - 1
    return ordered[new], place


def weeks_later(grid: Grid, period: Integers, weeks: int) -> Integers:
    """For each period, the one at the same time on the sellers' clock ``weeks`` later; -1 outside the panel."""
    if len(period) > len(grid):
        return weeks_later(grid, np.arange(len(grid)), weeks).take(period)
    clock = np.maximum.accumulate(grid.clock)
    due = clock.take(period) + weeks * _MINUTES_IN_WEEK
    nearest = places_of(due - grid.step_minutes // 2, clock)
    return np.where((due > clock[0] - grid.step_minutes / 2) & (nearest < len(grid)), nearest, -1)


@dataclass(frozen=True, eq=False)
class Events:
    """Weighted moments of products: sorted ``keys`` of product and period, each with its ``weight``."""

    key: Integers
    weight: Floats

    def __len__(self) -> int:
        return len(self.key)

    def where(self, keep: NDArray[np.bool_] | slice) -> Events:
        return Events(self.key[keep], self.weight[keep])

    def bounds(self, products: int) -> Integers:
        """Where each product's events open, and where the last one's close."""
        first, last = group_of(self.key[[0, -1]]) if len(self) else (0, -1)  # a partition has few of the products
        bounds = np.full(products + 1, len(self))
        bounds[:first] = 0
        bounds[first : last + 1] = places_of(np.arange(first, last + 1, dtype=np.int64) << 32, self.key)
        return bounds

    def within(self, opens: Integers, closes: Integers) -> int:
        """How many events lie in at least one of the stretches of keys from ``opens``, sorted, up to ``closes``."""
        first, stop = places_of(opens, self.key), np.maximum.accumulate(places_of(closes, self.key))
        return int((stop - np.maximum(first, np.append(0, stop[:-1]))).sum()) if len(opens) else 0

    def shifted(self, grid: Grid, weeks: int) -> Events:
        """The same events, whole weeks later. Those that leave the panel are lost."""
        if not weeks:
            return self
        before = period_of(self.key)
        after = weeks_later(grid, before, weeks)
        return Events(self.key + (after - before), self.weight).where(after >= 0)


@dataclass(frozen=True)
class Stretches:
    """Periods ``start`` up to ``end`` of each ``series``, sorted."""

    series: Integers
    start: Integers
    end: Integers


class Activity:
    """The spells of one seller, as views of the partition's."""

    def __init__(self, part: Panel, seller: str) -> None:
        self.part = part
        number, columns = part.sellers.index(seller), columns_of(part.spells)
        rows = rows_by_seller(part, columns[0])[number]
        self._series, self._start, self._end = (column[rows] for column in columns)
        self._changed = part.opens_with_change[rows]
        outlets = np.bincount(part.product_of[part.seller_of == number], minlength=len(part.products))
        self.sells, self.has_outlets = outlets > 0, bool(outlets.max() > 1)

    @cached_property
    def at_risk(self) -> Stretches:
        """Where a change could be seen: every observed period that follows an observed one. Some are empty."""
        first, last = ends_of_runs(~self._changed)
        return Stretches(self._series[first], self._start[first] + 1, self._end[last])

    @cached_property
    def change_periods(self) -> Integers:
        """The period of each change, in the order of ``at_risk``."""
        return self._start[self._changed]

    @cached_property
    def changes_in_stretch(self) -> Integers:
        """How many changes each stretch of ``at_risk`` holds."""
        return np.diff(np.flatnonzero(~self._changed), append=len(self._changed)) - 1

    @cached_property
    def moves(self) -> Events:
        """For each product and period, the share of the seller's outlets that changed price."""
        seen = self.at_risk
        zero = keys(self.part.product_of[seen.series], 0)
        key = np.repeat(zero, self.changes_in_stretch) + self.change_periods
        if not self.has_outlets or not len(key):
            return Events(key, np.ones(len(key)))
        key.sort(kind="stable")  # which merges the outlets' runs, each already in order
        first = np.flatnonzero(~same_as_last(key))
        changed, key = np.diff(first, append=len(key)), key[first]
        opens, closes = (places_of(zero + edge, key) for edge in (seen.start, seen.end))
        return Events(key, changed / covering(opens, closes, len(key)))
