"""Linear pricing rules that support given prices when every seller has an algorithm (Section III)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from algoprice.charts import Plot
from algoprice.errors import InputError
from algoprice.market.demand.systems import frozen_array
from algoprice.market.market import Market, by_seller
from algoprice.theory.arguments import require_market
from algoprice.theory.profits import Profits
from algoprice.theory.solution import Solution, price_chart, price_series

_INDIFFERENT = 1e-7  # a gain below this share of profit is rounding
_SINGULAR = 1e-6
_MARKUPS = np.linspace(0, 4, 801)  # deviations to try, as multiples of a firm's markups


@dataclass(frozen=True, eq=False, repr=False)
class SupportingRules(Solution):
    """Each seller's rule, ``intercepts + slopes @ prices``, and whether the rules are an equilibrium.

    Attributes:
        deviations: By seller, its ``price`` in its owner's best deviation, and the owner's ``gain`` in profit from it.
        unique: Whether the rules have no solution but ``prices``. If not, the paper's coordinator picks the worst.
        stable: Whether running the rules over and over leads back to ``prices``.
    """

    prices: pd.Series
    intercepts: pd.Series
    slopes: pd.DataFrame
    deviations: pd.DataFrame
    unique: bool
    stable: bool

    def summary(self) -> str:
        remarks = [
            "Nobody gains by deviating." if self.deters_deviations else "Somebody gains by deviating.",
            "" if self.unique else "The rules also hold at other prices, so they do not select these.",
            "" if self.stable or not self.unique else "The rules are unstable.",
        ]
        table = pd.concat([self.prices, self.intercepts, self.slopes, self.deviations["gain"]], axis=1)
        return f"Supporting rules\n{table.round(4)}\n{' '.join(filter(None, remarks))}"

    @property
    def deters_deviations(self) -> bool:
        """Whether no firm gains by any other prices, once the others' rules have responded (equation 15)."""
        return bool((self.deviations["gain"] == 0).all())

    @property
    def is_equilibrium(self) -> bool:
        """Whether nobody gains by deviating, and the coordinator has no other solution to pick (equation 14)."""
        return self.deters_deviations and self.unique

    def to_frame(self) -> pd.DataFrame:
        slopes = self.slopes.add_prefix("slope on ")
        return pd.concat([self.prices, self.intercepts, slopes, self.deviations["gain"]], axis=1).reset_index()

    def _chart(self) -> tuple[str, Plot]:
        return price_chart("Prices and the best deviations", supported=self.prices, deviation=self.deviations["price"])


def supporting_rules(
    market: Market, prices: ArrayLike | Mapping[str, float] | None = None, slopes: ArrayLike | None = None
) -> SupportingRules:
    """Linear rules under which ``prices`` meet every first-order condition (Brown and MacKay, 2023, Proposition 5).

    The proposition is about small deviations. The result also searches for large ones, on the market's true demand.

    Args:
        market: Any market. Its order of moves plays no part.
        prices: By default the collusive prices.
        slopes: To check given rules instead: at [j, k], the weight of j's rule on k's price. By default those of
            equation 20. With more than two firms, they make all its rivals follow a deviator by the same amount.

    Returns:
        The rules' ``intercepts`` and ``slopes``, each firm's best ``deviations``, and ``is_equilibrium``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.supporting_rules(market, prices=[1.5, 1.5]).is_equilibrium
        True
    """
    require_market(market, "supporting_rules")
    size, profits = len(market.sellers), Profits(market, market.demand)
    if len(profits.firms) == 1:
        raise InputError("competition in algorithms assumes two or more firms, but one firm sets every price.")
    target = by_seller(market.solve("collusive").prices if prices is None else prices, market.sellers, "prices")
    together = profits.controls.T @ profits.controls
    matrix = _slopes(market, target, together) if slopes is None else frozen_array(slopes, "slopes", (size, size))
    if matrix[together].any():
        raise InputError("the game assumes that a rule depends only on rivals' prices. Make the other slopes 0.")
    best, gains = target.copy(), np.zeros(size)
    for own, weights in zip(profits.controls, profits.weights, strict=True):
        best[own], gains[own] = _best_deviation(market, target, matrix, own, weights)
    roots = np.linalg.eigvals(matrix)
    return SupportingRules(
        prices=price_series(market, target),
        intercepts=pd.Series(target - matrix @ target, market.index, name="intercept"),
        slopes=pd.DataFrame(matrix, market.index, list(market.sellers)),
        deviations=pd.DataFrame({"price": best, "gain": gains}, market.index),
        unique=bool(np.abs(roots - 1).min() > _SINGULAR),
        stable=bool(np.abs(roots).max() < 1 - _SINGULAR),
    )


def _slopes(market: Market, prices: np.ndarray, together: np.ndarray) -> np.ndarray:
    """Rules under which, when j moves by 1, every rival ends up moving by just enough to leave j no better off."""
    gradients = Profits(market, market.demand).value_and_gradient(prices, market.profit_weights)[1]
    leverage = (gradients * ~together).sum(axis=1)
    if (powerless := np.abs(leverage) <= 1e-12 * np.abs(gradients).max()).any():
        raise InputError(
            f"supporting rules assume that rivals' prices move each seller's profit, but at these prices they do not "
            f"move that of {market.sellers[powerless.argmax()]}. Choose prices above cost at which it has competitors."
        )
    moves = np.where(together, np.eye(len(prices)), -gradients.diagonal() / leverage)
    slopes = np.zeros_like(moves)
    for seller, rivals in enumerate(~together):
        slopes[seller, rivals] = np.linalg.lstsq(moves[np.ix_(rivals, rivals)].T, moves[seller, rivals], _SINGULAR)[0]
    return slopes


def _best_deviation(
    market: Market, prices: np.ndarray, slopes: np.ndarray, own: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, float]:
    """One firm's best fixed prices against the others' rules, and its gain. No rule of its own could do better."""
    from scipy.optimize import minimize

    feedback = np.eye((~own).sum()) - slopes[np.ix_(~own, ~own)]
    if np.linalg.cond(feedback) * _SINGULAR > 1e3:
        raise InputError("these rules leave the other prices undetermined when one firm deviates. Change the slopes.")
    responses = np.zeros((own.sum(), len(prices)))
    responses[:, own], responses[:, ~own] = np.eye(own.sum()), np.linalg.solve(feedback, slopes[np.ix_(~own, own)]).T
    markups = np.maximum(np.abs(prices - market.cost), 0.1 * np.abs(prices - market.cost).max())[own]
    lowest, highest = market.cost[own] - prices[own], market.cost[own] + _MARKUPS[-1] * markups - prices[own]

    def profit(moves: np.ndarray) -> np.ndarray:
        return market.profits(prices + moves @ responses) @ weights

    along = lowest + _MARKUPS[:, None] * markups
    tried = np.vstack([along, *(along * alone for alone in np.eye(own.sum()))])
    start, staying = tried[profit(tried).argmax()], float(profit(np.zeros(own.sum())))
    options = {"xatol": 1e-9 * markups.max(), "fatol": 1e-12 * abs(staying)}
    bounds = list(zip(lowest, highest, strict=True))
    found = minimize(lambda moves: -profit(moves), start, method="Nelder-Mead", bounds=bounds, options=options)
    gain = -float(found.fun) - staying
    return (prices[own] + found.x, gain) if gain > _INDIFFERENT * abs(staying) else (prices[own], 0.0)
