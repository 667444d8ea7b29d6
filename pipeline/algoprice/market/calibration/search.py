"""Searches among the spatial model's parameters: for the best fit, and for the extremes of a statistic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.calibration.moments import SENSITIVITY, TRAVEL_COST, WEIGHTS, LinearOutcome, MomentModel

Statistic = Callable[[LinearOutcome], np.ndarray]  # one number for each market in the stack, analytic in the parameters

_FEASIBLE = 1e-8  # by which a constraint may be broken
_EXACT = 1e-9  # a loss this small is a perfect fit
_COMPLEX_STEP = 1e-30
_MOST_STEPS = 400
# The changes in the objective at which a search stops.
_LOSS_TOLERANCE, _CONFIRMING_TOLERANCE = 1e-13, 1e-11
_STATISTIC_TOLERANCE = 1e-7  # a fraction, so a hundred-thousandth of a percentage point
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
    model: MomentModel, function: Callable[[LinearOutcome], np.ndarray], parameters: np.ndarray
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

    def loss_and_slack(outcome: LinearOutcome) -> np.ndarray:
        loss = (model.residuals(outcome) ** 2).sum(axis=-1, keepdims=True)
        return np.concatenate([loss, model.slack(outcome)], axis=-1)

    parameters, converged = _minimise(model, loss_and_slack, start, _LOSS_TOLERANCE, basis)
    # Rounding can stall the optimiser at a true minimum, which a fresh search will confirm.
    if parameters is not None and not converged:
        parameters, converged = _minimise(model, loss_and_slack, parameters, _CONFIRMING_TOLERANCE)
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

    def value_and_slack(outcome: LinearOutcome) -> np.ndarray:
        residuals = model.residuals(outcome)
        parts = [statistic(outcome)[..., None], model.slack(outcome), allowed - residuals, allowed + residuals]
        return np.concatenate(parts, axis=-1)

    return _minimise(model, value_and_slack, start, _STATISTIC_TOLERANCE)[0]


def _minimise(
    model: MomentModel,
    function: Callable[[LinearOutcome], np.ndarray],
    start: np.ndarray,
    tolerance: float,
    basis: np.ndarray | None = None,
) -> tuple[np.ndarray | None, bool]:
    """Minimise the first of ``function``'s values, keeping the rest non-negative.

    Gives the best point seen that meets the constraints, if any, and whether the search converged. With a ``basis``
    the search is over z, at the parameters start + basis @ z.
    """
    from scipy.optimize import Bounds, minimize

    origin, axes = (np.zeros_like(start), np.eye(len(start))) if basis is None else (start, basis)
    search = _Search(model, function, origin, axes)
    total, by_step = origin[WEIGHTS].sum(), axes[WEIGHTS].sum(axis=0)  # the weights must add up to one
    constraints = [
        {"type": "eq", "fun": lambda z: total + by_step @ z - 1, "jac": lambda z: by_step},
        {"type": "ineq", "fun": lambda z: search.at(z)[0][1:], "jac": lambda z: search.at(z)[1][1:]},
    ]
    if basis is not None:  # the limits on the parameters are no longer a box
        room, sides = np.append(start - model.lower, model.upper - start), np.vstack([basis, -basis])
        constraints.append({"type": "ineq", "fun": lambda z: room + sides @ z, "jac": lambda z: sides})
    try:
        with np.errstate(all="ignore"):
            result = minimize(
                lambda z: search.at(z)[0][0],
                start - origin,
                jac=lambda z: search.at(z)[1][0].copy(),
                method="SLSQP",
                bounds=Bounds(model.lower, model.upper) if basis is None else None,
                constraints=constraints,
                options={"ftol": tolerance, "maxiter": _MOST_STEPS},
            )
    except np.linalg.LinAlgError:
        return search.best, False
    return search.best, bool(result.success)


@dataclass
class _Search:
    """Evaluates each point once, though the optimiser asks four times, and remembers the ``best`` feasible one."""

    model: MomentModel
    function: Callable[[LinearOutcome], np.ndarray]
    origin: np.ndarray
    axes: np.ndarray
    best: np.ndarray | None = None
    _least: float = np.inf
    _last: dict[bytes, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def at(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The function's values at the parameters origin + axes @ z, and their derivatives in z."""
        key = z.tobytes()
        if key not in self._last:
            inside = (self.origin + self.axes @ z).clip(self.model.lower, self.model.upper)
            values, jacobian = with_derivatives(self.model, self.function, inside)
            self._last = {key: (values, jacobian @ self.axes)}
            if values[0] < self._least and values[1:].min() > -_FEASIBLE:
                self._least, self.best = values[0], inside
        return self._last[key]
