"""Whether the gaps in a comparison hold among prices that stand at the same time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algoprice.evidence.price_levels.fit import Levels
from algoprice.evidence.price_levels.gaps import Gaps
from algoprice.panel.panel import Panel

_MATERIAL = 0.0025  # log points, since a premium can be very precise


@dataclass(frozen=True, eq=False)
class Check:
    """The known gaps that simultaneous prices leave ``unlinked``, and those that they have ``moved`` off their band."""

    levels: Levels
    unlinked: Sequence[int]
    moved: Sequence[int]

    @classmethod
    def of(cls, levels: Levels) -> Check:
        """Its comparison must have been ``checked``."""
        assert levels.same_period is not None
        premia, unlinked, moved = levels.same_period.premia(levels.comparison.base), [], []
        for number in levels.known:
            (one, other), usual = levels.comparison.gaps[number], levels.gap(number)
            gap = premia[one] - premia[other]
            if np.isnan(gap):
                unlinked.append(number)
            elif (gap < usual["lower"] or gap > usual["upper"]) and abs(gap - usual["estimate"]) > _MATERIAL:
                moved.append(number)
        return cls(levels, unlinked, moved)

    def gaps(self, panel: Panel) -> Gaps:
        """Those to rely on."""
        return Gaps.in_same_period(panel, self.levels) if self.moved else Gaps.usual(self.levels)
