"""Equilibria found from profits alone, by nested searches. It shares no code and no algebra with algoprice.

Each tier's prices are those at which every firm's profit is flat in its own prices, once the faster tiers have been
solved again in the same way. Derivatives are differences, and are exact for linear demand.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

Demand = Callable[[np.ndarray], np.ndarray]  # prices (..., n) to quantities (..., n)

_MOST_STEPS = 60
_SETTLED = 1e-4  # of the step of the differences


@dataclass(frozen=True, eq=False)
class Game:
    """``tiers`` holds the sellers' positions, slowest first. Sellers with equal ``owners`` (n) are one firm.

    ``step`` is that of the differences, and should be about a hundredth of a markup.
    """

    demand: Demand
    costs: np.ndarray
    tiers: Sequence[Sequence[int]]
    owners: np.ndarray
    step: float = 1e-3

    def profits(self, prices: np.ndarray) -> np.ndarray:
        return (prices - self.costs) * self.demand(prices)

    def simultaneous(self) -> "Game":
        return replace(self, tiers=[range(len(self.costs))])

    def merged(self, parties: Sequence[int]) -> "Game":
        """The parties' firms as one, which prices in the tier of the fastest of them."""
        members = np.flatnonzero(np.isin(self.owners, self.owners[list(parties)])).tolist()
        fastest = max(number for number, tier in enumerate(self.tiers) if set(tier) & set(members))
        tiers = [[seller for seller in tier if seller not in members] for tier in self.tiers]
        tiers[fastest] += members
        owners = self.owners.copy()
        owners[members] = owners[members[0]]
        return replace(self, tiers=[tier for tier in tiers if tier], owners=owners)

    def solve(self, prices: np.ndarray, tier: int = 0) -> np.ndarray:
        """``prices`` (..., n) once the tiers from ``tier`` on have moved, by Newton's method from where they are."""
        if tier == len(self.tiers):
            return prices
        movers = list(self.tiers[tier])
        moves = self.step * np.eye(len(self.costs))[movers]
        cares_for = self.owners[movers, None] == self.owners
        centres = np.concatenate([0 * moves[:1], moves])
        trials = centres[:, None] + np.array([moves, -moves])[:, None]  # (up and down, centres, movers, n)
        for _ in range(_MOST_STEPS):
            prices = self.solve(prices, tier + 1)
            payoffs = (self.profits(self.solve(prices[..., None, None, None, :] + trials, tier + 1)) * cares_for).sum(
                -1
            )
            gains = payoffs[..., 0, :, :] - payoffs[..., 1, :, :]
            here, jacobian = gains[..., 0, :], (gains[..., 1:, :] - gains[..., :1, :]).mT
            steps = np.linalg.solve(jacobian, here[..., None])[..., 0]
            prices = prices - steps @ moves
            if np.abs(steps).max() < _SETTLED:
                if (np.diagonal(jacobian, axis1=-2, axis2=-1) >= 0).any():
                    raise ArithmeticError("some firm's profit is at a minimum.")
                return self.solve(prices, tier + 1)
        raise ArithmeticError("the search did not settle.")


def percent_above(after: np.ndarray, before: np.ndarray, weights: np.ndarray) -> float:
    """The percentage by which one weighted total exceeds another."""
    return float(100 * (weights @ after / (weights @ before) - 1))
