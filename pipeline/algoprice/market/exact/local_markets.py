"""Where sellers have outlets, each product is a market of its own, among the sellers that have one there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.market.exact.family import Family


@dataclass(frozen=True, eq=False)
class LocalMarkets:
    """``outlets`` has a row for each ``seller``, ``product`` and ``outlet`` of the sellers in the ``pooled`` family.

    Every outlet of a seller sells the same amount, so that the totals are the pooled shares. Each market has the same
    relative prices, recapture and mean margin.
    """

    pooled: Family
    outlets: pd.DataFrame

    @classmethod
    def of(cls, pooled: Family, outlets: pd.DataFrame) -> LocalMarkets:
        """Diversion ratios between whole chains say nothing of any one market, so only their recapture carries over."""
        among = outlets[outlets["seller"].isin(pooled.market.sellers)]
        return cls(pooled.knowing(diversions=None), among)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The outlets of each seller (columns) in each market (rows)."""
        counts = self.outlets.groupby(["product", "seller"]).size().unstack(fill_value=0)
        return counts.reindex(columns=list(self.pooled.market.sellers), fill_value=0)

    @cached_property
    def firms(self) -> np.ndarray:
        """The number of separately owned firms in each market."""
        return (self.presence(self.pooled.market.sellers) > 0).sum(axis=1)

    def presence(self, sellers: tuple[str, ...]) -> np.ndarray:
        """The outlets in each market of each firm that ``sellers`` belong to: (markets, firms)."""
        firms = dict.fromkeys(self.pooled.market.firm(seller) for seller in sellers)
        return np.column_stack([self.counts[list(firm)].sum(axis=1) for firm in firms])

    @cached_property
    def family(self) -> Family:
        """All the markets."""
        return self.distinct(np.ones(len(self.counts), dtype=bool))

    def distinct(self, chosen: np.ndarray) -> Family:
        """The markets that ``chosen`` marks. Most are repeats of a few structures, each of which is solved once."""
        structures, repeats = np.unique(self.counts.to_numpy()[chosen], axis=0, return_counts=True)
        distinct = self._family(structures)
        return replace(distinct, sizes=distinct.sizes * repeats)

    def among(self, chosen: np.ndarray) -> Family:
        """The markets that ``chosen`` marks, one to a row."""
        return self._family(self.counts.to_numpy()[chosen])

    def _family(self, counts: np.ndarray) -> Family:
        each_outlet = self.pooled.shares[0] / self.counts.sum().to_numpy().clip(1)
        sales = counts * each_outlet
        return replace(self.pooled, shares=sales / sales.sum(axis=1, keepdims=True), sizes=sales.sum(axis=1))
