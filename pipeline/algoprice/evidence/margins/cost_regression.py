"""The fits that can be made from the sums of ``distributed_lag.py``: by seller, and with or without some terms."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.margins.distributed_lag import APART, TOGETHER, Design, Moments, moments
from algoprice.evidence.margins.time_series_errors import BlockFit
from algoprice.evidence.margins.transience import likeliest_transience
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel

_LEAST_MOVES = 5  # days on which costs moved, in each direction that is estimated


@dataclass(frozen=True, eq=False)
class CostRegression:
    """The ``sums`` of a ``panel``, over the products that have ``costs``."""

    panel: Panel
    costs: Costs
    design: Design
    sums: Moments

    @classmethod
    def of(cls, panel: Panel, costs: Costs, in_logs: bool) -> CostRegression:
        design = Design.of(panel.grid, costs, in_logs)
        sums = sum_partitions(moments, panel, costs, design, doing="following costs into prices")
        return cls(panel, costs, design, sums).weighted(leads=False)

    @property
    def sellers(self) -> tuple[str, ...]:
        """The first is blank, and stands for all together."""
        return "", *self.panel.sellers

    def weighted(self, leads: bool) -> CostRegression:
        """With the transience that suits a fit with ``leads``, or one without."""
        rows = self.sums.mean_rows()
        regressors = rows[:, :-1] @ self.design.restriction(APART, leads)
        design = replace(self.design, transience=likeliest_transience(np.column_stack([regressors, rows[:, -1]])))
        if design.transience == self.design.transience:
            return self
        sums = sum_partitions(moments, self.panel, self.costs, design, doing="following costs into prices again")
        return replace(self, design=design, sums=sums)

    def fit(self, seller: str, channels: NDArray, leads: bool) -> BlockFit | None:
        """None if costs moved too seldom, or in too few ways, to tell the coefficients apart."""
        place, sums = self.sellers.index(seller), self.sums
        own = slice(place - 1, place) if seller else slice(None)
        xx, xy, seen, moves = (each[own].sum(axis=0) for each in (sums.xx, sums.xy, sums.seen, sums.moves))
        moved = (moves > 0).any(axis=0).sum() if channels is TOGETHER else (moves > 0).sum(axis=1).min()
        if moved < _LEAST_MOVES:
            return None
        with_data, kept = np.add.reduceat(seen, self.design.blocks[:-1]) > 0, self.design.restriction(channels, leads)
        slopes = channels.shape[1] * self.design.cumulation(leads).shape[1]
        return BlockFit.of(kept.T @ xx[with_data] @ kept, xy[with_data] @ kept, int((seen > 0).sum()), slopes)
