"""A partition's log prices, as the regressions on price levels read them."""

from __future__ import annotations

import numpy as np

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Integers
from algoprice.evidence.spell_arrays import ends_of_runs
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel


class LogPrices:
    """A partition's spells, and by product the unbroken stretches of them from spell ``first`` to spell ``last``."""

    def __init__(self, part: Panel) -> None:
        self.sellers = len(part.sellers)
        self.series, self.start, self.end = columns_of(part.spells)
        self.log_price = np.log(part.spells["price"].to_numpy())
        first, last = ends_of_runs(~part.opens_with_change)
        order = np.argsort(part.product_of[self.series[first]], kind="stable")
        self.first, self.last = first[order], last[order]
        self.product, self.seller = part.product_of[self.series[self.first]], part.seller_of[self.series[self.first]]
        self.opens, self.closes = self.start[self.first], self.end[self.last]

    def spell_at(self, near: Integers, period: Integers) -> Integers:
        """The spell that holds each ``period`` in the series of the spell ``near``, which is most often that one."""
        spell, elsewhere = near.copy(), (period < self.start[near]) | (period >= self.end[near])
        if elsewhere.any():
            wanted = keys(self.series[near[elsewhere]], period[elsewhere])
            spell[elsewhere] = np.searchsorted(self._keys, wanted, "right") - 1
        return spell

    @cached_property
    def _keys(self) -> Integers:
        return keys(self.series, self.start)
