"""Backward induction under linear demand, where each tier's prices are affine in the slower tiers'.

Demand is q = a + B p. With w the profit weights and R_kj the reply of k that j expects, j's first-order condition at
markups m = p - c is

    sum over k of w_jk (R_kj q_k + (B R)_kj m_k) = 0,   or   on_quantities @ q + on_markups @ m = 0.

Demands may be stacked along leading axes: a is (..., n) and B is (..., n, n).
"""

from typing import NamedTuple, Self

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.solvers.game import Game

_FLAT = 1e-10  # curvature, relative to the slope of demand, below which profit has no peak
_NO_SOLUTION = (
    "no equilibrium: some firm's profit has no maximum, so it would raise prices without limit. Demand must fall "
    "when all of a firm's prices rise and its faster rivals follow."
)


class FirstOrder(NamedTuple):
    """The two matrices of the first-order conditions, each (..., sellers, n)."""

    on_quantities: np.ndarray
    on_markups: np.ndarray

    @classmethod
    def of(cls, slopes: np.ndarray, weights: np.ndarray, replies: np.ndarray) -> Self:
        """The conditions of the sellers with these rows of ``weights`` and these columns of ``replies``."""
        return cls(weights * replies.mT, weights * (slopes @ replies).mT)

    @classmethod
    def under(cls, slopes: np.ndarray, game: Game) -> Self:
        """Every seller's, with the replies that the order of moves implies."""
        return cls.of(slopes, game.weights, _replies(slopes, game)[0])

    def in_prices(self, slopes: np.ndarray) -> np.ndarray:
        """The conditions' derivatives in each price."""
        return self.on_quantities @ slopes + self.on_markups


class Conditions(NamedTuple):
    """The first-order conditions, ``matrix @ prices = constant``.

    A seller that does not move has a row of the identity and a constant of 0. ``responses[t][..., :, k]`` is how all
    prices move with a slower seller k's, once the tiers after t have responded.
    """

    matrix: np.ndarray
    constant: np.ndarray
    responses: list[np.ndarray]


def conditions(intercept: np.ndarray, slopes: np.ndarray, game: Game) -> Conditions:
    """The first-order conditions of ``game``."""
    replies, responses = _replies(slopes, game)
    first_order = FirstOrder.of(slopes, game.weights, replies)
    matrix = first_order.in_prices(slopes)
    constant = first_order.on_markups @ game.cost - times(first_order.on_quantities, intercept)
    if len(game.movers) < len(game.cost):
        matrix, constant = np.where(game.stays[:, None], game.identity, matrix), np.where(game.stays, 0, constant)
    return Conditions(matrix, constant, responses)


def anticipated_replies(slopes: np.ndarray, game: Game) -> np.ndarray:
    """R: at [..., k, j], how far j expects k's price to move with its own, averaged over j's pricing period."""
    return np.broadcast_to(_replies(slopes, game)[0], slopes.shape)


def _replies(slopes: np.ndarray, game: Game) -> tuple[np.ndarray, list[np.ndarray]]:
    """R, and the ``responses`` of ``Conditions``, built from the fastest tier down.

    A tier responds by keeping its conditions at zero. If prices so far move by F, that changes the conditions by
    P = dconditions/dp F, and once the tier has responded too they move by F - F_tier P_tier^-1 P.
    """
    replies = mean = game.identity
    responses = [game.identity]
    for tier in range(len(game.tiers) - 1, 0, -1):
        members, faster, speed = game.tiers[tier], responses[-1], game.speed[tier - 1]
        own = FirstOrder.of(slopes, game.weights.take(members, axis=0), mean.take(members, axis=-1))
        pressure = own.in_prices(slopes) @ faster
        pivot = pressure.take(members, axis=-1)
        shift = pressure / pivot if len(members) == 1 else np.linalg.solve(pivot, pressure)
        responses.append(faster - faster.take(members, axis=-1) @ shift)
        mean = responses[-1] if speed == 1 else speed * responses[-1] + (1 - speed) * mean
        replies = np.where(game.in_tier[tier - 1], mean, replies)
    return replies, responses[::-1]


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Matrices (..., n, n) times vectors (..., n)."""
    return (matrices @ vectors[..., None])[..., 0]


def solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The x (..., n) for which ``times(matrices, x)`` is ``vectors``."""
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def solved_or_nan(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """``solved``, with NaN for the systems that are singular, so that one does not stop the rest."""
    try:
        return solved(matrices, vectors)
    except np.linalg.LinAlgError:
        regular = np.abs(np.linalg.slogdet(matrices).sign) == 1
        stand_ins = np.where(regular[..., None, None], matrices, np.eye(vectors.shape[-1]))
        return np.where(regular[..., None], solved(stand_ins, vectors), np.nan)


def stationary_prices(intercept: np.ndarray, slopes: np.ndarray, game: Game, held: np.ndarray) -> np.ndarray:
    """Where the first-order conditions hold, unverified. ``held`` has the prices that do not move, and else zeros."""
    matrix, constant, _ = conditions(intercept, slopes, game)
    return solved(matrix, constant + held)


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
    """Whether each firm's Hessian is negative definite: H + H', where H is the mean over its period of F' w B F."""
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
