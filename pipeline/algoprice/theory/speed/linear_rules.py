"""Linear pricing rules that support given prices when every seller has an algorithm (Section III).

Which equilibria sellers reach by experimenting with linear rules (Appendix B).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from algoprice import progress
from algoprice.errors import InputError
from algoprice.market.demand.systems import frozen_array
from algoprice.market.market import Market, by_seller
from algoprice.theory.common import duopolists, positive, price_series, whole
from algoprice.theory.profits import Profits

_INDIFFERENT = 1e-7  # a gain below this share of profit is rounding
_SINGULAR = 1e-6
_MARKUPS = np.linspace(0, 4, 801)  # deviations to try, as multiples of a firm's markups
_BLOCK = 500  # experiments drawn at a time


@dataclass(frozen=True, eq=False, repr=False)
class SupportingRules:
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

    def __repr__(self) -> str:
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
    """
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


@dataclass(frozen=True, eq=False, repr=False)
class Experiments:
    """Where each market ended: a row for each, and a column for each seller.

    A seller charges its cost, plus its ``intercepts``, plus its ``slopes`` times its rival's markup.
    """

    prices: pd.DataFrame
    profits: pd.DataFrame
    intercepts: pd.DataFrame
    slopes: pd.DataFrame

    def __repr__(self) -> str:
        spread = self.prices.describe(percentiles=[0.1, 0.5, 0.9]).drop(["count", "std"]).round(4)
        return f"Prices after experiments in {len(self.prices):,} markets\n{spread}"


def experimentation(
    market: Market,
    seller: str | None = None,
    *,
    markets: int = 500,
    steps: int = 10_000,
    step_size: float = 0.05,
    seed: int = 0,
) -> Experiments:
    """Simulate duopolists who try random changes to their rules, and keep those that pay (Brown and MacKay, 2023).

    In each step one seller, chosen at random, adds normal noise to its intercept and slope, neither of which may go
    below 0. Prices are where the two rules meet. Rules whose slopes multiply to 1 or more spiral, and earn nothing.
    Intercepts start uniform up to the Bertrand markup, and slopes uniform up to 1.

    Args:
        market: Two independent sellers.
        seller: The only seller with an algorithm, whose rival just sets a price. By default both have one.
        markets: How many independent copies of the market to run.
        steps: The experiments in each.
        step_size: The standard deviation of the noise: in the slope, and as a share of the Bertrand markup in the
            intercept. The paper gives none, and where prices land depends on it.
        seed: Of the starting rules and the experiments.
    """
    fast, _ = duopolists(market, market.sellers[0] if seller is None else seller, "experimentation")
    whole("markets", markets, 1)
    whole("steps", steps, 0)
    positive("step_size", step_size)
    markups = market.solve("bertrand").prices.to_numpy() - market.cost
    scale = np.array([markups, np.ones(2) if seller is None else np.arange(2) == fast])[:, None]
    random = np.random.default_rng(whole("seed", seed, 0))
    rules = scale * random.uniform(size=(2, markets, 2))  # intercepts and slopes, by market and seller
    profits = _settle(market, rules)[1]
    for start in progress.counted(range(0, steps, _BLOCK), "experimenting"):
        count = min(_BLOCK, steps - start)
        movers = random.integers(2, size=(count, markets, 1)) == np.arange(2)
        for mover in movers:
            trial = np.maximum(rules + step_size * scale * mover * random.standard_normal((2, markets, 1)), 0)
            earned = _settle(market, trial)[1]
            kept = (earned[mover] > profits[mover]).nonzero()[0]
            rules[:, kept], profits[kept] = trial[:, kept], earned[kept]
    tables = (_settle(market, rules)[0], profits, *rules)
    return Experiments(*(pd.DataFrame(values, columns=market.index).rename_axis("market") for values in tables))


def _settle(market: Market, rules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The prices at which each market's two rules meet, and the profits there."""
    intercepts, slopes = rules
    damping = 1 - slopes[:, :1] * slopes[:, 1:]
    markups = (intercepts + slopes * intercepts[:, ::-1]) / np.where(damping > 0, damping, np.inf)
    prices = market.cost + markups
    return prices, markups * np.maximum(market.demand.quantities(prices), 0)
