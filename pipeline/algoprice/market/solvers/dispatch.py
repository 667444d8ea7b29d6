"""Which solver suits which demand, and where its solution lies."""

from typing import Literal

import numpy as np

from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand, LinearDemand
from algoprice.market.solvers import general, linear, spatial
from algoprice.market.solvers.game import Game

Region = Literal["interior", "saturated", "outside"]

_PAST_A_KINK = 1e-5  # of the travel cost: a rise in all prices that is well beyond rounding


def equilibrium_prices(demand: Demand, game: Game, held: np.ndarray, saturate: bool) -> tuple[np.ndarray, Region]:
    """The prices that solve ``game``. ``held`` has those that do not move, and else zeros."""
    if isinstance(demand, SpatialDemand):
        return _spatial_prices(demand, game, held, saturate)
    if isinstance(demand, LinearDemand):
        prices = _linear_prices(demand, game, held)
    else:
        prices = general.solve(demand, game, held[None])[0]
    return prices, "interior" if demand.is_valid(prices) else "outside"


def _linear_prices(demand: LinearDemand, game: Game, held: np.ndarray) -> np.ndarray:
    return linear.solve(demand.intercept, demand.slopes, game, held)


def _spatial_prices(demand: SpatialDemand, game: Game, held: np.ndarray, saturate: bool) -> tuple[np.ndarray, Region]:
    if saturate and game.weights.min() == game.weights.max():
        prices = spatial.joint_maximum(demand, game, held)
        at_kink = not all(demand.is_valid(prices + step * demand.travel_cost) for step in (0, _PAST_A_KINK))
        return prices, "saturated" if at_kink else "interior"
    prices = _linear_prices(demand.formula, game, held)
    if demand.is_valid(prices):
        return prices, "interior"
    consistent = spatial.resolve(demand, game, held, prices) if saturate else None
    return (prices, "outside") if consistent is None else (consistent, "saturated")


def formula_in(demand: Demand, region: Region) -> Demand:
    """The demand that a solution in ``region`` was worked out on."""
    return demand if region == "saturated" else demand.formula
