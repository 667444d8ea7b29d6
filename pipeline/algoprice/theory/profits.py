"""Each firm's objective and its derivatives, for stacks of prices of shape (..., n)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algoprice.market.demand.systems import Demand, LinearDemand, LogitDemand
from algoprice.market.market import Market
from algoprice.market.solvers import general

_MOST_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Profits:
    """A market's firms, each of which sets the prices that it ``controls`` to maximise a weighted sum of profits.

    The methods take ``weights`` that broadcast against the prices: one firm's row, or a row for each set of prices.
    """

    market: Market
    demand: Demand

    @staticmethod
    def smooth(market: Market) -> Profits:
        """Under the market's demand, or for spatial demand under its linear formula, which has no kinks."""
        demand = market.demand.formula
        if isinstance(demand, LinearDemand):
            return _LinearProfits(market, demand)
        return _LogitProfits(market, demand) if isinstance(demand, LogitDemand) else Profits(market, demand)

    @property
    def firms(self) -> tuple[tuple[str, ...], ...]:
        """The sellers that each firm owns."""
        return self.market.firms

    @cached_property
    def controls(self) -> np.ndarray:
        """At [f, j], whether firm f sets price j."""
        return np.array([self.market.in_firm(*firm) for firm in self.firms])

    @cached_property
    def weights(self) -> np.ndarray:
        """At [f, j], the weight that firm f puts on j's profit."""
        return self.market.profit_weights[self.controls.argmax(axis=1)]

    def owner(self, seller: str, where: str) -> int:
        """The firm that sets a seller's price."""
        return int(self.controls[:, self.market.position(seller, where)].argmax())

    def value_and_gradient(self, prices: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The objective (...), and its derivative in every price (..., n)."""
        quantities, markups = self.demand.quantities(prices), weights * (prices - self.market.cost)
        diverted = np.einsum("...j,...jk->...k", markups, self.demand.jacobian(prices))
        return _dot(markups, quantities), weights * quantities + diverted

    def curvature(self, prices: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Some ``rows`` of the objective's Hessian (..., rows, n), by fourth-order central differences."""
        step = 1e-3 * np.abs(prices - self.market.cost).mean()
        moves = step * np.eye(self.demand.size)[rows]
        far_down, down, up, far_up = (
            self.value_and_gradient(prices[..., None, :] + times * moves, weights)[1] for times in (-2, -1, 1, 2)
        )
        return (8 * (up - down) - (far_up - far_down)) / (12 * step)

    def best_response(self, prices: np.ndarray, firm: int) -> np.ndarray:
        """``prices`` with one firm's replaced by those that maximise its objective."""
        alone = self.market.game("bertrand", fixed=list(self.market.index[~self.controls[firm]]))
        return general.solve(self.demand, alone, prices.reshape(-1, self.demand.size)).reshape(prices.shape)


class _LinearProfits(Profits):
    demand: LinearDemand

    def value_and_gradient(self, prices: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes, markups = self.demand.slopes, weights * (prices - self.market.cost)
        quantities = self.demand.intercept + _times(prices, slopes.T)
        return _dot(markups, quantities), weights * quantities + _times(markups, slopes)

    def curvature(self, prices: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        half = weights[:, None] * self.demand.slopes
        return (half + half.T)[rows]

    def best_response(self, prices: np.ndarray, firm: int) -> np.ndarray:
        own, weights, replied = np.flatnonzero(self.controls[firm]), self.weights[firm], prices.copy()
        gradient = self.value_and_gradient(prices, weights)[1][..., own]
        replied[..., own] -= gradient @ np.linalg.inv(self.curvature(prices, weights, own)[:, own])
        return replied


class _LogitProfits(Profits):
    demand: LogitDemand

    def value_and_gradient(self, prices: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares, markups = self.demand.quantities(prices), weights * (prices - self.market.cost)
        value = _dot(markups, shares)
        return value, shares * (weights + self.demand.price_coefficient * (markups - value[..., None]))

    def curvature(self, prices: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        shares, gradient = self.demand.quantities(prices), self.value_and_gradient(prices, weights)[1]
        own = np.eye(self.demand.size)[rows] * (gradient + weights * shares)[..., None, :]
        cross = shares[..., rows, None] * gradient[..., None, :] + gradient[..., rows, None] * shares[..., None, :]
        return self.demand.price_coefficient * (own - cross)

    def best_response(self, prices: np.ndarray, firm: int) -> np.ndarray:
        """Each best markup is the firm's objective plus a constant, and iterating on that converges quadratically."""
        own, weights, unit = self.controls[firm], self.weights[firm], -1 / self.demand.price_coefficient
        for _ in range(_MOST_ROUNDS):
            value = _dot(weights * (prices - self.market.cost), self.demand.quantities(prices))
            before, prices = prices, np.where(own, self.market.cost + unit + value[..., None], prices)
            if np.abs(prices - before).max() < 1e-6 * unit:
                return prices
        return super().best_response(prices, firm)


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("...j,...j->...", left, right)


def _times(stack: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """``stack @ matrix`` as one large product, where numpy would make many small ones."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(stack.shape)
