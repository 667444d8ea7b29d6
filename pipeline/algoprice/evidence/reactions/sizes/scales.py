"""The steps of time on which the equations are fitted, and how many products each fit can afford."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from algoprice.evidence.reactions.sizes.steps import Steps, clock_for, fitting_the_day
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid

REACH_HOURS = 168  # of the lags behind every verdict, whatever horizons are asked for
_SPANS = 24  # clusters in time, where the panel is long enough
_MOST_COEFFICIENTS = 1900  # of one equation: an hourly lag for a week, with five rivals' rises and cuts apart
_FEWEST_LAGS = 3
_FINE_STEPS = 6  # in a coarse one, at most: ten minutes to the hour
_FINE_REACH = 8  # coarse steps
_JOINT = 3  # coarse steps: by then the blur of averaging has died away
_EDGE_COST = 1e-3  # of a pair of coefficients at one end of a run of observations, in transformed values


@dataclass(frozen=True)
class Scale:
    """Lags of 0 to ``lags`` steps, and clusters of ``span`` steps."""

    steps: Steps
    lags: int
    span: int

    def work(self, stretches: Floats, channels: int) -> Floats:
        """The values that each product puts through a transform, given its ``stretches`` as sellers by products."""
        windows = self.steps.count // self.span * (self.span + self.lags) * channels
        return windows * (stretches > 0).sum(axis=0) + _EDGE_COST * (channels * self.lags) ** 2 * stretches.sum(axis=0)

    def cells(self, stretches: Floats) -> Floats:
        """The values that each product holds in memory."""
        return self.steps.count * np.count_nonzero(stretches, axis=0).astype(float)


@dataclass(frozen=True)
class Scales:
    """A ``coarse`` scale that reaches the longest horizon and, if its steps hide an order, a ``fine`` one too."""

    coarse: Scale
    fine: Scale | None

    @classmethod
    def of(cls, grid: Grid, reach: int, channels: int) -> Scales:
        """For lags of up to ``reach`` periods, or a third of the panel. Steps are an hour or a period if possible."""
        reach = min(max(reach, _FEWEST_LAGS), max(len(grid) // 3, 1))
        most_lags = max(_MOST_COEFFICIENTS // channels - 1, _FINE_REACH)
        wanted = max(min(grid.periods_in(1), reach // _FINE_REACH), math.ceil(reach / most_lags), 1)
        finest = math.ceil(wanted / _FINE_STEPS)
        length = fitting_the_day(finest * math.ceil(wanted / finest), grid)
        fine = next(fine for fine in range(math.ceil(length / _FINE_STEPS), length + 1) if length % fine == 0)
        ratio, lags, clock = length // fine, math.ceil(reach / length), clock_for(length, grid)
        span = max(math.ceil(len(grid) / length / _SPANS), lags // 4, 1)
        count = math.ceil(_periods(grid, clock) / length / span) * span
        coarse = Scale(Steps(length, count, averaged=True, clock=clock), lags, span)
        short = Steps(fine, count * ratio, clock=clock_for(fine, grid))
        return cls(coarse, Scale(short, _FINE_REACH * ratio, span * ratio) if ratio > 1 else None)

    def daily(self, grid: Grid, opens: int) -> Scale:
        """Days that start at the time of the period ``opens``, with the coarse scale's reach and no more spans."""
        coarse, length = self.coarse, grid.periods_in(24)
        clock = clock_for(length, grid)
        offset = -int(opens if clock is None else clock[opens]) % length
        days = math.ceil((_periods(grid, clock) + offset) / length)
        span = math.ceil(days / (coarse.steps.count // coarse.span))
        lags = math.ceil(coarse.lags * coarse.steps.length / length)
        return Scale(Steps(length, math.ceil(days / span) * span, offset=offset, clock=clock), lags, span)

    @property
    def joint(self) -> tuple[int, int]:
        """The coarse lag from which the coarse fit takes over, and the fine lag that ends at the same time."""
        ratio = self.coarse.steps.length // self.fine.steps.length if self.fine else 1
        coarse = min(_JOINT, self.coarse.lags)
        return coarse, coarse * ratio + ratio // 2


def _periods(grid: Grid, clock: Integers | None) -> int:
    """That steps must cover, whether or not they keep to the ``clock``."""
    return len(grid) if clock is None else max(len(grid), int(clock[-1]))
