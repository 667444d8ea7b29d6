"""Which equilibria sellers reach by experimenting with linear rules (Appendix B)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.charts import Plot, Points
from algoprice.market.market import Market
from algoprice.theory.arguments import duopolists, positive, require_market, whole
from algoprice.theory.solution import Solution

_BLOCK = 500  # experiments drawn at a time


@dataclass(frozen=True, eq=False, repr=False)
class Experiments(Solution):
    """Where each market ended: a row for each, and a column for each seller.

    A seller charges its cost, plus its ``intercepts``, plus its ``slopes`` times its rival's markup.
    """

    prices: pd.DataFrame
    profits: pd.DataFrame
    intercepts: pd.DataFrame
    slopes: pd.DataFrame

    def summary(self) -> str:
        spread = self.prices.describe(percentiles=[0.1, 0.5, 0.9]).drop(["count", "std"]).round(4)
        return f"Prices after experiments in {len(self.prices):,} markets\n{spread}"

    def to_frame(self) -> pd.DataFrame:
        return self.prices.reset_index()

    def _chart(self) -> tuple[str, Plot]:
        first, second = self.prices.columns
        cloud = Points("", self.prices[first], self.prices[second], "cloud")
        return "Prices after the experiments", Plot(f"Price of {first}", f"Price of {second}", [cloud])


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

    Returns:
        The ``prices``, ``profits`` and rules at which each market ended.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.experimentation(market, markets=20, steps=100).prices.shape
        (20, 2)
    """
    require_market(market, "experimentation")
    fast, _ = duopolists(market, market.sellers[0] if seller is None else seller, "experimentation")
    whole("markets", markets, 1, 100_000)
    whole("steps", steps, 0, 10_000_000)
    positive("step_size", step_size)
    markups = market.solve("bertrand").prices.to_numpy() - market.cost
    # Markets run along the last axis, which makes each of numpy's inner loops long.
    scale = np.array([markups, np.ones(2) if seller is None else np.arange(2) == fast])[..., None]
    random = np.random.default_rng(whole("seed", seed, 0))
    rules = scale * random.uniform(size=(2, markets, 2)).mT.copy()  # (intercept and slope, seller, market)
    profits = _settle(market, rules)[1]
    for start in progress.counted(range(0, steps, _BLOCK), "experimenting"):
        movers = random.integers(2, size=(min(_BLOCK, steps - start), 1, markets)) == np.arange(2)[:, None]
        for mover in movers:
            noise = step_size * scale * random.standard_normal((2, 1, markets))
            trial = np.maximum(rules + noise * mover, 0)
            earned = _settle(market, trial)[1]
            pays = (earned > profits) & mover
            kept = pays[0] | pays[1]
            np.copyto(rules, trial, where=kept)
            np.copyto(profits, earned, where=kept)
    tables = (_settle(market, rules)[0], profits, *rules)
    return Experiments(*(pd.DataFrame(values.T, columns=market.index).rename_axis("market") for values in tables))


def _settle(market: Market, rules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The prices at which each market's two rules meet, and the profits there, each (sellers, markets).

    The rules m_j = a_j + b_j m_k meet at the markups m_j = (a_j + b_j a_k) / (1 - b_j b_k).
    """
    intercepts, slopes = rules
    damping = 1 - slopes[0] * slopes[1]
    damping[damping <= 0] = np.inf
    markups = (intercepts + slopes * intercepts[::-1]) / damping
    prices = market.cost[:, None] + markups
    return prices, markups * np.maximum(market.demand.quantities(prices.T).T, 0)
