"""Backward induction under linear demand, where each tier's prices are affine in the slower tiers'."""

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.solvers.game import Game, mean_responses, price_responses

_FLAT = 1e-10  # curvature, relative to the slope of demand, below which profit has no peak
_NO_SOLUTION = (
    "no equilibrium: some firm's profit has no maximum, so it would raise prices without limit. Demand must fall "
    "when all of a firm's prices rise and its faster rivals follow."
)


def conditions(intercept: np.ndarray, slopes: np.ndarray, game: Game) -> tuple[np.ndarray, np.ndarray]:
    """The first-order conditions as ``matrix @ prices = constant``, for demands stacked along leading axes.

    With D the response of all prices to j's, the condition for j is the sum over k of
    w_jk (D_k q_k + (p_k - c_k) (slopes @ D)_k) = 0. D comes from the rows of the faster tiers, so those are built
    first. A seller that does not move gets a row of the identity and a constant of 0.
    """
    matrix = np.zeros_like(slopes) + np.eye(len(game.cost))
    constant = np.zeros_like(intercept)
    for tier in reversed(range(len(game.tiers))):
        leaders = game.tiers[tier]
        responses = mean_responses(matrix, game, tier)
        on_quantities = game.weights[leaders] * responses.mT
        on_markups = game.weights[leaders] * (slopes @ responses).mT
        matrix[..., leaders, :] = on_quantities @ slopes + on_markups
        constant[..., leaders] = on_markups @ game.cost - (on_quantities @ intercept[..., None])[..., 0]
    return matrix, constant


def stationary_prices(intercept: np.ndarray, slopes: np.ndarray, game: Game, held: np.ndarray) -> np.ndarray:
    """Where the first-order conditions hold, unverified. ``held`` has the prices that do not move, and else zeros."""
    matrix, constant = conditions(intercept, slopes, game)
    return np.linalg.solve(matrix, (constant + held)[..., None])[..., 0]


def solve(intercept: np.ndarray, slopes: np.ndarray, game: Game, held: np.ndarray) -> np.ndarray:
    """The equilibrium of one market, after checking that each firm is at a maximum."""
    try:
        matrix, constant = conditions(intercept, slopes, game)
        _require_concave(matrix, slopes, game)
        if np.linalg.cond(matrix / np.abs(matrix).max(axis=1, keepdims=True)) * _FLAT > 1:
            raise SolverError(_NO_SOLUTION)
        return np.linalg.solve(matrix, constant + held)
    except np.linalg.LinAlgError:
        raise SolverError(_NO_SOLUTION) from None


def _require_concave(matrix: np.ndarray, slopes: np.ndarray, game: Game) -> None:
    for tier, phases in enumerate(game.phases):
        for firm in game.firms(tier):
            hessian = np.zeros((len(firm), len(firm)))
            for length, after in phases:
                responses = price_responses(matrix, firm, after.movers)
                hessian += length * (responses.T * game.weights[firm[0]]) @ slopes @ responses
            curvature = hessian[0, 0] if len(firm) == 1 else np.linalg.eigvalsh(hessian + hessian.T)[-1]
            if curvature >= _FLAT * slopes[firm, firm].max():
                raise SolverError(_NO_SOLUTION)
