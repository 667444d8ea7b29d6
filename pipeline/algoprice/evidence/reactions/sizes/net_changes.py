"""A seller's changes in log price on a grid of steps, net of what they have in common.

By product, the common part is the seller's own mean change in like products in the same step. Where those are one
good in other places, it stands in for the good's cost, however late or unevenly the seller passes that on. In rounds
the common part is the evidence, and only the seller's routine is taken out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from algoprice.evidence.reactions.sizes.changes import Changes
from algoprice.evidence.reactions.sizes.inference import VarianceLeft
from algoprice.evidence.reactions.sizes.local_markets import FEWEST_PLACES
from algoprice.evidence.reactions.sizes.routine import Timetable, routine, timetable_slots
from algoprice.evidence.reactions.sizes.steps import Steps
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering

_STRONG_INSTRUMENT = 10  # the usual least F of a first stage (Staiger and Stock 1997)
_FEWEST_BLOCKS = 4  # of usual size, behind one place's loading
_FEWEST_DAYS = 14  # for a product's own timetable, which takes up one day's worth of its data
_BEYOND_NOISE = 1.5  # times the variance of a mean of unrelated changes


@dataclass(frozen=True, eq=False)
class NetChanges:
    """Arrays of the seller's ``products`` by steps.

    ``layers`` holds the mean change over its outlets, the part due to rises and, where there are costs, the change in
    cost that had built up by each of those changes. ``left`` allows for the means that have been taken out.
    """

    products: Integers
    layers: Sequence[Floats]
    observed: NDArray[np.bool_]
    left: VarianceLeft = field(default_factory=VarianceLeft)

    @property
    def change(self) -> Floats:
        return self.layers[0]

    @classmethod
    def of(cls, changes: Changes, steps: Steps, products: int, with_cost: bool = False) -> NetChanges:
        """The changes as they are, for the sample's first so many ``products``."""
        runs = changes.runs_among(products)
        own, run_row = np.unique(changes.watched[runs], return_inverse=True)
        opens = steps.since_opening(changes.start[runs]) // steps.length
        closes = steps.since_opening(changes.end[runs] - 1) // steps.length + 1
        first_cell, cells = run_row * steps.count, len(own) * steps.count
        observed = covering(first_cell + opens, first_cell + closes, cells).reshape(len(own), steps.count) > 0
        kept, row_of = changes.product < products, np.zeros(products, np.intp)
        row_of[own] = np.arange(len(own))
        row, period = row_of[changes.product[kept]], changes.period[kept]
        size = (changes.size * changes.weight)[kept]
        values = [size, size.clip(0), *([(changes.built_up * changes.weight)[kept]] if with_cost else [])]
        return cls(own, [steps.totals(row, period, value, len(own)) * observed for value in values], observed)

    @classmethod
    def mean_of(cls, changes: Changes, steps: Steps, grid: Grid) -> NetChanges:
        """The mean change over the seller's series, as a single product. It is quicker than ``pooled``."""
        watching = covering(changes.start, changes.end, len(grid))
        share = changes.size / np.maximum(watching[changes.period], 1)
        observed = np.bincount(steps.since_opening(np.flatnonzero(watching)) // steps.length, minlength=steps.count) > 0
        change = steps.totals(np.zeros_like(changes.period), changes.period, share, 1) * observed
        return cls(np.zeros(1, np.intp), [change], observed[None])

    def where(self, kept: NDArray[np.bool_]) -> NetChanges:
        return replace(self, layers=[layer * kept for layer in self.layers], observed=self.observed & kept)

    def net_of_peers(self, group: Integers, place: Integers, block: int, for_cost: bool) -> NetChanges:
        """Less the mean of each product's ``group``.

        Where that mean stands in ``for_cost``, a group that is large enough is cut into two halves of places. Each has
        a mean of its own, on which each place has its own loading: see ``_loadings``.
        """
        if not len(self.products):
            return self
        peers, scale = group[self.products], np.ones((1, 1), np.float32)
        if for_cost:
            is_large = np.bincount(peers)[peers] >= 2 * FEWEST_PLACES
            peers = np.where(is_large, _halves(peers, place[self.products]), 2 * peers)
            scale = self._loadings(peers, is_large, block)[:, None].astype(np.float32)
        count = group_sums(self.observed.astype(np.float32), peers)
        observed, share = self.observed & (count > 1)[peers], 1 / np.maximum(count, 1)
        means = (scale * (group_sums(layer, peers) * share)[peers] for layer in self.layers)
        layers = [_less(layer, mean, observed) for layer, mean in zip(self.layers, means, strict=True)]
        return NetChanges(self.products, layers, observed, self.left.after_means_of_products(count))

    def pooled(self) -> NetChanges:
        """The mean over the products that are observed, as a single product."""
        count = self.observed.sum(axis=0, keepdims=True, dtype=np.float32)
        layers = [layer.sum(axis=0, keepdims=True) / np.maximum(count, 1) for layer in self.layers]
        return NetChanges(np.zeros(1, np.intp), layers, count > 0, self.left)

    def moves_beyond_routine(self, slots: Sequence[Integers]) -> bool:
        """Whether the mean over products, net of routine, varies more than their separate changes would make it."""
        count, mean = self.observed.sum(axis=0), self.pooled()
        scatter = (((self.change - mean.change) * self.observed) ** 2).sum(axis=0) / np.maximum(count * (count - 1), 1)
        return bool((mean.net_of_routine(slots).change ** 2).sum() > _BEYOND_NOISE * scatter.sum())

    def net_of_routine(self, slots: Sequence[Integers]) -> NetChanges:
        """Less the seller's usual change in each step's ``slots``, which also takes out any drift."""
        count = self.observed.sum(axis=0)
        layers = [
            (layer - routine(layer.sum(axis=0), count, slots).astype(np.float32)) * self.observed
            for layer in self.layers
        ]
        finest = max((np.bincount(slot, count > 0) for slot in slots), key=np.count_nonzero)
        return replace(self, layers=layers, left=self.left.after_means_over_time(finest))

    def net_of_timetables(self, timetables: Sequence[Timetable], steps: Steps, grid: Grid) -> NetChanges:
        """Less each product's own pattern in each cycle."""
        net = self
        for timetable in timetables:
            net = net.net_of_own(timetable_slots(timetable, steps, grid, self.observed))
        return net

    def net_of_own_days(self, slot: Integers | None) -> NetChanges:
        """Less each product's mean change at each step's time of day, its ``slot``.

        An outlet's own timetable answers nobody, and lags a whole day apart could not be told from each other.
        """
        return self if slot is None else self.net_of_own(slot, _FEWEST_DAYS)

    def net_of_own(self, slot: Integers, fewest: int = 1) -> NetChanges:
        """Less each product's mean change in each step's ``slot``, where it is observed in the ``fewest`` or more."""
        if not len(self.products):
            return self
        count = group_sums(self.observed.T.astype(np.float32), slot)
        share = (count >= fewest) / np.maximum(count, 1)
        means = ((group_sums(layer.T, slot) * share).T.take(slot, axis=1) for layer in self.layers)
        layers = [_less(layer, mean, self.observed) for layer, mean in zip(self.layers, means, strict=True)]
        return replace(self, layers=layers, left=self.left.after_means_over_time(count, fewest))

    def moves_with_other_places(self, good: Integers, place: Integers, block: int) -> bool:
        """Whether a good's mean price in one half of the places moves with that in the other, as under one cost."""
        halves = _halves(good[self.products], place[self.products])
        _, _, means = self._by_block(halves, block)
        return _move_together(means[0::2], means[1::2])

    def _by_block(self, halves: Integers, block: int) -> tuple[Floats, Floats, Floats]:
        """Over blocks of steps: each row's change, the share of the block that it is observed, and each half's mean."""
        starts = np.arange(0, self.change.shape[1], block)
        change = np.add.reduceat(self.change, starts, axis=1).astype(float)
        presence = np.add.reduceat(self.observed, starts, axis=1, dtype=float) / block
        groups = (halves.max(initial=0) | 1) + 1
        return change, presence, group_sums(change, halves, groups) / group_sums(presence, halves, groups).clip(1)

    def _loadings(self, halves: Integers, is_halved: NDArray[np.bool_], block: int) -> Floats:
        """How strongly each row follows its half's mean z, with the other half's mean w as the instrument.

        Both means are the cost plus noise, so least squares on z would be biased, and their noises are unrelated:

            loading - 1 = sum((change - z) w) / sum(z w)

        The estimates are not drawn towards 1: what that left of a place's true loading would be left in every seller
        there, and pass for an answer. They are all 1 if the instrument is weak. A group that is too small to be halved
        has w = z, whose bias leaves far less than a loading of 1 would.
        """
        change, presence, means = self._by_block(halves, block)
        proxy, instrument = means[halves] * presence, means[halves ^ is_halved]  # rows by blocks
        gap, first_stage = ((change - proxy) * instrument).sum(axis=1), (proxy * instrument).sum(axis=1)
        usable = first_stage > _FEWEST_BLOCKS * np.abs(proxy * instrument).mean(axis=1)
        usable &= ~is_halved | _move_together(means[0::2], means[1::2])
        return 1 + np.divide(gap, first_stage, out=np.zeros(len(gap)), where=usable)


def group_sums(values: Floats, group: Integers, groups: int = 0) -> Floats:
    """The sums of the rows in each group."""
    shape = max(groups, group.max(initial=0) + 1), len(group)
    return sparse.csr_array((np.ones(len(group), values.dtype), (group, np.arange(len(group)))), shape) @ values


def _less(layer: Floats, mean: Floats, observed: NDArray[np.bool_]) -> Floats:
    """(layer - mean) where it is observed, and 0 elsewhere. It takes the place of ``mean`` in memory."""
    np.subtract(layer, mean, out=mean)
    return np.multiply(mean, observed, out=mean)


def _halves(group: Integers, place: Integers) -> Integers:
    """``2 group`` for the first half of each group's places by name, and one more for the second.

    Postcodes and the like run by region, so the two halves lie apart.
    """
    order = np.lexsort((place, group))
    position = np.empty(len(group), np.intp)
    position[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return 2 * group + (2 * position >= np.bincount(group, minlength=1)[group])


def _move_together(one: Floats, other: Floats) -> bool:
    """Whether one half's means, as groups by blocks, are a strong instrument for the other's, and of the same sign."""
    cross, squares = (one * other).sum(), (one**2).sum() * (other**2).sum()
    return bool(
        cross > 0 and cross**2 * (np.count_nonzero(one * other) - 1) > _STRONG_INSTRUMENT * (squares - cross**2)
    )
