"""Equilibria of the spatial demand that lie beyond its linear region."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from algoprice.errors import SolverError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.solvers import linear
from algoprice.market.solvers.game import Game

_MOST_PIECES = 8
_STARTS, _RESTARTS = 3, 6
_MOST_FOR_EVERY_CHOICE = 12  # sellers
_NO_GAIN = 1e-9  # as a share of joint profit
_TILT = 1e-13  # added to own slopes, so that a seller with no customer at the margin makes no matrix singular


def settle(demand: SpatialDemand, game: Game, start: np.ndarray) -> np.ndarray:
    """For each row of ``start``, prices that meet the first-order conditions on the piece of demand they lie on.

    Demand is linear on each piece, that is for each pattern of saturated and uncovered segments. The search solves on
    the piece that holds the start, then on the piece that holds that solution, and so on. A row that never comes to
    rest, as when a seller's best price is on the edge between two pieces, is NaN.
    """
    if not len(game.movers):
        return start
    prices, held = start.copy(), start * game.stays
    tilt = _TILT * np.diag(demand.formula.slopes.diagonal())
    moving = np.arange(len(prices))
    for _ in range(_MOST_PIECES):
        before = prices[moving]
        intercept, slopes = _piece(demand, before)
        after = linear.stationary_prices(intercept, slopes + tilt, game, held[moving])
        prices[moving] = np.where(game.stays, before, np.minimum(after, demand.value))
        moving = moving[np.abs(after - before).max(axis=1) > 1e-9 * demand.travel_cost]
        if not len(moving):
            break
    prices[moving] = np.nan
    return prices


def resolve(demand: SpatialDemand, game: Game, held: np.ndarray, start: np.ndarray) -> np.ndarray | None:
    """The local equilibrium of the clipped demand that ``settle`` reaches from ``start``, if it reaches one."""
    prices = settle(demand, game, start[None])[0]
    if np.isnan(prices).any() or not demand.quantities(prices)[game.movers].all():
        return None
    try:
        return linear.solve(*_piece(demand, prices), game, held)
    except SolverError:
        return None


def _piece(demand: SpatialDemand, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    slopes = demand.jacobian(prices)
    return demand.quantities(prices) - linear.times(slopes, prices), slopes


def joint_maximum(demand: SpatialDemand, game: Game, held: np.ndarray) -> np.ndarray:
    """The prices that maximise total profit, the best of several local searches.

    A cartel usually stops at a kink, where the middle consumer of a segment is about to drop out. Giving each segment
    a variable for the gap that opens there, at least 0 and at least what prices imply, makes that kink a constraint.
    """
    from scipy.optimize import Bounds, LinearConstraint, minimize

    size, tau = demand.size, demand.travel_cost
    first, second = np.nonzero(np.triu(demand.masses))
    ends = np.eye(size)[first] + np.eye(size)[second]
    choke = (demand.value - game.cost) / tau  # prices are held as (value - price) / tau, and markups in units of tau
    radii = (demand.value - held) / tau
    lowest = np.append(np.where(game.stays, radii, 0), np.zeros(len(first)))
    highest = np.append(np.where(game.stays, radii, np.maximum(choke, 0)), np.full(len(first), np.inf))
    gaps = LinearConstraint(np.hstack([ends, np.eye(len(first))]), lb=1)
    search = partial(
        minimize,
        _loss,
        args=(demand, choke, first, second),
        jac=True,
        method="SLSQP",
        bounds=Bounds(lowest, highest),
        constraints=[gaps] if len(first) else [],
        options={"ftol": 1e-14, "maxiter": 60},
    )
    found = []
    for radius in _likeliest_radii(demand, game, choke, lowest[:size], highest[:size]):
        point, settled = _until_settled(search, np.append(radius, np.maximum(1 - ends @ radius, 0)))
        prices = demand.value - tau * point[:size]
        profit = (prices - game.cost) @ demand.quantities(prices)
        found.append((profit + settled * _NO_GAIN * abs(profit), settled, prices))
    _, settled, prices = max(found, key=lambda candidate: candidate[0])
    if not settled:
        raise SolverError("the search for the prices that maximise joint profit did not converge.")
    return prices


def _likeliest_radii(
    demand: SpatialDemand, game: Game, choke: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """Where to start. Joint profit has a peak for each choice of which sellers price low, for their own segments,
    and which just cover the shared ones. With many sellers, only those with most to gain are tried at a low price.
    The last start is the best common price.
    """
    if demand.size <= _MOST_FOR_EVERY_CHOICE:
        low = np.array(list(product([False, True], repeat=demand.size)))
    else:
        rank = (-demand.outside / (demand.outside + demand.masses.sum(axis=1))).argsort().argsort()
        low = rank < np.arange(demand.size + 1)[:, None]

    def best(radii: np.ndarray, count: int) -> np.ndarray:
        radii = np.unique(radii.clip(lowest, highest), axis=0)
        prices = demand.value - demand.travel_cost * radii
        return radii[((game.cost - prices) * demand.quantities(prices)).sum(axis=1).argsort(kind="stable")[:count]]

    one_price = np.linspace(0, choke.max(), 101)[:, None]
    return np.vstack([best(np.where(low, choke / 2, 0.5), _STARTS), best(one_price, 1)])


def _until_settled(search: Callable[[np.ndarray], Any], start: np.ndarray) -> tuple[np.ndarray, bool]:
    """The optimiser can circle a peak at a kink without stopping. It is at one if a fresh search gains nothing."""
    loss = np.inf
    for _ in range(_RESTARTS):
        result = search(start)
        if result.success or abs(loss - result.fun) < _NO_GAIN:
            return result.x, True
        start, loss = result.x, result.fun
    return start, False


def _loss(
    point: np.ndarray, demand: SpatialDemand, choke: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[float, np.ndarray]:
    """Minus total profit, scaled to be near 1, and its gradient, at the sellers' radii and the segments' gaps."""
    radius, gap = point[: demand.size], np.zeros_like(demand.masses)
    gap[first, second] = gap[second, first] = point[demand.size :]
    reach = (1 + radius[:, None] - radius - gap) / 2
    markups = choke - radius
    quantities = (demand.masses * reach.clip(0, 1)).sum(axis=1) + demand.outside * np.maximum(radius, 0)
    at_stake = markups[:, None] * demand.masses * (np.abs(reach - 0.5) <= 0.5) / 2
    by_radius = at_stake.sum(axis=1) - at_stake.sum(axis=0) + markups * demand.outside - quantities
    by_gap = -(at_stake + at_stake.T)[first, second]
    reach_at_cost = max(choke.max(), 1)
    scale = -reach_at_cost * (demand.masses.sum() / 2 + demand.outside.sum() * reach_at_cost / 2)
    return markups @ quantities / scale, np.append(by_radius, by_gap) / scale
