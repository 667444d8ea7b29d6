"""The vendor's problem as Harrington and Ortner (2025) state it, solved numerically with none of their algebra."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from algoprice.theory.vendor.demand import VendorMarket


@dataclass(frozen=True, eq=False)
class VendorProblem:
    """Problem (16) on a few demand states. A discount factor of 1 leaves the static problem of Section 3."""

    market: VendorMarket
    states: np.ndarray
    chances: np.ndarray
    adoption_rate: float
    discount: float

    def profit(self, own: np.ndarray | float, recommended: np.ndarray) -> float:
        """The mean profit from charging ``own`` when adopters follow the recommendations."""
        market = self.market
        sales = self.states - market.own_slope * own + market.cross_slope * self._rival_prices(recommended)
        return float(self.chances @ ((own - market.cost) * sales))

    def uniform_price(self, recommended: np.ndarray) -> float:
        """The price of the firms that do not adopt, each best replying to the others and to the algorithm."""
        b, d, rate = self.market.own_slope, self.market.cross_slope, self.adoption_rate
        pull = self.chances @ (self.states + d * rate * recommended) + b * self.market.cost
        return float(pull / (2 * b - d * (1 - rate)))

    def willingness_to_pay(self, recommended: np.ndarray) -> float:
        return self.profit(recommended, recommended) - self.profit(self.uniform_price(recommended), recommended)

    def fee(self, recommended: np.ndarray) -> float:
        """The most that can be charged without tempting a firm to override, once it has inferred the state."""
        market = self.market
        inferred = self.states + market.cross_slope * self._rival_prices(recommended)
        override = (inferred / market.own_slope + market.cost) / 2
        temptation = self.profit(override, recommended) - self.profit(recommended, recommended)
        return self.willingness_to_pay(recommended) - (1 - self.discount) / self.discount * temptation

    def solve(self) -> np.ndarray:
        """The best recommendation for each state, free of any restriction to straight lines."""
        start = self.states / self.market.own_slope
        return np.asarray(minimize(lambda prices: -self.fee(prices), start, jac="3-point", tol=1e-9).x)

    def _rival_prices(self, recommended: np.ndarray) -> np.ndarray:
        return self.adoption_rate * recommended + (1 - self.adoption_rate) * self.uniform_price(recommended)


def random_problem(random: np.random.Generator, discount: float | None = None) -> VendorProblem:
    """A market within the papers' assumptions, with four unevenly spaced demand states."""
    states, chances = np.sort(random.uniform(70, 130, 4)), random.dirichlet(np.full(4, 5.0))
    mean, own_slope = float(chances @ states), random.uniform(0.5, 2)
    market = VendorMarket(
        mean_demand=mean,
        demand_variance=float(chances @ (states - mean) ** 2),
        own_slope=own_slope,
        cross_slope=own_slope * random.uniform(0.1, 0.8),
        cost=random.uniform(0, 10),
    )
    patience = random.uniform(0.1, 0.9) if discount is None else discount
    return VendorProblem(market, states, chances, random.uniform(0.1, 0.95), patience)
