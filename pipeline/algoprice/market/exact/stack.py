"""Linear markets that are in equilibrium at the observed prices, stacked along leading axes.

Demand is q = s + B (p - observed), for shares s. With w the profit weights and R_kj the reply of k that j expects,
j's first-order condition at markups m is

    sum over k of w_jk (R_kj q_k + (B R)_kj m_k) = 0,   or   on_quantities @ q + on_markups @ m = 0.

It is linear in m, so prices and shares give every markup up to the scale of B, and a margin gives that scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from algoprice.market.solvers.game import Game
from algoprice.market.solvers.linear import anticipated_replies


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Matrices (..., n, n) times vectors (..., n)."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


class FirstOrder(NamedTuple):
    """The two matrices of the first-order conditions, each (..., n, n)."""

    on_quantities: np.ndarray
    on_markups: np.ndarray

    @classmethod
    def of(cls, slopes: np.ndarray, game: Game, replies: np.ndarray | None = None) -> Self:
        """``replies`` replaces those that the order of moves implies."""
        expected = anticipated_replies(slopes, game) if replies is None else replies
        return cls(game.weights * expected.mT, game.weights * (slopes @ expected).mT)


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
        relative = -_solved(conditions.on_markups, times(conditions.on_quantities, shares))
        revenue = (shares * prices).sum(axis=-1, keepdims=True)
        scale = mean_margin * revenue / (shares * relative).sum(axis=-1, keepdims=True)
        return cls(prices, shares, scale * relative, pattern, scale)

    def outcome(self, game: Game | None = None, savings: np.ndarray | float = 0.0) -> Outcome:
        """The equilibrium of ``game`` once costs fall by the fractions ``savings``; by default, the one observed.

        In price changes d: (on_quantities B + on_markups) d = -(on_quantities s + on_markups m).
        """
        markups = self.markups + savings * (self.prices - self.markups) * (self.shares > 0)
        if game is None:
            return Outcome(self, np.zeros_like(markups), markups)
        on_quantities, on_markups = FirstOrder.of(self.pattern, game)
        pressure = times(on_quantities, self.shares) + times(on_markups, markups / self.scale)
        curvature = on_quantities @ self.pattern + on_markups
        held = np.eye(len(game.cost)) * game.stays
        changes = -self.scale * _solved(curvature * ~game.stays[:, None] + held, pressure * ~game.stays)
        return Outcome(self, changes, markups + changes)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each market's ``changes`` from the observed prices, and its ``markups``, both (..., n)."""

    stack: Stack
    changes: np.ndarray
    markups: np.ndarray

    @property
    def quantities(self) -> np.ndarray:
        """s + B d."""
        return np.asarray(self.stack.shares + times(self.stack.pattern, self.changes / self.stack.scale))

    def level(self, measure: str, among: np.ndarray | float = 1.0) -> np.ndarray:
        """A measure of each market, (...). Prices and markups are at the observed shares of the sellers ``among``."""
        stack = self.stack
        if measure == "consumer_surplus":  # -q' B^-1 q / 2
            quantities = self.quantities
            parts = -quantities * stack.scale * _solved(stack.pattern, quantities) / 2
        elif measure == "profit":
            parts = among * self.markups * self.quantities
        else:
            parts = among * stack.shares * {"markup": self.markups, "price": stack.prices + self.changes}[measure]
        return np.asarray(parts.sum(axis=-1))
