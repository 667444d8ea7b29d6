"""The sequential game under logit demand, for any number of tiers.

Rivals matter to a seller only through h, the log of the denominator of the shares. So each tier's markups are a
function of h, found from the faster tiers' functions and their derivatives, and the equilibrium is the h at which
shares add up to one. This fails only where a seller cares about the profit of a slower one.

Each tier takes one more derivative of the fastest. Differences would lose all accuracy, so the functions are evaluated
on a small circle around h in the complex plane, where a Fourier transform gives their Taylor series.
"""

from functools import cache

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.demand.systems import LogitDemand
from algoprice.market.solvers.game import Game

_RADIUS = 0.1
_SPARE_TERMS = 10  # terms of the Taylor series beyond those that differentiation uses up
_NEWTON_STEPS = 60
_BALANCE = 1e-11  # how closely the shares must add up to one
_SETTLED = 1e-9  # a Newton step this small, in units of utility, leaves an error of about its square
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


def implied_markups(shares: np.ndarray, game: Game) -> np.ndarray:
    """The markups (n), in units of utility, at which ``shares`` of all consumers are an equilibrium. Everybody moves.

    It needs no search. At known shares s a tier's conditions, x = floor + interests @ (x s), are linear in x. That
    gives its appeal, and so its markups all round the circle, which the next tier down needs.
    """
    circle = _circle(game)[:, None]
    markups, on_circle = np.zeros((2, 1, len(circle), len(shares)), dtype=complex)
    for tier in reversed(range(len(game.tiers))):
        leaders = game.tiers[tier]
        floor, interests = _tier_conditions(game, tier, markups, on_circle)
        at_centre = np.eye(len(leaders)) - interests.mean(axis=(0, 1)).real * shares[leaders]
        markup = np.linalg.solve(at_centre, floor.mean(axis=(0, 1)).real)
        appeal = (np.log(shares[leaders]) + markup - circle)[None]
        markups[..., leaders] = _tier_markups(appeal, floor, interests)
        on_circle[..., leaders] = np.exp(appeal - markups[..., leaders])
    return markups.mean(axis=(0, 1)).real


def _circle(game: Game) -> np.ndarray:
    """The offsets from h at which the functions are evaluated. One tier takes no derivative, and needs only h."""
    points, radius = (len(game.tiers) + _SPARE_TERMS, _RADIUS) if len(game.tiers) > 1 else (1, 0.0)
    return radius * np.exp(2j * np.pi * np.arange(points) / points)


def _prices_at(demand: LogitDemand, game: Game, held: np.ndarray, inclusive_value: np.ndarray) -> np.ndarray:
    """The prices that meet every first-order condition if the inclusive value is as given for each row."""
    appeal = demand.utilities(game.cost) - (inclusive_value[:, None] + _circle(game))[..., None]  # (rows, points, n)
    markups = np.zeros_like(appeal) - demand.price_coefficient * (held - game.cost)[:, None]
    markups[..., game.movers] = 0
    shares = np.zeros_like(appeal)  # filled in tier by tier
    shares[..., game.stays] = np.exp((appeal - markups)[..., game.stays])
    for tier in reversed(range(len(game.tiers))):
        if len(leaders := game.tiers[tier]):
            markups[..., leaders] = _tier_markups(appeal[..., leaders], *_tier_conditions(game, tier, markups, shares))
            shares[..., leaders] = np.exp(appeal[..., leaders] - markups[..., leaders])
    return game.cost - markups.mean(axis=1).real / demand.price_coefficient


def _tier_conditions(game: Game, tier: int, markups: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The floor (rows, points, m) and the interests (rows, points, m, m) of a tier of m sellers.

    In units of utility, j's markup is x_j = 1 + kappa (sum of w_jk x_k s_k over those who do not respond - sum of
    w_jk (x_k s_k)' over those who do), where 1 / kappa = 1 - the sum of s_k + s_k' over those who do. The interests are
    its terms in the tier's own x_k s_k, and the floor is the rest. ``markups`` and ``shares`` (rows, points, n) are
    those of the faster tiers and of the sellers that do not move, and else 0.
    """
    leaders, earnings = game.tiers[tier], markups * shares
    weights = game.weights[leaders]
    multiplier, floor = np.zeros_like(shares[..., :1]), np.ones_like(shares[..., leaders])
    for length, after in game.phases[tier]:
        kappa, at_stake = np.full_like(multiplier, length), earnings.copy()
        if len(after.movers):
            following = shares[..., after.movers].sum(axis=-1, keepdims=True)
            kappa /= 1 - following - _derivative(following)
            at_stake[..., after.movers] = -_derivative(earnings[..., after.movers])
        multiplier, floor = multiplier + kappa, floor + kappa * (at_stake @ weights.T)
    return floor, multiplier[..., None] * weights[:, leaders]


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
        if np.abs(step).max() < _SETTLED:
            return markups
    raise SolverError("found no equilibrium under logit demand: the markups of one tier did not converge.")


def _derivative(on_circle: np.ndarray) -> np.ndarray:
    """The derivative of a function from its values round the circle, which runs along axis 1."""
    return _differentiation(on_circle.shape[1]) @ on_circle


@cache
def _differentiation(points: int) -> np.ndarray:
    """The matrix that takes values round the circle to Taylor coefficients, differentiates, and takes them back."""
    series = np.fft.fft(np.eye(points), axis=0) * np.arange(points)[:, None]
    return np.fft.ifft(np.roll(series, -1, axis=0), axis=0) / _RADIUS
