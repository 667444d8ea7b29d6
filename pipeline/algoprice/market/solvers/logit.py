"""The sequential game under logit demand, for any number of tiers.

Rivals matter to a seller only through h, the log of the denominator of the shares. So each tier's markups are a
function of h, found from the faster tiers' functions and their derivatives, and the equilibrium is the h at which
shares add up to one. This fails only where a seller cares about the profit of a slower one.

Each tier takes one more derivative of the fastest. Differences would lose all accuracy, so the functions are evaluated
on a small circle around h in the complex plane, where a Fourier transform gives their Taylor series.
"""

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.demand.systems import LogitDemand
from algoprice.market.solvers.game import Game

_RADIUS = 0.1
_SPARE_TERMS = 10  # terms of the Taylor series beyond those that differentiation uses up
_NEWTON_STEPS = 60
_BALANCE = 1e-11  # how closely the shares must add up to one
_SEARCH_STEPS = 200
_FLATTEST = -1e-9  # of the excess in h. A monopoly with markup x, in units of utility, has about -1 / x^2


def applies(game: Game) -> bool:
    """Whether no seller has an interest in a slower one."""
    return not any(
        game.weights[np.ix_(faster, slower)].any()
        for number, faster in enumerate(game.tiers)
        for slower in game.tiers[:number]
    )


def solve(demand: LogitDemand, game: Game, held: np.ndarray) -> np.ndarray:
    """Equilibrium prices for each row of ``held`` (rows, n), which gives the prices that do not move.

    The excess, the inclusive value at the prices that h implies less h itself, is negative at the h of pricing at cost
    and positive at that of the held prices alone. The secant method comes down from the first, in steps that keep clear
    of values well below the root, where the tiers' conditions may have no solution. A step that would leave the
    bracket, or that follows one which did not halve the excess, bisects it.
    """
    high = guess = demand.inclusive_value(np.where(game.stays, held, game.cost))
    low = np.logaddexp.reduce(demand.utilities(held)[:, game.stays], axis=-1, initial=0.0)
    slope, step, last = np.full_like(guess, -1.0), np.zeros_like(guess), np.zeros_like(guess)
    crossed = np.zeros(len(guess), dtype=bool)
    for _ in range(_SEARCH_STEPS):
        prices = _prices_at(demand, game, held, guess)
        excess = demand.inclusive_value(prices) - guess
        settled = np.abs(excess) < _BALANCE
        if settled.all():
            return prices
        low, high = np.where(excess > 0, guess, low), np.where(excess > 0, high, guess)
        crossed |= excess > 0
        np.divide(excess - last, step, out=slope, where=np.abs(step) > 100 * _BALANCE)
        secant = guess - excess / np.minimum(slope, _FLATTEST)
        stalled = crossed & (np.abs(excess) > np.abs(last) / 2)
        target = np.where((low < secant) & (secant < high) & ~stalled, secant, (low + high) / 2)
        step, last = np.where(settled, 0.0, target - guess), excess
        guess = guess + step
    raise SolverError("found no equilibrium under logit demand: at no prices do the implied shares add up to one.")


def residuals(demand: LogitDemand, game: Game, prices: np.ndarray) -> np.ndarray:
    """How far each price is from what its seller would charge, given the inclusive value at these prices."""
    return _prices_at(demand, game, prices[None], demand.inclusive_value(prices)[None])[0] - prices


def _prices_at(demand: LogitDemand, game: Game, held: np.ndarray, inclusive_value: np.ndarray) -> np.ndarray:
    """The prices that meet every first-order condition if the inclusive value is as given for each row.

    In units of utility, j's markup is x_j = 1 + kappa (sum of w_jk x_k s_k over those who do not respond - sum of
    w_jk (x_k s_k)' over those who do), where 1 / kappa = 1 - the sum of s_k + s_k' over those who do.
    """
    points, radius = (len(game.tiers) + _SPARE_TERMS, _RADIUS) if len(game.tiers) > 1 else (1, 0.0)
    circle = radius * np.exp(2j * np.pi * np.arange(points) / points)
    appeal = demand.utilities(game.cost) - (inclusive_value[:, None] + circle)[..., None]  # (rows, points, n)
    markups = np.zeros_like(appeal) - demand.price_coefficient * (held - game.cost)[:, None]
    markups[..., game.movers] = 0
    shares = np.zeros_like(appeal)  # filled in tier by tier
    shares[..., game.stays] = np.exp((appeal - markups)[..., game.stays])
    for tier in reversed(range(len(game.tiers))):
        leaders = game.tiers[tier]
        if not len(leaders):
            continue
        earnings = markups * shares
        multiplier, floor = np.zeros_like(appeal[..., :1]), np.ones_like(appeal[..., leaders])
        for length, after in game.phases[tier]:
            following = shares[..., after.movers].sum(axis=-1, keepdims=True)
            kappa = length / (1 - following - _derivative(following))
            at_stake = earnings.copy()
            at_stake[..., after.movers] = -_derivative(earnings[..., after.movers])
            multiplier, floor = multiplier + kappa, floor + kappa * (at_stake @ game.weights[leaders].T)
        interests = multiplier[..., None] * game.weights[np.ix_(leaders, leaders)]
        markups[..., leaders] = _tier_markups(appeal[..., leaders], floor, interests)
        shares[..., leaders] = np.exp(appeal[..., leaders] - markups[..., leaders])
    return game.cost - markups.mean(axis=1).real / demand.price_coefficient


def _tier_markups(appeal: np.ndarray, floor: np.ndarray, interests: np.ndarray) -> np.ndarray:
    """Solve x = floor + interests @ (x exp(appeal - x)) by Newton's method."""
    # Prices set together start with one markup, at which their shares add up to one at most.
    together = np.where(interests != 0, appeal.real[..., None, :], -np.inf)
    markups = floor + np.maximum(np.logaddexp.reduce(together, axis=-1) - floor.real, 0)
    for _ in range(_NEWTON_STEPS):
        shares = np.exp(appeal - markups)
        gap = (markups - floor)[..., None] - interests @ (markups * shares)[..., None]
        slope = np.eye(appeal.shape[-1]) - interests * ((1 - markups) * shares)[..., None, :]
        try:
            step = np.linalg.solve(slope, gap)[..., 0]
        except np.linalg.LinAlgError:
            break
        markups = markups - step
        if np.abs(step).max() < 1e-9:
            return markups
    raise SolverError("found no equilibrium under logit demand: the markups of one tier did not converge.")


def _derivative(on_circle: np.ndarray) -> np.ndarray:
    """The derivative of a function from its values round the circle, which runs along axis 1."""
    series = np.fft.fft(on_circle, axis=1) * np.arange(on_circle.shape[1])[:, None]
    return np.fft.ifft(np.roll(series, -1, axis=1), axis=1) / _RADIUS
