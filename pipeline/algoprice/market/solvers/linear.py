"""Backward induction under linear demand, where each tier's prices are affine in the slower tiers'."""

from typing import NamedTuple

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.solvers.game import Game

_FLAT = 1e-10  # curvature, relative to the slope of demand, below which profit has no peak
_NO_SOLUTION = (
    "no equilibrium: some firm's profit has no maximum, so it would raise prices without limit. Demand must fall "
    "when all of a firm's prices rise and its faster rivals follow."
)


class Conditions(NamedTuple):
    """The first-order conditions, ``matrix @ prices = constant``.

    ``responses[t][..., :, k]`` is how all prices move with a slower seller k's, once the tiers after t have responded.
    """

    matrix: np.ndarray
    constant: np.ndarray
    responses: list[np.ndarray]


def conditions(intercept: np.ndarray, slopes: np.ndarray, game: Game) -> Conditions:
    """The first-order conditions, for demands stacked along leading axes.

    With D the response of all prices to j's, averaged over j's pricing period, the condition for j is the sum over k
    of w_jk (D_k q_k + (p_k - c_k) (slopes @ D)_k) = 0. D comes from the rows of the faster tiers, so those are built
    first. A seller that does not move gets a row of the identity and a constant of 0.
    """
    identity = np.eye(len(game.cost))
    matrix, constant = np.zeros_like(slopes) + identity, np.zeros_like(intercept)
    responses, mean = [identity], identity
    for tier in reversed(range(len(game.tiers))):
        leaders = game.tiers[tier]
        weights, own = game.weights.take(leaders, axis=0), mean.take(leaders, axis=-1)
        on_quantities, on_markups = weights * own.mT, weights * (slopes @ own).mT
        matrix[..., leaders, :] = rows = on_quantities @ slopes + on_markups
        constant[..., leaders] = on_markups @ game.cost - (on_quantities @ intercept[..., None])[..., 0]
        if tier:  # this tier now responds too, by keeping its conditions at zero
            faster, speed = responses[-1], game.speed[tier - 1]
            pressure = rows @ faster
            pivot = pressure.take(leaders, axis=-1)
            shift = pressure / pivot if len(leaders) == 1 else np.linalg.solve(pivot, pressure)
            responses.append(faster - faster.take(leaders, axis=-1) @ shift)
            mean = responses[-1] if speed == 1 else speed * responses[-1] + (1 - speed) * mean
    return Conditions(matrix, constant, responses[::-1])


def stationary_prices(intercept: np.ndarray, slopes: np.ndarray, game: Game, held: np.ndarray) -> np.ndarray:
    """Where the first-order conditions hold, unverified. ``held`` has the prices that do not move, and else zeros."""
    matrix, constant, _ = conditions(intercept, slopes, game)
    return np.linalg.solve(matrix, (constant + held)[..., None])[..., 0]


def solve(intercept: np.ndarray, slopes: np.ndarray, game: Game, held: np.ndarray) -> np.ndarray:
    """The equilibrium of one market, after checking that each firm is at a maximum."""
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            matrix, constant, responses = conditions(intercept, slopes, game)
        if np.isfinite(matrix).all() and _is_concave(responses, slopes, game):
            singular = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True), compute_uv=False)
            if singular[-1] > _FLAT * singular[0]:
                return np.linalg.solve(matrix, constant + held)
    except np.linalg.LinAlgError:
        pass
    raise SolverError(_NO_SOLUTION)


def _is_concave(responses: list[np.ndarray], slopes: np.ndarray, game: Game) -> bool:
    flat = _FLAT * slopes.diagonal()
    for tier in range(len(game.tiers)):
        phases = [(length, after) for length, after in zip(game.lengths(tier), responses[tier:], strict=True) if length]
        for firm in game.firms(tier):
            moves = [(length, after.take(firm, axis=1)) for length, after in phases]
            first, *rest = (length * game.weights[firm[0]] * move.T @ slopes @ move for length, move in moves)
            hessian = sum(rest, first)
            curvature = hessian[0, 0] if len(firm) == 1 else np.linalg.eigvalsh(hessian + hessian.T)[-1]
            if curvature >= flat[firm[0]]:
                return False
    return True


def anticipated_replies(slopes: np.ndarray, game: Game) -> np.ndarray:
    """At [..., k, j], how far j expects k's price to move with its own, averaged over j's pricing period."""
    replies = np.zeros_like(slopes) + np.eye(len(game.cost))
    if len(game.tiers) > 1:
        responses = conditions(np.zeros(slopes.shape[:-1]), slopes, game).responses
        for tier, leaders in enumerate(game.tiers):
            phases = zip(game.lengths(tier), responses[tier:], strict=True)
            replies[..., leaders] = sum(length * after[..., leaders] for length, after in phases)
    return replies
