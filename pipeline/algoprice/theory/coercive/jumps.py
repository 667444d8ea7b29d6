"""Large deviations from a coercive equilibrium, on spatial demand as it is.

Once segments are clipped, a rival may do better to give them up and milk its own consumers, and the algorithmic firm's
best response may be to let an undercutter go. Neither shows in the first-order conditions.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Market
from algoprice.theory.coercive.equilibrium import Coercion
from algoprice.theory.profits import Profits

_POINTS = (41, 201)  # the fewest and most in a first search, from cost to the product's value
_POINTS_FOR_A_SEGMENT = 5
_ZOOM = np.linspace(-1, 1, 11)
_ROUNDS = 2  # of search, for a firm that sets several
_NEGLIGIBLE_GAIN = 0.05  # percent; less is within the error of the search


def gains_from_jumps(found: Coercion, demand: SpatialDemand) -> pd.Series:
    """For each rival firm that gains by some deviation, the percentage that it adds to its profit, largest first.

    A firm with several products moves all its markups in proportion, so its gain is a lower bound.
    """
    firms = [firm for firm in found.market.firms if found.seller not in firm]
    gains = pd.Series({" and ".join(firm): _gain(found, demand, firm) for firm in firms})
    return gains[gains > _NEGLIGIBLE_GAIN].sort_values(ascending=False)


def _gain(found: Coercion, demand: SpatialDemand, firm: tuple[str, ...]) -> float:
    market, target = found.market, found.prices.to_numpy()
    theirs, first = market.in_firm(*firm), market.position(firm[0])
    weights, markups = market.profit_weights[first], target - market.cost

    def payoff(prices: np.ndarray) -> np.ndarray:
        scaled = (prices[..., None] - market.cost[first]) / markups[first] * markups
        deviated = np.where(theirs, market.cost + scaled, target)
        early, late = (market.profits(at) @ weights for at in (deviated, _punished(found, demand, deviated, first)))
        return early + found.speed * (late - early)

    best = _peak(payoff, _grid(demand, market.cost[first]), zooms=1)
    return float(100 * (payoff(best) / (market.profits(target) @ weights) - 1))


def _punished(found: Coercion, demand: SpatialDemand, deviated: np.ndarray, deviator: int) -> np.ndarray:
    market, prices = found.market, deviated.copy()
    own = np.flatnonzero(market.in_firm(found.seller))
    if found.punishment == "marginal_cost":
        prices[..., own] = market.cost[own]
    elif found.punishment == "price_matching":
        prices[..., own] = deviated[..., [deviator]]
    else:
        prices = _best_response(market, demand, prices, own)
    return prices


def _best_response(market: Market, demand: SpatialDemand, prices: np.ndarray, own: np.ndarray) -> np.ndarray:
    """From the best response on the linear formula, search along each of ``own`` prices, and along all together."""
    formula, weights, axes = Profits.smooth(market), market.profit_weights[own[0]], np.eye(demand.size)[own]
    prices = formula.best_response(prices, formula.owner(market.sellers[own[0]], "coercion"))
    for direction in axes if len(own) == 1 else [*axes, axes.sum(axis=0)] * _ROUNDS:
        origin = prices - prices[..., [direction.argmax()]] * direction

        def profit(trials: np.ndarray, origin: np.ndarray = origin, direction: np.ndarray = direction) -> np.ndarray:
            return market.profits(origin[..., None, :] + trials[..., None] * direction) @ weights

        prices = origin + _peak(profit, _grid(demand, market.cost[own].min()), zooms=5)[..., None] * direction
    return prices


def _grid(demand: SpatialDemand, cost: float) -> np.ndarray:
    points = _POINTS_FOR_A_SEGMENT * (demand.value - cost) / demand.travel_cost
    return np.linspace(cost, demand.value, int(np.clip(points, *_POINTS)))


def _peak(values: Callable[[np.ndarray], np.ndarray], grid: np.ndarray, zooms: int) -> np.ndarray:
    """Where ``values``, which maps trials (..., k) to (..., k), is highest: on ``grid``, then on finer ones."""
    best, reach = grid[values(grid).argmax(axis=-1)], grid[1] - grid[0]
    for _ in range(zooms):
        best = best + reach * _ZOOM[values(np.asarray(best)[..., None] + reach * _ZOOM).argmax(axis=-1)]
        reach *= _ZOOM[1] - _ZOOM[0]
    return np.asarray(best)
