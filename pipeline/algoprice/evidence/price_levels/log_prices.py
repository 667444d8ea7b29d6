"""A partition's log prices, as the regressions on price levels read them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Integers, ranges
from algoprice.evidence.spell_arrays import ends_of_runs
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel


@dataclass(frozen=True)
class Premium:
    """A regressor: the indicator of a seller, by its number, from period ``start`` up to ``end``."""

    seller: int
    start: int
    end: int


class Covered(NamedTuple):
    """By product, pieces of series that each have one ``regressor``, with their ``first`` and ``last`` spells."""

    product: Integers
    regressor: Integers
    start: Integers
    end: Integers
    first: Integers
    last: Integers


class LogPrices:
    """A partition's spells, and by product the unbroken stretches of them from spell ``first`` to spell ``last``."""

    def __init__(self, part: Panel) -> None:
        self.sellers, self.periods = len(part.sellers), len(part.grid)
        self.series, self.start, self.end = columns_of(part.spells)
        self.log_price = np.log(part.spells["price"].to_numpy())
        first, last = ends_of_runs(~part.opens_with_change)
        order = np.argsort(part.product_of[self.series[first]], kind="stable")
        self.first, self.last = first[order], last[order]
        self.product, self.seller = part.product_of[self.series[self.first]], part.seller_of[self.series[self.first]]
        self.opens, self.closes = self.start[self.first], self.end[self.last]

    def covered(self, premia: Sequence[Premium], products: NDArray[np.bool_], edges: Integers) -> Covered:
        """The stretches of some ``products`` that the ``premia`` cover, cut at their ends and at the ``edges``."""
        cuts = np.unique([*edges, *(edge for premium in premia for edge in (premium.start, premium.end))])
        regressor_at = np.full((self.sellers, len(cuts) - 1), -1)
        for number, premium in enumerate(premia):
            regressor_at[premium.seller, (cuts[:-1] >= premium.start) & (cuts[:-1] < premium.end)] = number
        first_cut = np.searchsorted(cuts[1:], self.opens, "right")
        count = np.maximum(np.searchsorted(cuts[:-1], self.closes) - first_cut, 0) * products[self.product]
        stretch, cut = ranges(first_cut, count)
        regressor = regressor_at[self.seller[stretch], cut]
        stretch, cut, regressor = (column[regressor >= 0] for column in (stretch, cut, regressor))
        start = np.maximum(self.opens[stretch], cuts[cut]).astype(np.int32)
        end = np.minimum(self.closes[stretch], cuts[cut + 1]).astype(np.int32)
        first, last = self.first[stretch], self.last[stretch]
        if len(cuts) > 2 or cuts[0] > 0 or cuts[-1] < self.periods:
            first, last = self._spell_at(first, start), self._spell_at(last, end - 1)
        return Covered(self.product[stretch], regressor, start, end, first, last)

    def _spell_at(self, near: Integers, period: Integers) -> Integers:
        """The spell that holds each ``period`` in the series of the spell ``near``, which is most often that one."""
        spell, elsewhere = near.copy(), (period < self.start[near]) | (period >= self.end[near])
        if elsewhere.any():
            wanted = keys(self.series[near[elsewhere]], period[elsewhere])
            spell[elsewhere] = np.searchsorted(self._keys, wanted, "right") - 1
        return spell

    @cached_property
    def _keys(self) -> Integers:
        return keys(self.series, self.start)
