"""The spatial model's moments at a vector of parameters."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from algoprice.market.calibration.targets import Targets
from algoprice.market.demand.spatial import Segments, SpatialDemand
from algoprice.market.market import Market
from algoprice.market.solvers.game import Game
from algoprice.market.solvers.linear import stationary_prices, times

TRAVEL_COST, SENSITIVITY, WEIGHTS = 0, 1, slice(2, None)
_TRAVEL_COST_LIMITS = (1e-3, 20.0)  # times marginal cost
_SENSITIVITY_LIMITS = (0.01, 2.0)
_LEAST_MASS = 1e-6
_NEXT_TO_NONE = 1e-4  # of the densest segment: too thin to be the unit of the others


class LinearOutcome(NamedTuple):
    """The plain linear solution of a stack of markets."""

    segments: Segments
    prices: np.ndarray
    quantities: np.ndarray
    cost: np.ndarray

    @classmethod
    def of(cls, segments: Segments, game: Game, given: np.ndarray | float = 0.0) -> LinearOutcome:
        """Solve ``game`` on each demand. Sellers that do not move keep their ``given`` prices."""
        intercept, slopes = segments.coefficients()
        prices = stationary_prices(intercept, slopes, game, given * game.stays)
        return cls(segments, prices, intercept + times(slopes, prices), game.cost)


def mean_margin(outcome: LinearOutcome) -> np.ndarray:
    """Total profit over total revenue."""
    return 1 - outcome.quantities @ outcome.cost / (outcome.prices * outcome.quantities).sum(axis=-1)


class MomentModel:
    """The scheme of Brown and MacKay (2023), for any number of sellers and tiers.

    A segment's mass depends on the tier of the slower of its two sellers, and each seller but the fastest has an
    outside segment of its own. The parameters are log(tau); the sensitivity tau / (v - mean cost); and weights that
    add up to one, first the total mass of each tier's segments and then what each outside segment would buy at cost.
    In these terms demand is close to linear in each parameter, even as v grows without limit.
    """

    def __init__(self, targets: Targets) -> None:
        self.targets = targets
        size, tiers = len(targets.sellers), targets.tiers
        self.base, *self.with_outside = targets.ranking.tolist()
        self.pairs = np.triu_indices(size, 1)
        slower = np.minimum.outer(tiers, tiers)
        self.mass_tiers = np.unique(slower[self.pairs])
        patterns = (slower == self.mass_tiers[:, None, None]) & ~np.eye(size, dtype=bool)
        self._masses = (2 * patterns / patterns.sum(axis=(1, 2), keepdims=True)).reshape(len(patterns), -1)
        self._outside = np.eye(size)[self.with_outside]
        self._mean_cost = targets.cost.mean()
        self._known = np.flatnonzero(targets.has_margin)
        self.table = targets.moments()
        self.kinds, self.wanted = self.table["moment"].to_numpy(), self.table["target"].to_numpy(float)
        self.scale = np.where(np.isin(self.kinds, ["margin", "mean_margin"]), self.wanted, 1.0)
        travel_cost = np.log(targets.cost.mean() * np.array(_TRAVEL_COST_LIMITS))
        weights = [(_LEAST_MASS, 1.0)] * len(patterns) + [(0.0, 1.0)] * (size - 1)
        self.lower, self.upper = np.array([travel_cost, _SENSITIVITY_LIMITS, *weights]).T

    @cached_property
    def game(self) -> Game:
        """The game that the sellers are taken to play."""
        return self.market(self.neutral_start()).game("algorithmic")

    def aimed_at(self, prices: np.ndarray, shares: np.ndarray) -> Self:
        """The same model, with the same seller as its base, fitted to other prices and shares."""
        other = copy(self)
        other.wanted = np.concatenate([prices / prices[self.base], shares, self.wanted[2 * len(prices) :]])
        return other

    def neutral_start(self) -> np.ndarray:
        """Equal masses, half of all demand contested, and a markup of half the cost unless a margin is known."""
        known = self.wanted[np.isin(self.kinds, ["margin", "mean_margin"])]
        margin = known.mean() if len(known) else 1 / 3
        masses = 1 / self._masses.max(axis=1)
        outside = np.ones(len(self.with_outside))
        travel_cost = np.log(self.targets.cost.mean() * margin / (1 - margin))
        start = np.concatenate([[travel_cost, 0.25], masses / masses.sum() / 2, outside / outside.sum() / 2])
        return start.clip(self.lower, self.upper)

    def segments(self, parameters: np.ndarray) -> Segments:
        """The demand for each vector of parameters, of shape (..., parameters)."""
        travel_cost, sensitivity = np.exp(parameters[..., TRAVEL_COST, None]), parameters[..., SENSITIVITY, None]
        weights, tiers, size = parameters[..., WEIGHTS], len(self.mass_tiers), len(self.targets.sellers)
        return Segments(
            value=self._mean_cost + travel_cost / sensitivity,
            travel_cost=travel_cost,
            masses=(weights[..., :tiers] @ self._masses).reshape(*parameters.shape[:-1], size, size),
            outside=sensitivity * (weights[..., tiers:] @ self._outside),
        )

    def outcome(self, parameters: np.ndarray) -> LinearOutcome:
        """The algorithmic equilibrium for each vector of parameters."""
        return LinearOutcome.of(self.segments(parameters), self.game)

    def moments(self, outcome: LinearOutcome) -> np.ndarray:
        """The price index, the shares, and the margins and recapture that are known, in the order of ``wanted``."""
        prices, quantities = outcome.prices, outcome.quantities
        margins = 1 - self.targets.cost[self._known] / prices[..., self._known]
        shares = quantities / quantities.sum(axis=-1, keepdims=True)
        moments = [prices / prices[..., self.base, None], shares, margins]
        if self.targets.mean_margin is not None:
            moments.append(mean_margin(outcome)[..., None])
        if self.targets.recapture is not None:
            contested = outcome.segments.masses.sum(axis=-1) / 2
            moments.append((shares * contested / (contested + outcome.segments.outside)).sum(axis=-1, keepdims=True))
        return np.concatenate(moments, axis=-1)

    def residuals(self, outcome: LinearOutcome) -> np.ndarray:
        """Fitted less target. A margin's is relative to its target, so that a thin one counts as much as a fat one."""
        return (self.moments(outcome) - self.wanted) / self.scale

    def slack(self, outcome: LinearOutcome) -> np.ndarray:
        """For each pair, how far the first is from the segment bound; then the second; then how well it is covered."""
        segments = outcome.segments
        radius = segments.radius(outcome.prices)
        first, second = (radius.take(end, axis=-1) for end in self.pairs)
        lead, room = (first - second) / 2, self.targets.segment_bound - 0.5
        cover = first + second - 1
        sensitivity = segments.travel_cost / (segments.value - self._mean_cost)
        return np.concatenate([room - lead, room + lead, cover * sensitivity], axis=-1)

    def market(self, parameters: np.ndarray) -> Market:
        """The market at one vector of parameters, scaled so that the dearest slowest seller's outside density is 1.

        If that seller has next to no outside segment, the densest segment's is 1 instead.
        """
        value, travel_cost, masses, outside = self.segments(parameters.clip(self.lower, self.upper))
        densest = max(masses.max(), outside.max())
        unit = outside[self.with_outside[-1]] if outside[self.with_outside[-1]] > _NEXT_TO_NONE * densest else densest
        return self.targets.market(SpatialDemand(value[0], travel_cost[0], masses / unit, outside / unit))
