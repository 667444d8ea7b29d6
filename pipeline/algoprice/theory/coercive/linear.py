"""The best rule that is linear in the rival's price (Section 5.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from algoprice.errors import SolverError
from algoprice.market.model import Market
from algoprice.theory.assumptions import duopolists, require_speed
from algoprice.theory.coercive.continuation import track
from algoprice.theory.coercive.equilibrium import CoercionProblem
from algoprice.theory.outcome import Outcome, price_series, quantities_at, region_warnings
from algoprice.theory.profits import Profits

_STRIDE = 0.25  # in speed, on the way up from the sequential game


@dataclass(frozen=True, eq=False, repr=False)
class LinearRule(Outcome):
    """``seller`` opens each period at its target, and then keeps its markup in a fixed ratio to its rival's."""

    seller: str
    speed: float

    def __repr__(self) -> str:
        rule = f"{self.intercept:.4g} + {self.slope:.4g} x the price of {self.rival}"
        return self._shown(f"Linear rule of {self.seller} at speed {self.speed:g}: {rule}")

    @property
    def rival(self) -> str:
        return next(name for name in self.market.sellers if name != self.seller)

    @property
    def slope(self) -> float:
        """The ratio of the target markups (phi)."""
        markups = self.prices - self.market.cost
        return float(markups[self.seller] / markups[self.rival])

    @property
    def intercept(self) -> float:
        """It is 0 when costs are."""
        return float(self.prices[self.seller] - self.slope * self.prices[self.rival])

    def response(self, rival_price: ArrayLike) -> np.ndarray:
        """What the rule charges, which is never below cost (equation 18)."""
        cost = self.market.cost[self.market.position(self.seller)]
        return np.maximum(self.intercept + self.slope * np.asarray(rival_price), cost)

    def perceived_profit(self, rival_price: ArrayLike) -> np.ndarray:
        """The rival's profit over a period as a function of its own price: all that a naive rival sees."""
        slow, price = self.market.position(self.rival), np.asarray(rival_price, dtype=float)
        phases = np.empty((2, *price.shape, 2))
        phases[..., slow] = price
        phases[0, ..., 1 - slow], phases[1, ..., 1 - slow] = self.prices[self.seller], self.response(price)
        early, late = quantities_at(self.market, phases)[..., slow]
        return (price - self.market.cost[slow]) * (early + self.speed * (late - early))


def linear_rule(market: Market, seller: str | None = None, speed: float = 1.0) -> LinearRule:
    """The most profitable linear rule for a fully committed seller in a duopoly (Brown and MacKay, 2025).

    The rule passes through the two target prices and through the two marginal costs. The rival's target maximises its
    profit given the rule (equation 21), so the rival reaches it by trial and error, with no knowledge of the rule.

    Args:
        market: Two independent sellers of substitutes.
        seller: The seller with the algorithm. By default the faster.
        speed: The share of each period left once the algorithm has reacted (alpha).
    """
    speed = require_speed(speed)
    fast, slow = duopolists(market, seller, "the linear rule")
    problem = CoercionProblem.of(market, market.sellers[fast], "best_response")
    profits, leading = problem.conditions.profits, problem.solve(np.zeros(1), np.ones(1)).target[0]
    prices = leading
    for step in np.append(np.arange(_STRIDE, speed, _STRIDE), speed):
        prices = _optimum(profits, prices, fast, step, np.abs(leading[0] - market.cost))
    if np.isfinite(prices).all() and (prices > market.cost).all():
        rule = LinearRule(
            market, price_series(market, prices[0]), region_warnings(market, prices[0]), problem.seller, speed
        )
        tried = market.cost[slow] + np.linspace(0, 3, 301) * (prices[0, slow] - market.cost[slow])
        if rule.perceived_profit(tried).max() <= rule.profits.iloc[slow] * (1 + 1e-9):
            return rule
    raise SolverError(
        f"found no linear rule at speed {speed:g} whose target is the rival's best price. Where demand hardly falls "
        "as both prices rise there may be none. Try a lower speed."
    )


def _optimum(profits: Profits, start: np.ndarray, fast: int, speed: float, scale: np.ndarray) -> np.ndarray:
    """Where the rival's first-order condition holds, and the fast seller's isoprofit curve touches it."""
    reacting = np.where(np.arange(2) == fast, speed, 1.0)

    def equations(prices: np.ndarray, _: np.ndarray) -> np.ndarray:
        own, rival = (profits.value_and_gradient(prices, profits.weights[firm])[1] for firm in (fast, 1 - fast))
        direction = reacting * (prices - profits.market.cost)
        markup = direction[..., 1 - fast, None]
        condition = (direction * rival).sum(axis=-1, keepdims=True) / markup
        curvature = profits.curvature(prices, profits.weights[1 - fast], np.arange(2))
        normal = reacting * rival + (direction[..., None] * curvature).sum(axis=-2)
        normal[..., 1 - fast] -= condition[..., 0]
        tangency = (own[..., :1] * normal[..., 1:] - own[..., 1:] * normal[..., :1]) / markup
        return np.concatenate([condition, tangency], axis=-1)

    return track(equations, start, scale)
