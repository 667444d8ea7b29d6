"""Sellers choose their pricing frequency before they compete (Section IIE and Appendix A)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.errors import InputError
from algoprice.market.demand.systems import frozen_array
from algoprice.market.market import Market, by_seller
from algoprice.theory.arguments import require_market, require_speed, whole
from algoprice.theory.solution import Solution
from algoprice.theory.speed.games import speed_advantage

_MOST_PROFILES = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Adoption(Solution):
    """The first-stage game. Both tables are indexed by each seller's choice of frequency.

    Attributes:
        payoffs: Each seller's profit in the pricing game that follows, less what its choice costs.
        equilibria: The rows of ``payoffs`` that are Nash equilibria. There may be none in pure strategies.
        warnings: Why not to rely on them. It is empty when all is well.
    """

    payoffs: pd.DataFrame
    equilibria: pd.DataFrame
    warnings: tuple[str, ...]

    def summary(self) -> str:
        found = f"Equilibria of the adoption game\n{self.equilibria.round(4)}"
        shown = found if len(self.equilibria) else "The adoption game has no equilibrium in pure strategies."
        return "\n".join([shown, *(f"Warning: {text}" for text in self.warnings)])

    def to_frame(self) -> pd.DataFrame:
        """Each profile of frequencies with its payoffs, and whether it is an equilibrium."""
        table = self.payoffs.add_prefix("profit of ").assign(equilibrium=self.payoffs.index.isin(self.equilibria.index))
        return table.reset_index()

    def _chart(self) -> tuple[str, Plot]:
        first, second = self.payoffs.columns[:2]
        layers = [
            Points("Any frequencies", self.payoffs[first], self.payoffs[second], "hollow"),
            Points("Equilibrium", self.equilibria[first], self.equilibria[second]),
        ]
        return "Payoffs of the adoption game", Plot(f"Profit of {first}", f"Profit of {second}", [*layers])


def adoption_game(
    market: Market,
    levels: int = 3,
    speed: float | None = None,
    *,
    cost: float | Sequence[float] = 0.0,
    endowment: int | Mapping[str, int] = 1,
    downgrade_cost: float = 0.0,
) -> Adoption:
    """Every pure equilibrium of the game in which each seller picks a frequency (Brown and MacKay, 2023).

    Args:
        market: Independent sellers. Its order of moves is what they choose.
        levels: The frequencies on offer are 1, 2, ... up to this.
        speed: The speed advantage of any faster seller, so that only the order matters, as in the paper. By default
            it follows from the ratio of the frequencies.
        cost: Of adopting a frequency above 1 (A), in units of a period's profit: one number, or one for each from 2 up.
        endowment: The frequency that sellers have already and may keep for nothing: one for all, or by seller.
        downgrade_cost: Of giving up an endowment for frequency 1.

    Returns:
        The ``payoffs`` of every choice of frequencies, and the ``equilibria`` among them.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> sorted(ap.theory.adoption_game(market, levels=2).equilibria.index)
        [(1, 2), (2, 1)]
    """
    require_market(market, "adoption_game")
    whole("levels", levels, 2, _MOST_PROFILES)
    size = len(market.sellers)
    if size < 2 or market.owners or market.stakes:
        raise InputError("the adoption game assumes two or more independent sellers, with no common owner or stakes.")
    if levels**size > _MOST_PROFILES:
        raise InputError(f"{size} sellers with {levels} levels make over {_MOST_PROFILES:,} outcomes. Use fewer.")
    costs = _costs(market, levels, cost, endowment, downgrade_cost)
    profiles = np.array(list(product(range(1, levels + 1), repeat=size)))
    profits, outside = _profits(market, profiles, None if speed is None else require_speed(speed))
    payoffs = profits - costs[np.arange(size), profiles - 1]
    stable, rounding = np.ones((levels,) * size, bool), 1e-9 * np.abs(profits).max()
    for seller, own in enumerate(payoffs.T.reshape(size, *stable.shape)):
        stable &= own >= own.max(axis=seller, keepdims=True) - rounding
    table = pd.DataFrame(payoffs, pd.MultiIndex.from_arrays(profiles.T, names=market.sellers), list(market.sellers))
    warning = (
        f"In {outside} of the {len(table)} outcomes, prices lie outside the region where the demand formula holds."
    )
    return Adoption(table, table[stable.ravel()], (warning,) if outside else ())


def _costs(
    market: Market, levels: int, cost: float | Sequence[float], endowment: int | Mapping[str, int], downgrade: float
) -> np.ndarray:
    """At [j, level - 1], what seller j pays for that level."""
    upgrades = frozen_array(cost, "cost", (levels - 1,) if np.ndim(cost) else ()) * np.ones(levels - 1)
    menu = np.append(frozen_array(downgrade, "downgrade_cost", ()), upgrades)
    if menu.min() < 0:
        raise InputError(
            "the adoption game assumes that changing technology never pays by itself. Use costs of 0 or more."
        )
    endowed = by_seller(endowment, market.sellers, "endowment")
    if not np.isin(endowed, np.arange(1, levels + 1)).all():
        raise InputError(
            f"the adoption game assumes that each endowment is on offer: a whole number from 1 to {levels}."
        )
    return np.where(endowed[:, None] == np.arange(1, levels + 1), 0.0, menu)


def _profits(market: Market, profiles: np.ndarray, speed: float | None) -> tuple[np.ndarray, int]:
    """Profits in each profile's pricing game, and how many of those leave the demand formula's region."""

    @cache
    def solved(ranks: tuple[int, ...], speeds: tuple[float, ...]) -> tuple[np.ndarray, bool]:
        order = [list(market.index[np.array(ranks) == rank]) for rank in range(len(speeds) + 1)]
        equilibrium = market.reorder(order).solve("algorithmic", speed=speeds)
        return equilibrium.profits.to_numpy(), equilibrium.region == "outside"

    outcomes = []
    for profile in profiles:
        used, ranks = np.unique(profile, return_inverse=True)
        speeds = [speed_advantage(ratio) if speed is None else speed for ratio in used[1:] / used[:-1]]
        outcomes.append(solved(tuple(ranks), tuple(speeds)))
    return np.array([profits for profits, _ in outcomes]), sum(outside for _, outside in outcomes)
