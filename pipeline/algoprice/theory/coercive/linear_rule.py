"""The best rule that is linear in the rival's price (Section 5.2), and a naive rival that learns against it (5.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from algoprice.charts import Line, Plot
from algoprice.errors import InputError, SolverError, require_type
from algoprice.market.demand.systems import frozen_array
from algoprice.market.market import Market
from algoprice.theory.arguments import duopolists, require_speed, whole
from algoprice.theory.coercive.continuation import track
from algoprice.theory.coercive.equilibrium import CoercionProblem
from algoprice.theory.profits import Profits
from algoprice.theory.solution import Outcome, Solution, price_series, region_warnings

_STRIDE = 0.25  # in speed, on the way up from the sequential game
_MOST_RUNS_DRAWN = 20
_MOST_PRICES = 50_000_000  # runs times periods
_GUESSES = 2
_SETTLED_FOR = 10  # periods
_SAME_PRICE = 1e-9  # of the target markup: prices closer than this tell the rival nothing about its gradient
_HIGHEST_MARKUP = 3.0  # times the target's


@dataclass(frozen=True, eq=False, repr=False)
class LinearRule(Outcome):
    """``seller`` opens each period at its target, and then keeps its markup in a fixed ratio to its rival's."""

    seller: str
    speed: float

    def summary(self) -> str:
        rule = f"{self.intercept:.4g} + {self.slope:.4g} x the price of {self.rival}"
        return self._titled(f"Linear rule of {self.seller} at speed {self.speed:g}: {rule}")

    @property
    def rival(self) -> str:
        return next(name for name in self.market.sellers if name != self.seller)

    @cached_property
    def slope(self) -> float:
        """The ratio of the target markups (phi)."""
        markups = self.prices - self.market.cost
        return float(markups[self.seller] / markups[self.rival])

    @cached_property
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
        early, late = self.market.demand.formula.quantities(phases)[..., slow]
        return (price - self.market.cost[slow]) * (early + self.speed * (late - early))


def linear_rule(market: Market, seller: str | None = None, speed: float = 1.0) -> LinearRule:
    """The most profitable linear rule for a fully committed seller in a duopoly (Brown and MacKay, 2025).

    The rule passes through the two target prices and through the two marginal costs. The rival's target maximises its
    profit given the rule (equation 21), so the rival reaches it by trial and error, with no knowledge of the rule.

    Args:
        market: Two independent sellers of substitutes.
        seller: The seller with the algorithm. By default the faster.
        speed: The share of each period left once the algorithm has reacted (alpha).

    Returns:
        The target ``prices``, and the rule's ``intercept``, ``slope`` and ``response``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.linear_rule(market).prices.round(4).tolist()
        [1.6, 1.7333]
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


@dataclass(frozen=True, eq=False, repr=False)
class Learning(Solution):
    """The rival's ``prices`` and ``profits``, with a row for each run and a column for each period."""

    rule: LinearRule
    prices: np.ndarray
    profits: np.ndarray

    def summary(self) -> str:
        runs, periods = self.prices.shape
        return (
            f"<Learning by {self.rule.rival}: {runs:,} runs of {periods:,} periods end at a mean price of "
            f"{self.prices[:, -1].mean():.4f}, against a target of {self.target:.4f}>"
        )

    @property
    def target(self) -> float:
        """The price that the rule leads the rival to."""
        return float(self.rule.prices[self.rule.rival])

    def periods_to_converge(self, tolerance: float = 0.001) -> np.ndarray:
        """For each run, when its price first comes within ``tolerance`` of the target and stays for ten more periods.

        The tolerance is a fraction of the target, and periods count from 1. The two opening guesses are not learnt,
        so the earliest is period 3. A run that never settles gives NaN.
        """
        if not tolerance > 0:
            raise InputError(f"tolerance is {tolerance}, but should be a positive fraction of the target price.")
        if self.prices.shape[1] <= _GUESSES + _SETTLED_FOR:
            return np.full(len(self.prices), np.nan)
        close = np.abs(self.prices[:, _GUESSES:] - self.target) <= tolerance * abs(self.target)
        settled = np.asarray(sliding_window_view(close, _SETTLED_FOR + 1, axis=1).all(axis=-1))
        return np.where(settled.any(axis=1), settled.argmax(axis=1) + _GUESSES + 1, np.nan)

    def to_frame(self) -> pd.DataFrame:
        """Each run's first and last price, and when it came within 0.1% of the target."""
        ends = {"first_price": self.prices[:, 0], "last_price": self.prices[:, -1]}
        return pd.DataFrame(ends | {"periods_to_converge": self.periods_to_converge()})

    def _chart(self) -> tuple[str, Plot]:
        periods = np.arange(1, self.prices.shape[1] + 1)
        paths = [Line("Runs", periods, path) for path in self.prices[:_MOST_RUNS_DRAWN]]
        target = Line("Target", periods[[0, -1]], [self.target] * 2, "reference")
        return "Learning against the rule", Plot("Period", f"Price of {self.rule.rival}", [target, *paths])


def gradient_learning(
    rule: LinearRule,
    starts: ArrayLike,
    step_size: ArrayLike = 0.2,
    *,
    periods: int = 100,
    first_move: float = 0.05,
    shock_std: float = 0.0,
    largest_move: float = np.inf,
    seed: int = 0,
) -> Learning:
    """Simulate a rival that moves its price up the slope between its last two profits (equations 17 and 24).

    Its price stays between its cost and three times its target markup, or its starting price if that is higher.

    Args:
        rule: What the fast seller does, from ``linear_rule``.
        starts: The rival's first price in each run.
        step_size: The change in price for each unit of estimated gradient (lambda): one number, or one for each run.
        periods: The length of each run.
        first_move: The second price less the first.
        shock_std: The standard deviation of a uniform shock to the rival's demand, drawn afresh each period.
        largest_move: The most that the price moves in a period. With shocks, two close prices give a wild estimate of
            the gradient, and this keeps it in check.
        seed: Of the shocks.

    Returns:
        The rival's ``prices`` and ``profits`` by run and period, and ``periods_to_converge()``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> runs = ap.theory.gradient_learning(ap.theory.linear_rule(market), starts=[0.5, 2.0], step_size=0.6)
        >>> runs.prices[:, -1].round(4).tolist()
        [1.7333, 1.7333]
    """
    require_type(rule, LinearRule, "gradient_learning", "the result of linear_rule")
    first = frozen_array(np.atleast_1d(starts), "starts")
    steps = frozen_array(step_size, "step_size", first.shape if np.ndim(step_size) else ())
    whole("periods", periods, _GUESSES, _MOST_PRICES // max(len(first), 1))
    _require_sound(steps, first_move, shock_std, largest_move)
    cost = rule.market.cost[rule.market.position(rule.rival)]
    markup = rule.prices[rule.rival] - cost
    ceiling = np.maximum(cost + _HIGHEST_MARKUP * markup, first + first_move)
    prices, profits = np.empty((2, periods, len(first)))
    random = np.random.default_rng(whole("seed", seed, 0))
    prices[0], prices[1], gradient = first, first + first_move, np.zeros(len(first))
    for period in range(periods):
        if period >= _GUESSES:
            moved, gained = (values[period - 1] - values[period - 2] for values in (prices, profits))
            informative = np.abs(moved) > _SAME_PRICE * markup
            np.divide(gained, moved, out=gradient, where=informative)
            move = (steps * gradient).clip(-largest_move, largest_move)
            at_bound = ~informative & ((prices[period - 1] <= cost) | (prices[period - 1] >= ceiling))
            move[at_bound] = abs(first_move) * np.sign(cost + markup - prices[period - 1, at_bound])
            prices[period] = (prices[period - 1] + move).clip(cost, ceiling)
        profits[period] = rule.perceived_profit(prices[period])
        if shock_std:
            shocks = shock_std * np.sqrt(3) * random.uniform(-1, 1, len(first))
            profits[period] += (prices[period] - cost) * shocks
    return Learning(rule, prices.T, profits.T)


def _require_sound(steps: np.ndarray, first_move: float, shock_std: float, largest_move: float) -> None:
    for name, given in {"first_move": first_move, "shock_std": shock_std, "largest_move": largest_move}.items():
        require_type(given, Real, f"gradient_learning: {name}", "a number")
    if steps.min() <= 0 or not largest_move > 0:
        raise InputError(
            "gradient learning assumes that the rival moves uphill. Make step_size and largest_move positive."
        )
    if not 0 < abs(first_move) < np.inf:
        raise InputError(
            "gradient learning assumes that the rival's first two prices differ. Give a finite first_move."
        )
    if not 0 <= shock_std < np.inf:
        raise InputError(f"shock_std is {shock_std}, but a standard deviation is finite and 0 or more.")
