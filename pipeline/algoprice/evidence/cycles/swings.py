"""The ups and downs of each series in a partition: its changes, and its runs of rises."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.prices.index import ratio
from algoprice.evidence.prices.steps import PriceSteps, ends_of_runs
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
    """

    steps: PriceSteps
    first: NDArray[np.intp]
    level: NDArray[np.int32]
    change: NDArray[np.int32]
    foot: NDArray[np.intp]
    peak: NDArray[np.intp]

    @classmethod
    def of(cls, part: Panel) -> Swings:
        steps = PriceSteps.of(part)
        first, _ = ends_of_runs(~steps.continues)
        level = np.rint(np.log(steps.price) * LOG_POINT).astype(np.int32)
        change = np.diff(level, prepend=level[:1])
        change[first] = 0
        rising = np.append(change > 0, False)
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        return cls(steps, first, level, change, turns[::2].copy(), turns[1::2].copy())

    @cached_property
    def owner(self) -> NDArray[np.intp]:
        """By run of rises, its series."""
        runs = np.diff(np.searchsorted(self.foot, self.first), append=len(self.foot))
        return np.repeat(np.arange(len(self.first)), runs)

    @cached_property
    def height(self) -> NDArray[np.float64]:
        """By run of rises, its whole rise."""
        return (self.level[self.peak] - self.level[self.foot]).astype(np.float64)

    @cached_property
    def least_restoration(self) -> NDArray[np.float64]:
        """By series, the smallest run that is a restoration.

        The typical run is sum(h^2) / sum(h) over heights h. It is taken again over the runs of at least half that,
        since the many small rises that a rising cost brings would drag it down.
        """
        counted = self.height * (self.height >= self._typical(self.height)[self.owner] / 2)
        return RESTORING_SHARE * self._typical(counted)

    def _typical(self, heights: NDArray[np.float64]) -> NDArray[np.float64]:
        return ratio(*(np.bincount(self.owner, terms, len(self.first)) for terms in (heights * heights, heights)))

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
