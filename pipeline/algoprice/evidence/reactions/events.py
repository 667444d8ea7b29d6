"""One seller's part of a panel: when its series are observed, when they change, and its moves by product."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.regression.design import Floats, Integers
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel

_MINUTES_IN_WEEK = 7 * 24 * 60


def keys(group: Integers, period: Integers) -> NDArray[np.int64]:
    """One sortable number for a period of a series or product. Adding periods to it stays within the group."""
    return (group.astype(np.int64) << 32) + period + (1 << 30)


def group_of(key: Integers) -> Integers:
    return key >> 32


def period_of(key: Integers) -> Integers:
    return (key & 0xFFFFFFFF) - (1 << 30)


def distinct(key: Integers) -> tuple[Integers, Integers]:
    """The sorted distinct keys, and each key's place among them. Quick where the keys are a few sorted runs."""
    order = np.argsort(key, kind="stable")
    ordered = key[order]
    new = np.diff(ordered, prepend=-1) != 0
    place = np.empty(len(key), dtype=np.int64)
    place[order] = np.cumsum(new) - 1
    return ordered[new], place


def covering(key: Integers, starts: Integers, ends: Integers) -> Integers:
    """How many of the stretches from ``starts`` up to ``ends`` hold each key."""
    return np.searchsorted(np.sort(starts), key, "right") - np.searchsorted(np.sort(ends), key, "right")


def weeks_later(grid: Grid, weeks: int) -> Integers:
    """For each period, the one at the same time on the sellers' clock ``weeks`` later; -1 outside the panel."""
    clock = np.maximum.accumulate(grid.clock)
    due = clock + weeks * _MINUTES_IN_WEEK
    nearest = np.searchsorted(clock, due - grid.step_minutes / 2)
    return np.where((due > clock[0] - grid.step_minutes / 2) & (nearest < len(grid)), nearest, -1)


@dataclass(frozen=True)
class Events:
    """Weighted moments of products: sorted ``keys`` of product and period, each with its ``weight``."""

    key: Integers
    weight: Floats

    def where(self, keep: NDArray[np.bool_] | slice) -> Events:
        return Events(self.key[keep], self.weight[keep])

    def near(self, others: Events, first: int, end: int) -> int:
        """How many of these events lie from ``first`` up to ``end`` periods after one of the ``others``."""
        if not len(others.key):
            return 0
        opens, closes = np.searchsorted(self.key, others.key + first), np.searchsorted(self.key, others.key + end)
        return int((closes - np.maximum(opens, np.append(0, closes[:-1]))).sum())

    def shifted(self, grid: Grid, weeks: int) -> Events:
        """The same events, whole weeks later. Those that leave the panel are lost."""
        period = weeks_later(grid, weeks)[period_of(self.key)]
        return Events(keys(group_of(self.key), period), self.weight).where(period >= 0)


@dataclass(frozen=True)
class Stretches:
    """Periods ``start`` up to ``end`` of each ``series``, sorted."""

    series: Integers
    start: Integers
    end: Integers


class Activity:
    """The spells of one seller, as views of the panel's."""

    def __init__(self, panel: Panel, seller: str) -> None:
        self.panel, self.seller = panel, seller
        own = np.flatnonzero(panel.seller_of == panel.sellers.index(seller))
        bounds = np.array([own[0], own[-1] + 1], dtype=panel.spells["series"].dtype)
        rows = slice(*np.searchsorted(panel.spells["series"].to_numpy(), bounds))
        self.series, self.start, self.end, self.price = (
            panel.spells[column].to_numpy()[rows] for column in ("series", "start", "end", "price")
        )
        self.changed = panel.opens_with_change[rows]
        outlets = np.bincount(panel.product_of[own], minlength=len(panel.products))
        self.sells, self.has_outlets = outlets > 0, bool(outlets.max() > 1)

    @cached_property
    def at_risk(self) -> Stretches:
        """Where a change could be seen: every observed period that follows an observed one."""
        first = np.flatnonzero(~self.changed)
        last = np.append(first, len(self.changed))[1:] - 1
        series, start, end = self.series[first], self.start[first] + 1, self.end[last]
        return Stretches(series[end > start], start[end > start], end[end > start])

    def changes(self, series: tuple[int, int]) -> Integers:
        """The spells that open with a change, among the series from the first to the last given."""
        first, last = np.searchsorted(self.series, np.array([series[0], series[1] + 1], dtype=self.series.dtype))
        return first + np.flatnonzero(self.changed[first:last])

    def log_change(self, spell: Integers) -> Floats:
        return np.log(self.price[spell] / self.price[spell - 1])

    @cached_property
    def moves(self) -> Events:
        """For each product and period, the share of the seller's outlets that changed price."""
        spell = np.flatnonzero(self.changed)
        return self._mean_over_outlets(spell, np.ones(len(spell)))

    @cached_property
    def rises_and_cuts(self) -> tuple[Events, Events]:
        """For each product and period, the outlets' mean log rise, and their mean log cut (negative)."""
        spell = np.flatnonzero(self.changed)
        size = self.log_change(spell)
        rises, cuts = (self._mean_over_outlets(spell[side], size[side]) for side in (size > 0, size < 0))
        return rises, cuts

    def _mean_over_outlets(self, spell: Integers, value: Floats) -> Events:
        key = keys(self.panel.product_of[self.series[spell]], self.start[spell])
        if not self.has_outlets:
            return Events(key, value)
        key, place = distinct(key)
        seen = self.at_risk
        product = self.panel.product_of[seen.series]
        outlets = covering(key, keys(product, seen.start), keys(product, seen.end))
        return Events(key, np.bincount(place, value, len(key)) / outlets)


def activities(panel: Panel) -> dict[str, Activity]:
    return {seller: Activity(panel, seller) for seller in panel.sellers}
