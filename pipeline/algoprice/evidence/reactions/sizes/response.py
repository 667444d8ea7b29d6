"""One seller's answer to one rival's changes, as a curve in time, and what is read off it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan

import numpy as np

from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE, Path
from algoprice.evidence.reactions.sizes.inference import Clusters, Estimate, Linear
from algoprice.evidence.reactions.sizes.scales import Scales
from algoprice.evidence.reactions.tables import ALL, CUTS, NET_OF_COST, RISES, TIMING
from algoprice.evidence.regression.arrays import Floats
from algoprice.panel.grid import Grid

Pair = tuple[str, str]  # a mover and a responder

TEST_HOURS = (6, 24, 72)  # a quick answer shows best at the first, and the last is the slope's
LEAD_HOURS = 24


def periods_within(horizons: Iterable[float], grid: Grid) -> list[int]:
    """The distinct lags that ``horizons`` hours come to. The last is at least one period."""
    lags = {grid.periods_in(hours) for hours in horizons}
    return sorted(lags if max(lags) else {0, 1})


def _fitted_to(at: Floats, model: Floats) -> Floats:
    """Estimates with as many spans of time as ``model`` has. Those added have no part in the error."""
    return np.pad(at, ((0, 0), (0, model.shape[1])))[:, : model.shape[1]]


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of a change that has been followed, by lag in periods: ``values`` at all, and errors ``at`` some.

    The other attributes are those of ``Path``.
    """

    values: Floats
    at: Mapping[int, Floats]
    clusters: Clusters
    observations: int
    variation: float

    @classmethod
    def joined(cls, scales: Scales, coarse: Path, fine: Path | None, marks: Sequence[int]) -> Curve:
        """The fine fit up to the joint, and from there on what the coarse one adds."""
        length, (coarse_joint, fine_joint) = scales.coarse.steps.length, scales.joint
        values = np.repeat(coarse.values, length)
        at = {mark: coarse.at[mark // length] for mark in marks if mark // length in coarse.at}
        if scales.fine and fine and fine.clusters.ways and np.isfinite(fine.at[fine_joint]).all():
            short = scales.fine.steps.length
            offset, end = fine.at[fine_joint] - coarse.at[coarse_joint], (coarse_joint + 1) * length
            values = np.append(np.repeat(fine.values, short)[:end], values[end:] + offset[0, 0])
            at = {mark: fine.at[mark // short] if mark < end else linear + offset for mark, linear in at.items()}
        return cls(values, at, coarse.clusters, coarse.observations, coarse.variation)

    def capped(self, daily: Path, length: int, unordered: int) -> Curve:
        """No higher than a fit on whole days of ``length`` periods.

        Costs that are dated by the day leave the hour of each change to be read off the mover's price, which inflates
        a fit on hours. A fit on days is free of that, but counts the mover's own answers within the day. Both errors
        are upward, so the lower figure stands. It is too low if the mover's changes seldom outlast a day.
        """
        at = dict(self.at)
        for lag, both in self.at.items():
            if lag > unordered and (day := max(lag // length, 1)) in daily.at:
                cap = _fitted_to(daily.at[day], both)[0]
                at[lag] = both if both[0, 0] <= cap[0] else np.stack([cap, both[1]])
        return replace(self, at=at)

    def extended(self, longer: Curve | None) -> Curve:
        """With the further horizons of a fit that reaches ``longer``. Its spans of time may be fewer."""
        if longer is None:
            return self
        further = {lag: _fitted_to(at, next(iter(self.at.values()))) for lag, at in longer.at.items()}
        return replace(self, at={**further, **self.at})


@dataclass(frozen=True, eq=False)
class Response:
    """A design's ``curves`` for a pair, by direction. Up to the lag ``unordered``, who moved first is not seen."""

    design: str
    net_of_cost: bool
    curves: Mapping[str, Curve]
    unordered: int
    grid: Grid

    @property
    def basis(self) -> str:
        return NET_OF_COST if self.net_of_cost else TIMING

    @cached_property
    def horizon(self) -> int:
        """The lag at which the slope is read."""
        return max(self._tested, default=0)

    @cached_property
    def slope(self) -> Estimate:
        return self.by(self.horizon)

    @cached_property
    def at_once(self) -> Estimate:
        """What is followed before the order can be seen."""
        return self.by(self.unordered)

    @property
    def moves_at_once(self) -> bool:
        return self.at_once.estimate > NEGLIGIBLE

    @cached_property
    def ordered(self) -> Estimate:
        """What is followed in a seen order, at the horizon where that is clearest. The p-value allows for the choice.

        It is 1 unless the responder goes the mover's way by more than a trifle.
        """
        if not self._in_order:
            return Estimate()
        following = [estimate for estimate in self._in_order.values() if estimate.estimate > NEGLIGIBLE]
        if not following:
            return replace(self.followed, p_value=1.0)
        clearest = min(following, key=lambda estimate: estimate.p_value)
        return replace(clearest, p_value=min(clearest.p_value * len(self._in_order), 1))

    @cached_property
    def followed_by(self) -> int:
        """The lag to quote: the last at which the responder has clearly followed, or else the last of all."""
        clear = [lag for lag, estimate in self._in_order.items() if estimate.lower > 0]
        return max(clear or self._in_order, default=0)

    @property
    def followed(self) -> Estimate:
        """What is followed in a seen order by that lag."""
        return self._in_order.get(self.followed_by, Estimate())

    @property
    def covariance(self) -> float:
        """``followed`` on a scale that both directions share: their covariance, over both standard deviations."""
        return self.followed.estimate * float(np.sqrt(self.curves[ALL].variation))

    @cached_property
    def _in_order(self) -> dict[int, Estimate]:
        found = {
            lag: self.curves[ALL].clusters.summary(self.after(lag)) for lag in self._tested if lag > self.unordered
        }
        return {lag: estimate for lag, estimate in found.items() if np.isfinite(estimate.estimate)}

    def scaled(self, factor: float) -> Response:
        curves = {
            name: replace(
                curve,
                values=factor * curve.values,
                at={lag: factor * at for lag, at in curve.at.items()},
                variation=curve.variation / factor**2,
            )
            for name, curve in self.curves.items()
        }
        return replace(self, curves=curves)

    def by(self, lag: int, direction: str = ALL) -> Estimate:
        curve = self.curves[direction]
        return curve.clusters.summary(curve.at[lag][0]) if lag in curve.at else Estimate()

    def after(self, lag: int, direction: str = ALL) -> Linear:
        """What is followed by ``lag``, less what came before the order could be seen: the smaller of two fits'.

        With the unordered lags in it, a fit takes a rival's sale that ends for a gap that the responder closes.
        Without them, it takes a rival's past for a forecast of a shared cycle. A real answer shows in both.
        """
        at = self.curves[direction].at
        if not {lag, self.unordered} <= at.keys():
            return at[0][0] * nan
        both = at[lag] - at[self.unordered]
        return both[np.abs(both[:, 0]).argmin()]

    def asymmetry(self, lag: int) -> Estimate:
        """How much more of a rise than of a cut is followed by ``lag``."""
        rises, cuts = self.curves.get(RISES), self.curves.get(CUTS)
        if rises is None or cuts is None or lag not in rises.at or lag not in cuts.at:
            return Estimate()
        return rises.clusters.shared_with(cuts.clusters).summary(rises.at[lag][0] - cuts.at[lag][0])

    @property
    def as_lead(self) -> Estimate:
        """The mover's change in the day before a change by the responder, for each unit of that change.

        It is the same covariance as the day's pass-through, over the responder's variance instead of the mover's.
        """
        curve, lag = self.curves[ALL], self.grid.periods_in(LEAD_HOURS)
        return curve.clusters.summary(self.after(lag) * curve.variation) if lag > self.unordered else Estimate()

    def hours_to(self, share: float) -> float:
        """The time for which the answer is short of this share of the slope. It is blank unless that is clear."""
        if not self.slope.lower > 0:
            return nan
        short = self.curves[ALL].values[: self.horizon + 1] < share * self.slope.estimate
        return float(short.sum() * self.grid.step_hours)

    @cached_property
    def _tested(self) -> list[int]:
        """A panel too short for the usual horizons is tested at those that it reaches."""
        return [lag for lag in periods_within(TEST_HOURS, self.grid) if lag in self.curves[ALL].at]
