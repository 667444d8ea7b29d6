"""Linear markets that are in equilibrium at the observed prices, stacked along leading axes.

Demand is q = s + B (p - observed), for shares s. At markups m the first-order conditions (``solvers/linear.py``) are

    on_quantities @ q + on_markups @ m = 0.

They are linear in m, so prices and shares give every markup up to the scale of B, and a margin gives that scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from algoprice.market.solvers.game import Game
from algoprice.market.solvers.linear import FirstOrder, solved_or_nan, times

_ROUNDING = 1e-7  # in diversion ratios that add up to one


@dataclass(frozen=True, eq=False)
class Stack:
    """``prices``, ``shares`` and ``markups`` are (..., n). Demand's slopes are ``pattern`` (..., n, n) / ``scale``.

    A seller whose share is 0 is absent from that market: it has no markup, and nothing moves its price.
    """

    prices: np.ndarray
    shares: np.ndarray
    markups: np.ndarray
    pattern: np.ndarray
    scale: np.ndarray

    @classmethod
    def fitted(
        cls,
        prices: np.ndarray,
        shares: np.ndarray,
        pattern: np.ndarray,
        mean_margin: np.ndarray | float,
        conditions: FirstOrder,
    ) -> Self:
        """The markets in which ``conditions`` hold and profit is ``mean_margin`` (..., 1) of revenue."""
        relative = -solved_or_nan(conditions.on_markups, times(conditions.on_quantities, shares))
        revenue = (shares * prices).sum(axis=-1, keepdims=True)
        scale = mean_margin * revenue / (shares * relative).sum(axis=-1, keepdims=True)
        return cls(prices, shares, scale * relative, pattern, scale)

    @property
    def loses_sales(self) -> np.ndarray:
        """Whether a rise in the prices of all who are present costs sales, (...). If not, surplus has no limit."""
        present = self.pattern * (self.shares > 0)[..., None]
        return present.sum(axis=(-2, -1)) < _ROUNDING * np.trace(present, axis1=-2, axis2=-1)

    def outcome(self, game: Game | None = None, savings: np.ndarray | float = 0.0) -> Outcome:
        """The equilibrium of ``game`` once costs fall by the fractions ``savings``; by default, the one observed.

        In price changes d: (on_quantities B + on_markups) d = -(on_quantities s + on_markups m).
        """
        markups = self.markups + savings * (self.prices - self.markups) * (self.shares > 0)
        if game is None:
            return Outcome(self, np.zeros_like(markups), markups)
        conditions = FirstOrder.under(self.pattern, game)
        pressure = times(conditions.on_quantities, self.shares) + times(conditions.on_markups, markups / self.scale)
        curvature = np.where(game.stays[:, None], game.identity, conditions.in_prices(self.pattern))
        changes = -self.scale * solved_or_nan(curvature, pressure * ~game.stays)
        return Outcome(self, changes, markups + changes)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each market's ``changes`` from the observed prices, and its ``markups``, both (..., n)."""

    stack: Stack
    changes: np.ndarray
    markups: np.ndarray

    @cached_property
    def quantities(self) -> np.ndarray:
        """s + B d."""
        return np.asarray(self.stack.shares + times(self.stack.pattern, self.changes / self.stack.scale))

    def level(self, measure: str, among: np.ndarray | float = 1.0) -> np.ndarray:
        """A measure of each market, (...). Prices and markups are at the observed shares of the sellers ``among``."""
        stack = self.stack
        if measure == "consumer_surplus":  # -q' B^-1 q / 2
            parts = -self.quantities * stack.scale * solved_or_nan(stack.pattern, self.quantities) / 2
            parts = np.where(stack.loses_sales[..., None], parts, np.nan)
        elif measure == "profit":
            parts = among * self.markups * self.quantities
        else:
            parts = among * stack.shares * {"markup": self.markups, "price": stack.prices + self.changes}[measure]
        return np.asarray(parts.sum(axis=-1))
