"""The asymmetric frequency and commitment games (Sections IIB and IIC), and the weight alpha that drives them.

A slow seller maximises (1 - alpha) x its profit before its rival reacts + alpha x its profit afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from algoprice.errors import InputError, SolverError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Equilibrium, Market, by_seller
from algoprice.theory.arguments import duopolists, fast_seller, finite, require_market, require_speed
from algoprice.theory.solution import Outcome, price_series, region_warnings

_INSTANT = float(np.finfo(float).max)
_GRID = 801
_HIGHEST_MARKUP = 8.0  # times the Bertrand one
_ROUNDS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Commitment(Outcome):
    """``prices`` hold once the algorithm has reacted. ``opening_price`` is the fast seller's until then."""

    seller: str
    speed: float
    opening_price: float

    def summary(self) -> str:
        return self._titled(f"Commitment by {self.seller} at speed {self.speed:g}, opening at {self.opening_price:.4f}")

    @property
    def period_profits(self) -> pd.Series:
        """Each seller's mean profit over the period, before and after the reaction."""
        opening = self.prices.mask(self.market.index == self.seller, self.opening_price).to_numpy()
        early = (opening - self.market.cost) * self._demand.quantities(opening)
        return (1 - self.speed) * early + self.speed * self.profits


def frequency_game(
    market: Market,
    frequencies: Mapping[str, float],
    discount_rate: float = 0.0,
    arrivals: Callable[[float], float] | None = None,
) -> Equilibrium:
    """The Markov perfect equilibrium when sellers reprice at different frequencies (Brown and MacKay, 2023).

    Sellers with the same frequency form a tier, and the market's own order is ignored. With more than two tiers,
    each step between them has its own ``speed_advantage``, over a period of the slower one.

    Args:
        market: Any market.
        frequencies: Each seller's updates in a unit of time, such as a week. Only the fastest may be infinite.
        discount_rate: The continuous rate of discount for that unit of time.
        arrivals: The flow of consumers through a period of the slower tier, from 0 to 1. By default it is even.

    Returns:
        The equilibrium, as from ``Market.solve``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.frequency_game(market, {"a": 2, "b": 1}).prices.round(4).tolist()
        [1.0222, 1.0667]
    """
    require_market(market, "frequency_game")
    require_discount_rate(discount_rate)
    if isinstance(frequencies, Mapping | pd.Series):
        frequencies = {seller: _INSTANT if rate == np.inf else rate for seller, rate in frequencies.items()}
    rates = by_seller(frequencies, market.sellers, "frequencies")
    if rates.min() <= 0:
        raise InputError("the frequency game assumes that every seller reprices. Make every frequency positive.")
    tiers = np.unique(rates).tolist()
    speeds = [speed_advantage(fast / slow, discount_rate / slow, arrivals) for slow, fast in pairwise(tiers)]
    return market.reorder([list(market.index[rates == rate]) for rate in tiers]).solve("algorithmic", speed=speeds)


def commitment_game(
    market: Market, seller: str | None = None, speed: float = 1.0, rule: Callable[[float], float] | None = None
) -> Commitment:
    """The equilibrium when one seller alone commits to a rule for reacting to its rivals (equation 8).

    Args:
        market: Any market, or with a ``rule`` a duopoly.
        seller: The seller with the algorithm. By default the fastest.
        speed: The share of each period left once the algorithm has reacted (alpha).
        rule: Its price as a function of its rival's. By default its best response, which is weakly dominant and
            gives the prices of the frequency game (Proposition 3). It opens each period at its best response.

    Returns:
        The ``prices`` once the algorithm has reacted, its ``opening_price``, and ``period_profits``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.commitment_game(market, "a").prices.round(4).tolist()
        [1.0476, 1.1429]
    """
    speed, seller = require_speed(speed), fast_seller(market, seller, "the commitment game")
    if rule is None:
        firm = market.firm(seller)
        order = [tier for tier in ([name for name in market.sellers if name not in firm], list(firm)) if tier]
        solved = market.reorder(order).solve("algorithmic", speed=speed)
        prices, clipped = solved.prices.to_numpy(), solved.region == "saturated"
        opening = prices[market.position(seller)]
    else:
        prices, opening = _against_rule(market, seller, speed, rule)
        clipped = isinstance(market.demand, SpatialDemand)
    warnings = () if clipped else region_warnings(market, prices)
    return Commitment(market, price_series(market, prices), warnings, seller, speed, float(opening), clipped=clipped)


def _against_rule(
    market: Market, seller: str, speed: float, rule: Callable[[float], float]
) -> tuple[np.ndarray, float]:
    """Alternate the slow seller's best price, searched globally as a rule may have kinks, and the opening price."""
    from scipy.optimize import minimize_scalar

    if not callable(rule):
        raise InputError("rule should be a function of the slow seller's price, such as `lambda price: price - 0.1`.")
    fast, slow = duopolists(market, seller, "a commitment to a given rule")
    bertrand = market.solve("bertrand").prices.to_numpy()
    markup, opening = bertrand[slow] - market.cost[slow], bertrand[fast]
    grid = market.cost[slow] + markup * np.linspace(0, _HIGHEST_MARKUP, _GRID)

    def pair(price: float, reply: float) -> np.ndarray:
        if not np.isfinite(reply):
            raise InputError(
                f"the commitment game assumes that the rule gives a price, but rule({price:g}) is {reply}."
            )
        return np.where(np.arange(2) == slow, price, reply)

    def loss(price: float) -> float:
        early, late = market.profits([pair(price, opening), pair(price, rule(price))])[:, slow]
        return -(early + speed * (late - early))

    late = market.profits([pair(price, rule(price)) for price in grid])[:, slow]
    for _ in range(_ROUNDS):
        early = market.profits(np.where(np.arange(2) == slow, grid[:, None], opening))[:, slow]
        best = int(np.argmax(early + speed * (late - early)))
        if best == _GRID - 1:
            raise SolverError(
                "the slow seller gains from every rise in its price under this rule. Give a flatter rule."
            )
        bounds = grid[max(best - 1, 0)], grid[best + 1]
        refined = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-10 * markup}).x
        price = min(refined, grid[best], key=loss)
        before, opening = opening, market.solve("bertrand", fixed={market.sellers[slow]: price}).prices.iloc[fast]
        if abs(opening - before) < 1e-7 * markup:
            return pair(price, rule(price)), opening
    raise SolverError("found no equilibrium in pure strategies under this rule: the two sellers' replies keep cycling.")


def speed_advantage(
    frequency: float, discount_rate: float = 0.0, arrivals: Callable[[float], float] | None = None
) -> float:
    """The share of a period's discounted demand that comes after the fast seller's first reaction (alpha).

    A period runs from 0 to 1, between two of the slow seller's updates. The result is the integral of
    ``exp(-discount_rate * t) * arrivals(t)`` from ``1 / frequency`` to 1, over the same from 0 (equation 5).

    Args:
        frequency: The fast seller's updates for each of the slow seller's (theta or gamma): 1 or more, or infinity.
        discount_rate: The continuous rate of discount per period (rho).
        arrivals: The flow of consumers at each time in the period (m). By default it is even.

    Returns:
        A weight from 0, for equal frequencies, to 1, for an instant reaction.

    Example:
        >>> ap.theory.speed_advantage(4)
        0.75
    """
    if not (isinstance(frequency, float) and frequency == math.inf) and finite("frequency", frequency) < 1:
        raise InputError(
            f"frequency is {frequency}, but the model assumes that the fast seller updates at least once a period. "
            "Give its updates for each of the slow seller's: 1 or more."
        )
    require_discount_rate(discount_rate)
    lag = 1 / frequency
    if arrivals is not None:
        early, late = (_demand_between(start, end, discount_rate, arrivals) for start, end in ((0, lag), (lag, 1)))
        if not early + late > 0:
            raise InputError("arrivals is 0 throughout, but the model assumes that some consumers arrive each period.")
        return late / (early + late)
    if discount_rate == 0:
        return 1 - lag
    return math.exp(-discount_rate * lag) * math.expm1(-discount_rate * (1 - lag)) / math.expm1(-discount_rate)


def require_discount_rate(rate: float) -> None:
    if finite("discount_rate", rate) < 0:
        raise InputError(f"discount_rate is {rate:g}, but the model assumes a finite rate of 0 or more.")


def _demand_between(start: float, end: float, discount_rate: float, arrivals: Callable[[float], float]) -> float:
    from scipy.integrate import quad

    if not callable(arrivals):
        raise InputError("arrivals should be a function of the time in the period, such as `lambda time: 1 + time`.")

    def flow(time: float) -> float:
        consumers = float(arrivals(time))
        if not 0 <= consumers < math.inf:
            raise InputError(
                f"arrivals({time:.3g}) is {consumers:.3g}, but the model assumes a finite flow that is never negative."
            )
        return math.exp(-discount_rate * time) * consumers

    hours = [hour / 168 for hour in range(1, 168) if start < hour / 168 < end]  # so that a short burst is not missed
    return float(quad(flow, start, end, points=hours or None, limit=1000)[0]) if start < end else 0.0
