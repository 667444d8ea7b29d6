"""The sequential game under any smooth demand and any ownership, by nested differences and Newton's method.

A tier's first-order conditions need the derivatives of the faster tiers', so the work multiplies with each tier and
the accuracy falls. Logit demand goes to its own solver wherever that applies.
"""

import math

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.demand.systems import Demand, LogitDemand
from algoprice.market.solvers import logit
from algoprice.market.solvers.game import Game, mean_responses

_STEP = 2e-3  # of a typical markup
_TOLERANCE = 1e-6
_MOST_TIERS = 4
_MOST_WORK = 3e6  # elements in the stacked Jacobians of demand for one evaluation
_NEWTON_STEPS = 60


def solve(demand: Demand, game: Game, held: np.ndarray) -> np.ndarray:
    """Equilibrium prices for each row of ``held`` (rows, n), which gives the prices that do not move."""
    if not len(game.movers):
        return held
    if isinstance(demand, LogitDemand) and logit.applies(game):
        return logit.solve(demand, game, held)
    together = Game(game.cost, game.weights, (game.movers,), ())
    start = held.copy()
    start[:, game.movers] = game.cost[game.movers]
    start = logit.solve(demand, together, held) if isinstance(demand, LogitDemand) else _newton(demand, together, start)
    return np.concatenate([_newton(demand, game, row[None]) for row in start])


def residuals(demand: Demand, game: Game, prices: np.ndarray) -> np.ndarray:
    """One number for each seller, all of them zero where the first-order conditions hold."""
    _require_tractable(game)
    return _conditions(demand, game, prices, 0, _STEP * _typical_markup(demand, game, prices))


def _newton(demand: Demand, game: Game, start: np.ndarray) -> np.ndarray:
    _require_tractable(game)
    prices, movers = start.copy(), game.movers
    for _ in range(_NEWTON_STEPS):
        scale = _typical_markup(demand, game, prices)
        values, jacobian = _differenced(demand, game, prices, 0, movers, _STEP * scale)
        try:
            step = np.linalg.solve(jacobian[:, movers][..., movers], values[:, movers, None])[..., 0]
        except np.linalg.LinAlgError:
            break
        prices[:, movers] -= step.clip(-scale, scale)
        if np.abs(step).max() < _TOLERANCE * scale:
            return prices
    raise SolverError("found no equilibrium: Newton's method did not converge on the first-order conditions.")


def _conditions(demand: Demand, game: Game, prices: np.ndarray, tier: int, step: float) -> np.ndarray:
    """The first-order conditions of ``tier`` and all faster ones, each over its seller's quantity, (..., n)."""
    leaders = game.tiers[tier]
    if tier + 1 < len(game.tiers):
        values, jacobian = _differenced(demand, game, prices, tier + 1, np.concatenate(game.tiers[tier:]), step)
    else:
        values, jacobian = np.zeros_like(prices), np.zeros((*prices.shape, demand.size))
    quantities, weights = demand.quantities(prices), game.weights[leaders]
    margins = weights * (prices - game.cost)[..., None, :]
    gradients = weights * quantities[..., None, :] + margins @ demand.jacobian(prices)
    values[..., leaders] = (gradients * mean_responses(jacobian, game, tier).mT).sum(axis=-1) / quantities[..., leaders]
    return values


def _differenced(
    demand: Demand, game: Game, prices: np.ndarray, tier: int, varied: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """``_conditions`` and their derivatives in the prices of ``varied``, by central differences."""
    moves = step * np.eye(demand.size)[varied]
    stencil = np.concatenate([np.zeros((1, demand.size)), moves, -moves])
    values = _conditions(demand, game, prices[..., None, :] + stencil, tier, step)
    up, down = np.split(values[..., 1:, :], 2, axis=-2)
    jacobian = np.zeros((*prices.shape, demand.size))
    jacobian[..., varied] = (up - down).mT / (2 * step)
    return values[..., 0, :].copy(), jacobian


def _typical_markup(demand: Demand, game: Game, prices: np.ndarray) -> float:
    """Among those who move: a seller whose price is held may sell nothing."""
    own_slopes = np.diagonal(demand.jacobian(prices), axis1=-2, axis2=-1)
    return float(np.abs(demand.quantities(prices) / own_slopes)[..., game.movers].min())


def _require_tractable(game: Game) -> None:
    stencils = [2 * sum(map(len, game.tiers[tier:])) + 1 for tier in range(len(game.tiers) - 1)]
    if len(game.tiers) > _MOST_TIERS or math.prod(stencils) * len(game.cost) ** 2 > _MOST_WORK:
        raise SolverError(
            f"cannot solve {len(game.tiers)} tiers of {len(game.movers)} sellers accurately under this demand and "
            "ownership. Join some tiers, put sellers with one owner in one tier, or use linear or spatial demand."
        )
