"""The products on which the sizes of changes are analysed, and what can stand for their costs."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from algoprice.evidence.margins.cost_checks import CostCheck
from algoprice.evidence.reactions.collection import visibilities
from algoprice.evidence.reactions.sample import ProductCounts
from algoprice.evidence.reactions.sizes import cost_terms
from algoprice.evidence.reactions.sizes.changes import gather_changes
from algoprice.evidence.reactions.sizes.cost_terms import share_known
from algoprice.evidence.reactions.sizes.local_markets import FEWEST_PLACES, ONE_GOODS_SPREAD, spread_within
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.scales import REACH_HOURS, Scale, Scales
from algoprice.evidence.reactions.sizes.steps import Steps, block_of, days_of
from algoprice.evidence.reactions.tables import COST_FILE, OTHER_MARKETS
from algoprice.evidence.regression.arrays import Integers
from algoprice.evidence.sample_size import affordable
from algoprice.panel.panel import Panel

_COSTS_COVER = 0.5  # the share of the products' periods that a cost series must cover to be used
# Limits on the sample, so that the time and memory of these designs do not grow with the number of products.
_MOST_SPELLS, _MOST_CELLS, _MOST_PRODUCTS = 3e6, 15e6, 2000
_MOST_WORK = 2.5e8  # in the units of Scale.work


class ChosenProducts:
    """As many of the shared products as can be afforded, and all that the fits on them have in common.

    Attributes:
        products: The chosen products' numbers.
        shared, eligible: How many products two sellers have, and how many of those could have been chosen.
        costs: The panel's costs, if they cover enough of it, and are well dated or the only control that there is.
        cost_check: What prices say of them.
        channels: The most series that one seller's equation can have.
        scale: The steps and lags behind every verdict.
        changes: Each seller's, in the order of ``sellers``.
        wild: By seller, how many changes were too large to be among those.
        upheavals: The days whose changes dwarf all others.
        visibility: By the numbers of mover and responder, how soon their order is seen.
        cluster: Each chosen product's cluster: its place, or else itself.
    """

    def __init__(self, panel: Panel) -> None:
        self.sellers, self.grid, self._counts = panel.sellers, panel.grid, ProductCounts.of(panel)
        shared = self._counts.order
        self.products, self.shared, self.costs = shared, len(shared), None
        self.cost_check = CostCheck()
        if panel.costs and len(shared):
            known = share_known(panel.costs, shared, self.grid)
            if known.mean() >= _COSTS_COVER:
                costed = shared[known > 0]
                checked = panel.costs.only_for(costed[:_MOST_PRODUCTS])
                self.cost_check = CostCheck.of(panel, checked, cost_terms.harmless_days(checked))
                if not (self.cost_check.misdated and self._counts.local):
                    self.products, self.costs = costed, panel.costs
        rivals = len(self.sellers) - 1
        self.channels = 1 + 2 * rivals + (rivals + cost_terms.CHANNELS if self.costs else 0)
        self.scale = Scales.of(self.grid, self.grid.periods_in(REACH_HOURS), self.channels).coarse
        self.eligible = len(self.products)
        self.products = self.products[: self.affordable(self.scale)]
        self.changes = gather_changes(panel, self.products)
        self.upheavals = sorted({day for own in self.changes if (day := own.upheaval(self.grid)) is not None})
        self.wild = {seller: len(own.wild) for seller, own in zip(self.sellers, self.changes, strict=True)}
        self.changes = [own.tamed() for own in self.changes]
        self.visibility = visibilities(self.changes, self.grid)
        place = self._counts.local.place[self.products] if self._counts.local else self.products
        self.cluster = np.unique(place, return_inverse=True)[1]

    def affordable(self, scale: Scale, share: float = 1) -> int:
        """How many of the products a fit on this scale can take, with this ``share`` of the usual work."""
        stretches = self._counts.stretches[:, self.products]
        return min(
            affordable(scale.work(stretches, self.channels) / (share * _MOST_WORK)),
            affordable(scale.cells(stretches) / _MOST_CELLS),
            affordable(self._counts.spells[self.products] / _MOST_SPELLS),
            _MOST_PRODUCTS,
        )

    def daily_changes(self) -> list[NetChanges]:
        """Each seller's, on ``days_of`` the grid. They are not kept, since the fits need the memory."""
        days = days_of(self.grid)
        return [NetChanges.of(changes, days, len(self.products)) for changes in self.changes]

    def is_cost_shared(self, peers: Integers) -> bool:
        """Whether there is a control, and each group of ``peers`` has one cost, for which its mean price can stand."""
        if not self.costs:
            return self.control is not None
        pairs = np.column_stack([peers, self.costs.series_of[self.products]])
        return len(np.unique(pairs, axis=0)) == len(np.unique(peers))

    @property
    def is_cost_an_index(self) -> bool:
        """Whether products share a series of costs although, by their prices, they are different goods."""
        if not self.costs or self._counts.local:
            return False
        series, log_price = self.costs.series_of[self.products], self._counts.log_price[self.products]
        return spread_within(series, log_price) > ONE_GOODS_SPREAD

    @property
    def control(self) -> str | None:
        """What stands for costs in the design by product, if anything does."""
        return COST_FILE if self.costs else OTHER_MARKETS if self.goods is not None else None

    @property
    def reliable_control(self) -> str | None:
        """The same, if it leaves no shared cost to pass for an answer."""
        return None if self.costs and self.cost_check.misdated else self.control

    @cached_property
    def peers(self) -> Integers:
        """Each product's group, within which products are compared: one good, or one series of costs, or else all."""
        if self.goods is not None:
            return self.goods
        if self.costs:
            series = np.unique(self.costs.series_of[self.products], return_inverse=True)[1]
            if np.bincount(series).min() >= FEWEST_PLACES:
                return series
        return np.zeros(len(self.products), np.intp)

    @cached_property
    def goods(self) -> Integers | None:
        """Each product's good, if goods move together across places. If not, other places say nothing of costs."""
        if self._counts.local is None or not len(self.products):
            return None
        good = np.unique(self._counts.local.good[self.products], return_inverse=True)[1]
        length = block_of(Steps(1, len(self.grid)), self.grid)
        blocks = Steps(length, -(-len(self.grid) // length))
        sellers = (NetChanges.of(changes, blocks, len(self.products)) for changes in self.changes)
        return good if any(seller.moves_with_other_places(good, self.cluster, 1) for seller in sellers) else None
