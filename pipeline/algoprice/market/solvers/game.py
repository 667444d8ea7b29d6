"""Who sets which price when, and whose profit they care about."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Game:
    """The supply side of a market of n sellers.

    Whoever sets price j maximises the sum over k of ``weights[j, k]`` times k's profit. ``tiers`` holds the positions
    of the sellers that move together, slowest first; a seller in no tier keeps the price it is given. ``speed[t]`` is
    the share of tier t's pricing period that is left once tier t + 1 has responded (alpha in Brown and MacKay, 2023).
    """

    cost: np.ndarray
    weights: np.ndarray
    tiers: tuple[np.ndarray, ...]
    speed: tuple[float, ...]

    @cached_property
    def movers(self) -> np.ndarray:
        """The positions of the sellers that choose a price."""
        return np.concatenate([np.empty(0, dtype=int), *self.tiers])

    @cached_property
    def stays(self) -> np.ndarray:
        """Whether each seller keeps the price it is given."""
        stays = np.ones(len(self.cost), dtype=bool)
        stays[self.movers] = False
        return stays

    @cached_property
    def identity(self) -> np.ndarray:
        """(n, n)."""
        return np.eye(len(self.cost))

    @cached_property
    def in_tier(self) -> np.ndarray:
        """At [t, j], whether seller j is in tier t."""
        in_tier = np.zeros((len(self.tiers), len(self.cost)), dtype=bool)
        for number, tier in enumerate(self.tiers):
            in_tier[number, tier] = True
        return in_tier

    def lengths(self, tier: int) -> list[float]:
        """The shares of a tier's period for which all faster tiers have responded, then all but the next, and so on.

        After a price change the fastest tier responds first, then the one before it, and so on. Periods nest, so in
        equilibrium prices are the same in every part, and only the incentive to deviate differs.
        """
        lengths, left = [], 1.0
        for speed in (*self.speed[tier:], 1.0):
            lengths.append(left * speed)
            left *= 1 - speed
        return lengths

    @cached_property
    def phases(self) -> tuple[tuple[tuple[float, Self], ...], ...]:
        """For each tier, the parts of its period: their length, and the game among those who have responded by then."""
        subgames = [self._from(tier) for tier in range(1, len(self.tiers) + 1)]
        return tuple(
            tuple(part for part in zip(self.lengths(tier), subgames[tier:], strict=True) if part[0] > 0)
            for tier in range(len(self.tiers))
        )

    def firms(self, tier: int) -> list[np.ndarray]:
        """The groups of prices in a tier that are set together, to one objective."""
        if len(self.tiers[tier]) == 1:
            return [self.tiers[tier]]
        groups: dict[bytes, list[int]] = {}
        for seller in self.tiers[tier]:
            groups.setdefault(self._objectives[seller].tobytes(), []).append(seller)
        return [np.array(group) for group in groups.values()]

    @cached_property
    def _objectives(self) -> np.ndarray:
        return (self.weights / self.weights.sum(axis=1, keepdims=True)).round(10)

    def _from(self, tier: int) -> Self:
        return replace(self, tiers=self.tiers[tier:], speed=self.speed[tier:])


def price_responses(jacobian: np.ndarray, leaders: np.ndarray, followers: np.ndarray) -> np.ndarray:
    """How every price moves with each leader's, of shape (..., n, leaders), when only ``followers`` respond.

    ``jacobian`` (..., n, n) holds the derivatives of the followers' first-order conditions, in their rows.
    """
    responses = np.zeros((*jacobian.shape[:-1], len(leaders)), dtype=jacobian.dtype)
    responses[..., leaders, np.arange(len(leaders))] = 1
    if len(followers):
        rows = jacobian[..., followers, :]
        responses[..., followers, :] = -np.linalg.solve(rows[..., followers], rows[..., leaders])
    return responses


def mean_responses(jacobian: np.ndarray, game: Game, tier: int) -> np.ndarray:
    """``price_responses`` to one tier, averaged over its pricing period."""
    leaders = game.tiers[tier]
    first, *rest = (length * price_responses(jacobian, leaders, after.movers) for length, after in game.phases[tier])
    return sum(rest, first)
