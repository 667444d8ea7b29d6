"""The markets whose restorations are dated and compared, when a panel has too many restorations to take them all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.evidence.sample_size import PLENTY_OF_PRODUCTS, budgets
from algoprice.panel.grid import Grid

MOST_RISES = 300_000  # that are compared in memory
_FEWEST_CYCLES = 50  # in a turn, so that a market's usual order of rises shows in it
_SHUFFLE = 2_654_435_761  # Knuth's multiplier, which scatters consecutive numbers


@dataclass(frozen=True, eq=False)
class MarketSample:
    """Groups of markets that take ``turns``, each for one stretch of the panel.

    Over many years the budget buys few markets, and they may all lack a seller or have a leader of their own. Taking
    turns, many more markets have as many restorations between them, and every date still has a full group.

    Attributes:
        markets: The rows of the sampled markets, with the seconds from which and until which each has its turn
            (``joins``, ``leaves``).
    """

    markets: pd.DataFrame
    turns: int

    @classmethod
    def of(cls, markets: pd.DataFrame, grid: Grid) -> MarketSample:
        """The first of the cycling ``markets`` in a fixed shuffle, which does not depend on the partitions."""
        shuffled = markets.iloc[np.argsort(markets.index.to_numpy(np.int64) * _SHUFFLE % 2**32)]
        taken_before = shuffled["restorations"].cumsum() - shuffled["restorations"]
        at_once = int((taken_before < MOST_RISES * budgets(len(shuffled))).sum())
        cycles = len(grid) * grid.step_hours / markets["cycle_hours"].median()
        turns = max(min(min(len(markets), PLENTY_OF_PRODUCTS) // at_once, int(cycles / _FEWEST_CYCLES)), 1)
        edges = np.array([-np.inf, *np.linspace(grid.edges[0], grid.edges[-1], turns + 1)[1:-1], np.inf])
        turn = np.arange(turns).repeat(at_once)
        return cls(shuffled.iloc[: len(turn)].assign(joins=edges[turn], leaves=edges[turn + 1]).sort_index(), turns)

    def in_turn(self, product: pd.Series, time: pd.Series, spare_cycles: float = 0) -> pd.Series:
        """Whether each ``time`` lies in its market's turn, or within ``spare_cycles`` of it."""
        spare = 3600 * spare_cycles * self.markets["cycle_hours"]
        joins, leaves = self.markets["joins"] - spare, self.markets["leaves"] + spare
        return time.between(product.map(joins), product.map(leaves), inclusive="left")

    def watched(self, series: pd.DataFrame) -> pd.DataFrame:
        """The sampled markets' ``series``, each opening and closing within its market's turn."""
        own = series.join(self.markets[["joins", "leaves"]], on="product", how="inner")
        return own.assign(**{edge: own[edge].clip(own["joins"], own["leaves"]) for edge in ("opens", "closes")})
