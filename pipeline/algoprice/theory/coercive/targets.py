"""The algorithmic firm's target prices over a grid of speeds and commitments, by continuation.

With full commitment the problem is a plain maximisation. From there the solver follows the solution down to each
commitment in turn, which keeps it on the true root where there are false ones beside it. Where demand hardly
falls as all prices rise, a high speed has a solution only below some commitment, and is reached from a middling speed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from algoprice.theory.coercive.conditions import Conditions
from algoprice.theory.coercive.continuation import (
    SHORTEST_STRIDE,
    Array,
    track,
)

_FIRST_SPEED = 0.5
_FIRST_STRIDE = 1e-8  # the multiplier of a rival that shares few customers is a long way from its first guess
_RUNG = 3.0  # the most by which speed or commitment is divided in one step
_LAST_RUNG_TO_ZERO = 1e-3
_SHORTEST_LAG = 0.01
_MULTIPLIER_SCALE = 100.0  # multipliers are needed to fewer digits than prices, and near the edges have fewer


@dataclass(frozen=True, eq=False)
class TargetSolver:
    """Solves ``conditions`` for all of ``speeds``, which are positive. ``bertrand`` holds the Bertrand prices."""

    conditions: Conditions
    bertrand: Array
    speeds: Array

    def descend(self, commitments: Array) -> Iterator[tuple[float, Array]]:
        """Each commitment, highest first, with the unknowns at every speed: NaN where there is no verified root."""
        anchor, anchored_at = self._anchor(), 1.0
        unknowns = self._spread(anchor, self.speeds, 1.0)
        floor = self._matching_floor(unknowns) if self.conditions.punishment == "price_matching" else None
        rungs = _rungs(1.0, np.where(commitments > 0, commitments, _LAST_RUNG_TO_ZERO).min())
        for commitment in sorted({*commitments.tolist(), *rungs}, reverse=True):
            free = np.ones(len(self.speeds), bool) if floor is None else self._leaves(floor, commitment)
            unknowns[free] = self._solve(unknowns[free], self.speeds[free], commitment)
            if floor is not None:
                unknowns[~free] = floor[~free]
            if (lost := ~self.conditions.coerces(unknowns)).any() and 0 < commitment < 1:
                for rung in [*_rungs(anchored_at, commitment), commitment]:
                    anchor, anchored_at = self._solve(anchor, np.array([_FIRST_SPEED]), rung), rung
                unknowns[lost] = self._spread(anchor, self.speeds[lost], commitment)
            if commitment in commitments:
                yield commitment, self._verified(unknowns)

    def _verified(self, unknowns: Array) -> Array:
        found = np.flatnonzero(self.conditions.coerces(unknowns))
        found = found[self.conditions.deters(unknowns[found], self.speeds[found])]
        verified = np.full_like(unknowns, np.nan)
        verified[found] = unknowns[found]
        return verified

    @cached_property
    def _scale(self) -> Array:
        margin = np.abs(self.bertrand - self.conditions.profits.market.cost).mean()
        scale = np.full_like(self.conditions.unknowns(self.bertrand), margin)
        scale[-len(self.conditions.rivals) :] = _MULTIPLIER_SCALE
        return scale

    def _solve(self, start: Array, speeds: Array, commitment: float, shortest: float = SHORTEST_STRIDE) -> Array:
        def equations(unknowns: Array, cases: NDArray[np.intp]) -> Array:
            return self.conditions.residuals(unknowns, speeds[cases, None, None], commitment)

        return track(equations, start, self._scale, shortest)

    def _anchor(self) -> Array:
        """The solution at the first speed, with full commitment.

        It starts with every multiplier at 1, where the Lagrangian is joint profit less a convex term, so concave.
        """
        count, speed = len(self.conditions.rivals), np.array([_FIRST_SPEED])

        def fixed_multipliers(unknowns: Array, _: NDArray[np.intp]) -> Array:
            residuals = self.conditions.residuals(unknowns, speed, 1.0)
            residuals[..., -count:] = unknowns[..., -count:] - np.log(speed) / 2
            return residuals

        start = track(fixed_multipliers, self.conditions.unknowns(self.bertrand)[None], self._scale)
        return self._solve(start, speed, 1.0, _FIRST_STRIDE)

    def _spread(self, anchor: Array, speeds: Array, commitment: float) -> Array:
        """From the solution at the first speed to those at all ``speeds``."""
        unknowns = np.repeat(anchor, len(speeds), axis=0)
        lags = _rungs(1 - _FIRST_SPEED, max(1 - speeds.max(), _SHORTEST_LAG))
        for slowest, lag in zip_longest([*_rungs(_FIRST_SPEED, speeds.min()), 0.0], [*lags, 0.0], fillvalue=0.0):
            unknowns = self._solve(unknowns, speeds.clip(slowest, 1 - lag), commitment)
        return unknowns

    def _matching_floor(self, start: Array) -> Array:
        """The targets at which matching just stops being a price cut: a rival's best deviation is the firm's price.

        Below them a rival would deviate upwards and be matched, which the algorithmic firm would welcome.
        """
        own, floor = self.conditions.own[0], np.full_like(start, np.nan)
        first = self.conditions.size + len(self.conditions.others)
        deviations = range(first, first + len(self.conditions.rivals))
        for dearest in deviations:
            left = np.flatnonzero(np.isnan(floor[:, 0]))
            found = self._solve_matched(start[left], self.speeds[left], dearest)
            highest = found[:, deviations].max(axis=1) < found[:, own] + 1e-7 * self._scale[own]
            floor[left[highest]] = found[highest]
        return floor

    def _solve_matched(self, start: Array, speeds: Array, matched: int) -> Array:
        """Solve with the firm's own condition replaced: its price equals the unknown at position ``matched``."""
        own = self.conditions.own[0]

        def equations(unknowns: Array, cases: NDArray[np.intp]) -> Array:
            residuals = self.conditions.residuals(unknowns, speeds[cases, None, None], 1.0)
            residuals[..., own] = unknowns[..., own] - unknowns[..., matched]
            return residuals

        return track(equations, start, self._scale)

    def _leaves(self, floor: Array, commitment: float) -> NDArray[np.bool_]:
        """Where the algorithmic firm would raise its price above the floor."""
        return ~(self.conditions.residuals(floor, self.speeds[:, None], commitment)[:, self.conditions.own[0]] <= 0)


def _rungs(top: float, bottom: float) -> list[float]:
    """Values from below ``top`` down to, but short of, ``bottom``."""
    count = int(np.ceil(np.log(top / bottom) / np.log(_RUNG)))
    return [top / _RUNG**step for step in range(1, count)]
