"""The ups and downs of each series in a partition: its changes, and its runs of rises."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.over_time import ratio
from algoprice.evidence.spell_arrays import PriceSteps, ends_of_runs
from algoprice.panel.panel import Panel

LOG_POINT = 1_000_000  # log prices are whole millionths, so that no sum or comparison depends on rounding

# A run of rises is a restoration if it is at least this share of the typical one. Smaller ones are noise.
RESTORING_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Swings:
    """Arrays by series are for those with spells in the partition, in order.

    Attributes:
        first: By series, its first step.
        level: By step, its log price.
        change: By step, the change in log price with which it opens: zero for a series' first.
        foot: By run of rises, the step before its first rise.
        peak: By run of rises, its last step.
        owner: By run of rises, its series.
        height: By run of rises, its whole rise.
        least_restoration: By series, the smallest run that is a restoration.
    """

    steps: PriceSteps
    first: NDArray[np.intp]
    level: NDArray[np.int32]
    change: NDArray[np.int32]
    foot: NDArray[np.intp]
    peak: NDArray[np.intp]
    owner: NDArray[np.intp]
    height: NDArray[np.float64]
    least_restoration: NDArray[np.float64]

    @classmethod
    def of(cls, part: Panel) -> Swings:
        steps = PriceSteps.of(part)
        first, _ = ends_of_runs(~steps.continues)
        level = np.rint(np.log(steps.price) * LOG_POINT).astype(np.int32)
        change = np.diff(level, prepend=level[:1])
        change[first] = 0
        rising = np.append(change > 0, False)
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        foot, peak = turns[::2].copy(), turns[1::2].copy()
        owner = np.repeat(np.arange(len(first)), np.diff(np.searchsorted(foot, first), append=len(foot)))
        height = (level[peak] - level[foot]).astype(np.float64)
        least = RESTORING_SHARE * _typical_heights(owner, height, len(first))
        return cls(steps, first, level, change, foot, peak, owner, height, least)

    def jump(self, runs: NDArray[np.intp]) -> NDArray[np.intp]:
        """The step that dates each of these runs: the one that takes it half way up."""
        step = self.foot[runs] + 1
        wanted = self.level[step - 1] + self.height[runs] / 2
        short = np.flatnonzero(self.level[step] < wanted)
        while len(short):
            step[short] += 1
            short = short[self.level[step[short]] < wanted[short]]
        return step

    def by_series(self, values: NDArray) -> NDArray:
        """Each series' sum of ``values``, which are by step."""
        return np.add.reduceat(values, self.first, dtype=np.int32 if values.dtype == bool else np.float64)

    def by_step(self, values: NDArray) -> NDArray:
        """``values``, which are by series, repeated for each step."""
        return np.repeat(values, np.diff(self.first, append=len(self.steps)))

    def tally(self, counted: NDArray[np.bool_]) -> pd.DataFrame:
        """By series, the number and the total log points of the rises and of the cuts among the ``counted`` steps."""
        change = self.change * counted
        rises, cuts = np.maximum(change, 0), np.maximum(-change, 0)
        return pd.DataFrame(
            {
                "rises": self.by_series(rises > 0).astype(np.int64),
                "cuts": self.by_series(cuts > 0).astype(np.int64),
                "risen": self.by_series(rises) / LOG_POINT,
                "fallen": self.by_series(cuts) / LOG_POINT,
            }
        )


def _typical_heights(owner: NDArray[np.intp], height: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Each series' sum(h^2) / sum(h) over the heights h of its runs of rises.

    It is taken again over the runs of at least half that, since the many small rises that a rising cost brings would
    drag it down.
    """

    def typical(counted: NDArray[np.float64]) -> NDArray[np.float64]:
        return ratio(np.bincount(owner, counted * counted, count), np.bincount(owner, counted, count))

    return typical(height * (height >= typical(height)[owner] / 2))
