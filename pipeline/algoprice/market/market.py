"""A market: demand, costs, ownership and the order of moves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_uppercase
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from algoprice.errors import InputError, require_known
from algoprice.market import structure
from algoprice.market.demand.systems import Demand, frozen_array, set_fields
from algoprice.market.equilibrium import Equilibrium, find_equilibrium
from algoprice.market.options import EXTREMES, TECHNOLOGIES, MergerOptions, Order, describe_order
from algoprice.market.solvers.game import Game
from algoprice.market.structure import Groups, Stakes, common_owners, profit_weights

CONDUCTS = ("bertrand", "algorithmic", "collusive")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Market:
    """Sellers with constant marginal costs, who set prices in tiers.

    ``cost`` is one number, one for each seller, or a mapping by seller. ``sellers`` names the positions in ``demand``
    (by default A, B, C...). ``order`` lists the tiers, slowest first (by default there is one). ``owners`` lists the
    groups of sellers with one owner, and ``stakes={"A": {"B": 0.2}}`` gives A a fifth of B's profit, with no control.
    """

    demand: Demand
    cost: np.ndarray
    sellers: tuple[str, ...]
    order: Order
    owners: Groups
    stakes: Stakes

    def __init__(
        self,
        demand: Demand,
        cost: ArrayLike | Mapping[str, float],
        sellers: Iterable[str] | None = None,
        order: structure.GivenOrder | None = None,
        owners: Iterable[Iterable[str]] = (),
        stakes: Stakes | None = None,
    ) -> None:
        if not isinstance(demand, Demand):
            raise InputError(f"demand should be a LinearDemand, LogitDemand or SpatialDemand, not {demand!r}.")
        names = _default_names(demand.size) if sellers is None else tuple(sellers)
        if len(names) != demand.size or len(set(names)) != demand.size:
            raise InputError(f"sellers should be {demand.size} different names, as demand has, not {list(names)}.")
        set_fields(
            self,
            demand=demand,
            cost=by_seller(cost, names, "cost"),
            sellers=names,
            order=(names,) if order is None else structure.checked_order(order, names),
            owners=common_owners(owners, names),
            stakes={holder: dict(held) for holder, held in (stakes or {}).items()},
        )
        self.profit_weights.flags.writeable = False

    def __repr__(self) -> str:
        owners = "".join(f"; one owner for {', '.join(firm)}" for firm in self.owners)
        return f"Market({type(self.demand).__name__}; moves: {describe_order(self.order)}{owners})"

    @cached_property
    def profit_weights(self) -> np.ndarray:
        """At [j, k], the weight that whoever sets j's price puts on k's profit."""
        return profit_weights(self.sellers, self.owners, self.stakes)

    @cached_property
    def index(self) -> pd.Index:
        """The sellers, as the index of every result."""
        return pd.Index(self.sellers, name="seller")

    def position(self, seller: str, where: str = "market") -> int:
        """A seller's place in the arrays of prices and costs."""
        require_known([seller], self.sellers, "seller", where)
        return self.sellers.index(seller)

    def firm(self, *sellers: str) -> tuple[str, ...]:
        """These sellers and all that share an owner with one of them."""
        members = set(sellers).union(*(firm for firm in self.owners if set(firm) & set(sellers)))
        return tuple(seller for seller in self.sellers if seller in members)

    def profits(self, prices: ArrayLike) -> np.ndarray:
        """Each seller's profit at prices of shape (..., n)."""
        return (np.asarray(prices) - self.cost) * self.demand.quantities(prices)

    def solve(
        self,
        conduct: str = "algorithmic",
        *,
        speed: float | Sequence[float] = 1.0,
        fixed: Mapping[str, float] | None = None,
        saturate: bool = True,
    ) -> Equilibrium:
        """The equilibrium under ``conduct``, or a ``SolverError``.

        Under "bertrand" all move at once; under "algorithmic" tiers move slowest first, each knowing how the faster
        will respond; under "collusive" prices maximise total profit. ``speed`` (alpha) is the share of a tier's pricing
        period left once the next has responded: one number, or one for each step between tiers. ``fixed`` holds some
        sellers' prices. Where spatial demand leaves its linear region the game is solved again on the clipped demand,
        unless ``saturate`` is false; the result's ``region`` says what happened.
        """
        held = np.zeros(self.demand.size)
        for seller, price in (fixed or {}).items():
            held[self.position(seller, "fixed")] = frozen_array(price, f"fixed: the price of {seller!r}", ())
        return find_equilibrium(self, conduct, self.game(conduct, speed, tuple(fixed or ())), held, saturate)

    def game(self, conduct: str, speed: float | Sequence[float] = 1.0, fixed: Sequence[str] = ()) -> Game:
        """The supply side under ``conduct``, as the solvers take it."""
        require_known([conduct], CONDUCTS, "conduct", "solve")
        order = self.order if conduct == "algorithmic" else (self.sellers,)
        steps = len(self.order) - 1
        speeds = frozen_array(speed, "speed", (steps,) if np.ndim(speed) else ())
        if ((speeds < 0) | (speeds > 1)).any():
            raise InputError(f"speed should be between 0 and 1, not {speed!r}.")
        tiers = [[self.sellers.index(seller) for seller in tier if seller not in fixed] for tier in order]
        return Game(
            cost=self.cost,
            weights=np.ones_like(self.profit_weights) if conduct == "collusive" else self.profit_weights,
            tiers=tuple(np.array(tier, dtype=int) for tier in tiers),
            speed=tuple((speeds * np.ones(steps)).tolist()[: len(order) - 1]),
        )

    def merge(
        self,
        *parties: str,
        savings: float | Mapping[str, float] = 0.0,
        technology: str = "faster",
        stake: float | None = None,
    ) -> Self:
        """The market after ``parties`` merge, each bringing the sellers that share its owner.

        ``savings`` is the fractional fall in marginal cost, for all of them or by seller. The merged firm prices in
        the tier of its "faster" or "slower" party, or of a named one; with "separate" each keeps its tier. With
        ``stake`` the first party only buys that share of the others' profit, and tiers stay as they are.
        """
        terms = {"parties": parties, "savings": savings, "technology": technology, "stake": stake}
        merger = MergerOptions.parse(terms, "merge")
        require_known(merger.parties, self.sellers, "seller", "merge")
        members = self.firm(*merger.parties)
        if members == self.firm(merger.parties[0]):
            raise InputError(f"merge: {' and '.join(merger.parties)} already have one owner. Name a rival.")
        require_known([technology], [*TECHNOLOGIES, *members], "technology", "merge")
        saved = merger.savings if isinstance(merger.savings, Mapping) else dict.fromkeys(members, merger.savings)
        require_known(saved, members, "merging seller", "merge: savings")
        cost = self.cost * [1 - saved.get(seller, 0.0) for seller in self.sellers]
        if merger.stake is not None:
            return replace(self, cost=cost, stakes=self._with_stake(merger.parties, merger.stake))
        order = self._merged_order(members, technology)
        return replace(self, cost=cost, order=order, owners=(*self.owners, members))

    def reorder(self, order: structure.GivenOrder) -> Self:
        """The same market with another order of moves."""
        return replace(self, order=structure.checked_order(order, self.sellers))

    def retime(self, seller: str, to: str) -> Self:
        """The market once ``seller`` is the "fastest" or the "slowest" of all, or as fast as the seller ``to``."""
        self.position(seller, "retime")
        require_known([to], [*EXTREMES, *self.sellers], "seller", "retime")
        ends = {"slowest": -1, "fastest": len(self.order)}
        tier = ends[to] if to in ends else structure.tier_of(self.order, to)
        return self.reorder(structure.moved(self.order, [seller], tier))

    def cap_frequency(self, hours_between_updates: Mapping[str, float], cap: str | float) -> Self:
        """The market once nobody may reprice more often than "daily", "weekly" or every ``cap`` hours."""
        require_known(hours_between_updates.keys(), self.sellers, "seller", "hours_between_updates")
        return self.reorder(structure.capped(self.order, hours_between_updates, cap))

    def _merged_order(self, members: Sequence[str], technology: str) -> Order:
        if technology == "separate":
            return self.order
        tiers = {seller: structure.tier_of(self.order, seller) for seller in members}
        kept = {**tiers, "faster": max(tiers.values()), "slower": min(tiers.values())}
        return structure.moved(self.order, members, kept[technology])

    def _with_stake(self, parties: Sequence[str], stake: float) -> Stakes:
        buyer, *targets = parties
        held = dict(self.stakes.get(buyer, {}))
        for seller in self.firm(*targets):
            if seller not in self.firm(buyer):
                held[seller] = held.get(seller, 0.0) + stake
        return {**self.stakes, buyer: held}


def by_seller(values: Any, sellers: Sequence[str], name: str) -> np.ndarray:
    """One number for each seller, from a single number, a sequence in the sellers' order, or a mapping."""
    if isinstance(values, Mapping | pd.Series):
        require_known(values.keys(), sellers, "seller", name)
        if missing := [seller for seller in sellers if seller not in values]:
            raise InputError(f"{name}: nothing is given for {missing[0]!r}. Give a value for every seller.")
        values = [values[seller] for seller in sellers]
    return frozen_array([values] * len(sellers) if np.ndim(values) == 0 else values, name, (len(sellers),))


def _default_names(size: int) -> tuple[str, ...]:
    return tuple(ascii_uppercase[:size] if size <= len(ascii_uppercase) else map(str, range(1, size + 1)))
