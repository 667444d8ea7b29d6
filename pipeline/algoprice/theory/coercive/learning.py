"""A naive rival that climbs its own profit against a linear rule (Section 5.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from algoprice.errors import InputError
from algoprice.market.demand import frozen_array
from algoprice.theory.assumptions import whole
from algoprice.theory.coercive.linear import LinearRule

_GUESSES = 2
_SETTLED_FOR = 10  # periods
_SAME_PRICE = 1e-9  # of the target markup: prices closer than this tell the rival nothing about its gradient
_HIGHEST_MARKUP = 3.0  # times the target's


@dataclass(frozen=True, eq=False, repr=False)
class Learning:
    """The rival's ``prices`` and ``profits``, with a row for each run and a column for each period."""

    rule: LinearRule
    prices: np.ndarray
    profits: np.ndarray

    def __repr__(self) -> str:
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
    """
    first = frozen_array(np.atleast_1d(starts), "starts")
    steps = frozen_array(step_size, "step_size", first.shape if np.ndim(step_size) else ())
    whole("periods", periods, _GUESSES)
    _require_sound(steps, first_move, shock_std, largest_move)
    cost = rule.market.cost[rule.market.position(rule.rival)]
    markup = rule.prices[rule.rival] - cost
    ceiling = np.maximum(cost + _HIGHEST_MARKUP * markup, first + first_move)
    prices, profits = np.empty((2, periods, len(first)))
    shocks = shock_std * np.sqrt(3) * np.random.default_rng(whole("seed", seed, 0)).uniform(-1, 1, prices.shape)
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
        profits[period] = rule.perceived_profit(prices[period]) + (prices[period] - cost) * shocks[period]
    return Learning(rule, prices.T, profits.T)


def _require_sound(steps: np.ndarray, first_move: float, shock_std: float, largest_move: float) -> None:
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
