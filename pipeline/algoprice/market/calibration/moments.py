"""The spatial model's moments at a vector of parameters, and the searches for the best and the extreme fits."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.calibration.targets import Targets
from algoprice.market.demand.spatial import Segments, SpatialDemand
from algoprice.market.market import Market
from algoprice.market.solvers.game import Game
from algoprice.market.solvers.linear import stationary_prices, times

TRAVEL_COST, SENSITIVITY, WEIGHTS = 0, 1, slice(2, None)
_TRAVEL_COST_LIMITS = (1e-3, 20.0)  # times marginal cost
_SENSITIVITY_LIMITS = (0.01, 2.0)
_LEAST_MASS = 1e-6


class Outcome(NamedTuple):
    """The plain linear solution of a stack of markets."""

    segments: Segments
    prices: np.ndarray
    quantities: np.ndarray
    cost: np.ndarray

    @classmethod
    def of(cls, segments: Segments, game: Game, given: np.ndarray | float = 0.0) -> Outcome:
        """Solve ``game`` on each demand. Sellers that do not move keep their ``given`` prices."""
        intercept, slopes = segments.coefficients()
        prices = stationary_prices(intercept, slopes, game, given * game.stays)
        return cls(segments, prices, intercept + times(slopes, prices), game.cost)


def mean_margin(outcome: Outcome) -> np.ndarray:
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
        travel_cost, sensitivity = np.exp(parameters[..., [TRAVEL_COST]]), parameters[..., [SENSITIVITY]]
        weights, tiers, size = parameters[..., WEIGHTS], len(self.mass_tiers), len(self.targets.sellers)
        return Segments(
            value=self.targets.cost.mean() + travel_cost / sensitivity,
            travel_cost=travel_cost,
            masses=(weights[..., :tiers] @ self._masses).reshape(*parameters.shape[:-1], size, size),
            outside=sensitivity * (weights[..., tiers:] @ self._outside),
        )

    def outcome(self, parameters: np.ndarray) -> Outcome:
        """The algorithmic equilibrium for each vector of parameters."""
        return Outcome.of(self.segments(parameters), self.game)

    def moments(self, outcome: Outcome) -> np.ndarray:
        """The price index, the shares, and the margins and recapture that are known, in the order of ``wanted``."""
        prices, quantities = outcome.prices, outcome.quantities
        margins = 1 - self.targets.cost[self._known] / prices[..., self._known]
        shares = quantities / quantities.sum(axis=-1, keepdims=True)
        moments = [prices / prices[..., [self.base]], shares, margins]
        if self.targets.mean_margin is not None:
            moments.append(mean_margin(outcome)[..., None])
        if self.targets.recapture is not None:
            contested = outcome.segments.masses.sum(axis=-1) / 2
            moments.append((shares * contested / (contested + outcome.segments.outside)).sum(axis=-1, keepdims=True))
        return np.concatenate(moments, axis=-1)

    def residuals(self, outcome: Outcome) -> np.ndarray:
        """Fitted less target. A margin's is relative to its target, so that a thin one counts as much as a fat one."""
        return (self.moments(outcome) - self.wanted) / self.scale

    def slack(self, outcome: Outcome) -> np.ndarray:
        """For each pair, how far the first is from the segment bound; then the second; then how well it is covered."""
        segments, (first, second) = outcome.segments, self.pairs
        radius = segments.radius(outcome.prices)
        lead, room = (radius[..., first] - radius[..., second]) / 2, self.targets.segment_bound - 0.5
        cover = radius[..., first] + radius[..., second] - 1
        sensitivity = segments.travel_cost / (segments.value - self.targets.cost.mean())
        return np.concatenate([room - lead, room + lead, cover * sensitivity], axis=-1)

    def market(self, parameters: np.ndarray) -> Market:
        """The market at one vector of parameters, scaled so that the dearest slowest seller's outside density is 1.

        If that seller has next to no outside segment, the densest segment's is 1 instead.
        """
        value, travel_cost, masses, outside = self.segments(parameters.clip(self.lower, self.upper))
        densest = max(masses.max(), outside.max())
        unit = outside[self.with_outside[-1]] if outside[self.with_outside[-1]] > 1e-4 * densest else densest
        return self.targets.market(SpatialDemand(value[0], travel_cost[0], masses / unit, outside / unit))


Statistic = Callable[[Outcome], np.ndarray]  # one number for each market in the stack, analytic in the parameters

FEASIBLE = 1e-8
_EXACT = 1e-9  # a loss this small is a perfect fit
_COMPLEX_STEP = 1e-30
_MOST_STEPS = 400
_RIDGE = 1e-4  # the least curvature assumed in any direction, where the targets leave one flat


@dataclass(frozen=True, eq=False)
class Fit:
    """A local minimum of the sum of squared ``residuals`` that meets the constraints."""

    parameters: np.ndarray
    residuals: np.ndarray

    @classmethod
    def at(cls, model: MomentModel, parameters: np.ndarray) -> Fit:
        """The fit of these parameters."""
        return cls(parameters, model.residuals(model.outcome(parameters)))

    @property
    def loss(self) -> float:
        """The sum of squared residuals."""
        return float(self.residuals @ self.residuals)

    @property
    def is_exact(self) -> bool:
        """Whether every target is met."""
        return self.loss <= _EXACT

    def is_as_good_as(self, best: Fit) -> bool:
        """Whether the two tie, to within the optimiser's accuracy."""
        return self.loss <= best.loss * 1.001 + _EXACT


def with_derivatives(
    model: MomentModel, function: Callable[[Outcome], np.ndarray], parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A function's values and its exact Jacobian, from one stacked solve with an imaginary step in each parameter."""
    stacked = function(model.outcome(parameters + 1j * _COMPLEX_STEP * np.eye(len(parameters))))
    return stacked[0].real, stacked.imag.T / _COMPLEX_STEP


def whitening_at(model: MomentModel, parameters: np.ndarray) -> np.ndarray:
    """A basis W in which the loss at ``parameters`` is round: W' (2 J'J + ridge) W = I, with J the residuals' Jacobian.

    The optimiser takes the identity as its first Hessian, so in this basis a nearby fit takes a few steps, not dozens.
    """
    jacobian = with_derivatives(model, model.residuals, parameters)[1]
    curvatures, axes = np.linalg.eigh(2 * jacobian.T @ jacobian)
    return np.asarray(axes / np.sqrt(curvatures.clip(0) + _RIDGE))


def fit_from(model: MomentModel, start: np.ndarray, basis: np.ndarray | None = None) -> Fit | None:
    """The local best fit from one start, searching in steps of ``basis``, or None if the search does not converge."""

    def loss_and_slack(outcome: Outcome) -> np.ndarray:
        loss = (model.residuals(outcome) ** 2).sum(axis=-1, keepdims=True)
        return np.concatenate([loss, model.slack(outcome)], axis=-1)

    parameters, converged = _minimise(model, loss_and_slack, start, 1e-13, basis)
    # Rounding can stall the optimiser at a true minimum, which a fresh search will confirm.
    if parameters is not None and not converged:
        parameters, converged = _minimise(model, loss_and_slack, parameters, 1e-11)
    return Fit.at(model, parameters) if converged and parameters is not None else None


def fits_from_starts(model: MomentModel, starts: int) -> list[Fit]:
    """The fits from the neutral start and from seeded random ones, best first."""
    random, neutral = np.random.default_rng(0), model.neutral_start()
    points = [neutral]
    for _ in range(starts - 1):
        point = neutral.copy()
        point[TRAVEL_COST] += random.uniform(-1.5, 1.5) * (0.2 if model.targets.any_margin else 1)
        point[SENSITIVITY] = random.uniform(0.03, 0.5)
        point[WEIGHTS] = random.dirichlet(np.full(len(point[WEIGHTS]), 2.0))
        points.append(point.clip(model.lower, model.upper))
    fits = [fit for point in points if (fit := fit_from(model, point))]
    if not fits:
        raise SolverError(f"the calibration converged from none of {starts} starts. Check the prices and shares.")
    least = min(fit.loss for fit in fits)
    return sorted(fits, key=lambda fit: max(fit.loss, least * (1 + 1e-6) + 1e-12))  # ties keep the order of starts


def extreme(model: MomentModel, statistic: Statistic, start: np.ndarray, allowed: np.ndarray) -> np.ndarray | None:
    """Parameters with as low a ``statistic`` as can be found while no residual is larger than ``allowed``."""

    def value_and_slack(outcome: Outcome) -> np.ndarray:
        residuals = model.residuals(outcome)
        parts = [statistic(outcome)[..., None], model.slack(outcome), allowed - residuals, allowed + residuals]
        return np.concatenate(parts, axis=-1)

    return _minimise(model, value_and_slack, start, 1e-7)[0]


def _minimise(
    model: MomentModel,
    function: Callable[[Outcome], np.ndarray],
    start: np.ndarray,
    tolerance: float,
    basis: np.ndarray | None = None,
) -> tuple[np.ndarray | None, bool]:
    """Minimise the first of ``function``'s values, keeping the rest non-negative.

    Gives the best point seen that meets the constraints, if any, and whether the search converged. With a ``basis``
    the search is over z, at the parameters start + basis @ z.
    """
    from scipy.optimize import Bounds, minimize

    search = _Search(model, function)
    total = np.zeros_like(start)
    total[WEIGHTS] = 1
    origin, axes = (np.zeros_like(start), np.eye(len(start))) if basis is None else (start, basis)

    def at(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return search.at(origin + axes @ z)

    constraints = [
        {"type": "eq", "fun": lambda z: total @ (origin + axes @ z) - 1, "jac": lambda z: total @ axes},
        {"type": "ineq", "fun": lambda z: at(z)[0][1:], "jac": lambda z: at(z)[1][1:] @ axes},
    ]
    if basis is not None:  # the limits on the parameters are no longer a box
        room, sides = np.append(start - model.lower, model.upper - start), np.vstack([basis, -basis])
        constraints.append({"type": "ineq", "fun": lambda z: room + sides @ z, "jac": lambda z: sides})
    try:
        with np.errstate(all="ignore"):
            result = minimize(
                lambda z: at(z)[0][0],
                start - origin,
                jac=lambda z: at(z)[1][0] @ axes,
                method="SLSQP",
                bounds=Bounds(model.lower, model.upper) if basis is None else None,
                constraints=constraints,
                options={"ftol": tolerance, "maxiter": _MOST_STEPS},
            )
    except np.linalg.LinAlgError:
        return search.best, False
    return search.best, bool(result.success)


class _Search:
    """Evaluates each point once, though the optimiser asks four times, and remembers the best feasible one."""

    def __init__(self, model: MomentModel, function: Callable[[Outcome], np.ndarray]) -> None:
        self._model, self._function = model, function
        self._last: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._least = np.inf
        self.best: np.ndarray | None = None

    def at(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        key = point.tobytes()
        if key not in self._last:
            inside = point.clip(self._model.lower, self._model.upper)
            values, jacobian = with_derivatives(self._model, self._function, inside)
            self._last = {key: (values, jacobian)}
            if values[0] < self._least and values[1:].min() > -FEASIBLE:
                self._least, self.best = values[0], inside
        return self._last[key]
