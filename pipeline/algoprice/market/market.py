"""A market (demand, costs, ownership and the order of moves) and its equilibrium. Each refers to the other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Real
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from algoprice.errors import InputError, require_known, require_type
from algoprice.market import structure
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand, frozen_array, set_fields
from algoprice.market.effects import Effects
from algoprice.market.equilibrium_checks import EquilibriumCheck, check_equilibrium
from algoprice.market.options import EXTREMES, TECHNOLOGIES, MergerOptions, Order, describe_order
from algoprice.market.solvers import spatial
from algoprice.market.solvers.dispatch import Region, equilibrium_prices, formula_in
from algoprice.market.solvers.game import Game
from algoprice.market.structure import Groups, Stakes, common_owners, profit_weights

CONDUCTS = ("bertrand", "algorithmic", "collusive")

_REMARKS = {
    "interior": "",
    "saturated": "\nSolved beyond the linear region: some segment is wholly won, or about to lose consumers.",
    "outside": "\nWarning: these prices lie outside the region where the demand formula holds. Do not rely on them.",
}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Market:
    """Sellers with constant marginal costs, who set prices in tiers.

    Args:
        demand: A ``LinearDemand``, ``LogitDemand`` or ``SpatialDemand``.
        cost: One number, one for each seller, or a mapping by seller.
        sellers: Names for the positions in ``demand``; by default A, B, C...
        order: The tiers, slowest first. By default there is one.
        owners: The groups of sellers with one owner.
        stakes: ``{"A": {"B": 0.2}}`` gives A a fifth of B's profit, with no control.
        basket: Quantities by seller that weight every mean price. By default each outcome's own do, and a mean then
            moves when buyers switch between dear and cheap sellers, even if no price does.

    Example:
        >>> market = ap.Market(ap.LinearDemand([1, 1], [[-1, 0.5], [0.5, -1]]), cost=0, order=["B", "A"])
        >>> market.solve("algorithmic").prices.round(3).to_dict()
        {'A': 0.679, 'B': 0.714}
    """

    demand: Demand
    cost: np.ndarray
    sellers: tuple[str, ...]
    order: Order
    owners: Groups
    stakes: Stakes
    basket: np.ndarray | None

    def __init__(
        self,
        demand: Demand,
        cost: ArrayLike | Mapping[str, float],
        sellers: Iterable[str] | None = None,
        order: structure.GivenOrder | None = None,
        owners: Iterable[Iterable[str]] | None = (),
        stakes: Stakes | None = None,
        basket: ArrayLike | Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(demand, Demand):
            raise InputError(f"demand should be a LinearDemand, LogitDemand or SpatialDemand, not {demand!r}.")
        names = _default_names(demand.size) if sellers is None else structure.names_in(sellers, "sellers")
        if len(names) != demand.size or len(set(names)) != demand.size:
            raise InputError(f"sellers should be {demand.size} different names, as demand has, not {list(names)}.")
        set_fields(
            self,
            demand=demand,
            cost=by_seller(cost, names, "cost"),
            sellers=names,
            order=(names,) if order is None else structure.checked_order(order, names),
            owners=common_owners(() if owners is None else owners, names),
            stakes=structure.checked_stakes({} if stakes is None else stakes),
            basket=None if basket is None else by_seller(basket, names, "basket"),
        )
        if self.basket is not None and self.basket.min() <= 0:
            raise InputError("basket should hold a positive quantity for each seller.")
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
        return _index_of(self.sellers).view()

    def position(self, seller: str, where: str = "market") -> int:
        """A seller's place in the arrays of prices and costs."""
        require_type(seller, str, where, "a seller's name")
        require_known([seller], self.sellers, "seller", where)
        return self.sellers.index(seller)

    def firm(self, *sellers: str) -> tuple[str, ...]:
        """These sellers and all that share an owner with one of them."""
        members = set(sellers).union(*(firm for firm in self.owners if set(firm) & set(sellers)))
        return tuple(seller for seller in self.sellers if seller in members)

    @cached_property
    def firms(self) -> tuple[tuple[str, ...], ...]:
        """The sellers of each owner, those that stand alone included."""
        return tuple(dict.fromkeys(map(self.firm, self.sellers)))

    def in_firm(self, *sellers: str) -> np.ndarray:
        """Whether each seller is in ``firm(*sellers)``."""
        members = self.firm(*sellers)
        return np.array([seller in members for seller in self.sellers])

    def profits(self, prices: ArrayLike) -> np.ndarray:
        """Each seller's profit at prices of shape (..., n)."""
        at = by_seller(prices, self.sellers, "prices") if isinstance(prices, Mapping) else np.asarray(prices)
        if at.dtype.kind not in "iufc" or at.shape[-1:] != self.cost.shape:
            raise InputError(
                f"profits: prices should be {len(self.sellers)} numbers, one for each seller, or rows of them."
            )
        return np.asarray((at - self.cost) * self.demand.quantities(at))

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
        require_type({} if fixed is None else fixed, Mapping, "solve: fixed", "prices by seller")
        held = np.zeros(self.demand.size)
        for seller, price in (fixed or {}).items():
            held[self.position(seller, "fixed")] = frozen_array(price, f"fixed: the price of {seller!r}", ())
        game = self.game(conduct, speed, tuple(fixed or ()))
        if fixed or game.speed.count(1) < len(game.speed):
            return _equilibrium(self, conduct, game, *equilibrium_prices(self.demand, game, held, saturate))
        if (conduct, saturate) not in self._benchmarks:
            self._benchmarks[conduct, saturate] = equilibrium_prices(self.demand, game, held, saturate)
        return _equilibrium(self, conduct, game, *self._benchmarks[conduct, saturate])

    @cached_property
    def _benchmarks(self) -> dict[tuple[str, bool], tuple[np.ndarray, Region]]:
        """The plain solutions found so far, which every counterfactual asks for again."""
        return {}

    def game(self, conduct: str, speed: float | Sequence[float] = 1.0, fixed: Sequence[str] = ()) -> Game:
        """The supply side under ``conduct``, as the solvers take it."""
        require_type(conduct, str, "solve", "the name of a conduct")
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
        return self.merged_on(MergerOptions.parse(terms, "merge"))

    def merged_on(self, merger: MergerOptions) -> Self:
        """``merge``, on terms that are already parsed."""
        require_known(merger.parties, self.sellers, "seller", "merge")
        members = self.firm(*merger.parties)
        if members == self.firm(merger.parties[0]):
            raise InputError(f"merge: {' and '.join(merger.parties)} already have one owner. Name a rival.")
        require_known([merger.technology], [*TECHNOLOGIES, *members], "technology", "merge")
        saved = merger.savings if isinstance(merger.savings, Mapping) else dict.fromkeys(members, merger.savings)
        require_known(saved, members, "merging seller", "merge: savings")
        cost = self.cost * [1 - saved.get(seller, 0.0) for seller in self.sellers]
        if merger.stake is not None:
            return replace(self, cost=cost, stakes=self._with_stake(merger.parties, merger.stake))
        order = self._merged_order(members, merger.technology)
        return replace(self, cost=cost, order=order, owners=(*self.owners, members))

    def reorder(self, order: structure.GivenOrder) -> Self:
        """The same market with another order of moves."""
        return replace(self, order=structure.checked_order(order, self.sellers))

    def retime(self, seller: str, to: str) -> Self:
        """The market once ``seller`` is the "fastest" or the "slowest" of all, or as fast as the seller ``to``."""
        self.position(seller, "retime")
        require_type(to, str, "retime", "fastest, slowest or a seller's name")
        require_known([to], [*EXTREMES, *self.sellers], "seller", "retime")
        ends = {"slowest": -1, "fastest": len(self.order)}
        tier = ends[to] if to in ends else structure.tier_of(self.order, to)
        return self.reorder(structure.moved(self.order, [seller], tier))

    def cap_frequency(self, hours_between_updates: Mapping[str, float], cap: str | float) -> Self:
        """The market once nobody may reprice more often than "daily", "weekly" or every ``cap`` hours."""
        require_type(hours_between_updates, Mapping | pd.Series, "cap_frequency", "hours between updates by seller")
        require_known(hours_between_updates.keys(), self.sellers, "seller", "hours_between_updates")
        for _, hours in hours_between_updates.items():
            require_type(hours, Real, "cap_frequency", "each seller's hours between updates as a number")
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


class Sales:
    """What follows from the prices and the quantities of a market's sellers, whichever theory gave them."""

    market: Market
    if TYPE_CHECKING:  # a subclass has each as a field or as a property

        @property
        def prices(self) -> pd.Series: ...
        @property
        def quantities(self) -> pd.Series: ...

    @property
    def profits(self) -> pd.Series:
        """Each seller's own profit, before any stakes pay out."""
        return ((self.prices - self.market.cost) * self.quantities).rename("profit")

    @property
    def average_price(self) -> float:
        """The mean price, weighted by the market's ``basket`` or else by quantities."""
        basket = self.market.basket
        return float(
            np.average(self.prices.to_numpy(), weights=self.quantities.to_numpy() if basket is None else basket)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Sales):
    """Prices at which no seller gains from a small change, with what follows from them.

    ``region`` is "interior" where the demand formula holds as written. It is "saturated" where spatial demand was
    solved with some segments clipped. It is "outside" where the figures come from a linear formula that does not hold
    at these prices, and so are not an equilibrium of the real demand.
    """

    market: Market
    conduct: str
    consumer_surplus: float
    region: Region
    _prices: np.ndarray
    _quantities: np.ndarray
    _game: Game

    def __repr__(self) -> str:
        return f"{self.conduct.capitalize()} equilibrium\n{self.table.round(4)}{_REMARKS[self.region]}"

    @cached_property
    def prices(self) -> pd.Series:
        """Each seller's price."""
        return pd.Series(self._prices, self.market.index, name="price")

    @cached_property
    def quantities(self) -> pd.Series:
        """What each seller sells."""
        return pd.Series(self._quantities, self.market.index, name="quantity")

    @property
    def shares(self) -> pd.Series:
        """Each seller's share of the quantity sold."""
        return (self.quantities / self.quantities.sum()).rename("share")

    @property
    def margins(self) -> pd.Series:
        """(price - cost) / price."""
        return (1 - self.market.cost / self.prices).rename("margin")

    @property
    def mean_margin(self) -> float:
        """Total profit over total revenue."""
        return float(1 - self.market.cost @ self._quantities / self.revenue)

    @property
    def mean_recapture(self) -> float:
        """The share of a seller's lost sales that the others gain, averaged by shares."""
        return float(self.shares @ self.diversions.sum(axis=1))

    @property
    def revenue(self) -> float:
        """What consumers spend."""
        return float(self._prices @ self._quantities)

    @property
    def table(self) -> pd.DataFrame:
        """Price, margin, quantity, share and profit, by seller."""
        return pd.concat([self.prices, self.margins, self.quantities, self.shares, self.profits], axis=1)

    @property
    def elasticities(self) -> pd.DataFrame:
        """The elasticity of the row's quantity in the column's price."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._by_pair(self._slopes() * self._prices / self._quantities[:, None])

    @property
    def diversions(self) -> pd.DataFrame:
        """The share of the sales that the row loses by raising its price that go to the column."""
        slopes = self._slopes()
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._by_pair(np.where(np.eye(len(slopes)), np.nan, slopes.T / -slopes.diagonal()[:, None]))

    def surplus_change_from(self, before: Equilibrium) -> float:
        """What consumers gain, in money. Unlike the level of surplus, it is defined for any linear demand."""
        if np.isnan(self.consumer_surplus):
            return float(self.market.demand.surplus_change(before._prices, self._prices))
        return self.consumer_surplus - before.consumer_surplus

    def change_from(self, before: Equilibrium, sellers: Iterable[str] | None = None) -> Effects:
        """Percentage changes from ``before``. With ``sellers``, all but surplus and welfare are theirs alone."""
        require_type(before, Equilibrium, "change_from", "another equilibrium")
        if before.market.sellers != self.market.sellers:
            raise InputError("change_from: the two equilibria have different sellers. Compare outcomes of one market.")
        among = slice(None) if sellers is None else [self.market.position(name, "change_from") for name in sellers]
        with np.errstate(divide="ignore", invalid="ignore"):
            old, new = before._totals(among, self._weights), self._totals(among, self._weights)
            return Effects(*(100 * (new - old) / np.abs(old)).tolist())

    def check(self) -> EquilibriumCheck:
        """Test the equilibrium numerically, and search for each seller's best deviation, however large."""
        return check_equilibrium(self.market.demand, self.market.index, self._game, self._prices, self.region)

    def after_deviation(self) -> Equilibrium | None:
        """The local equilibrium that spatial demand leads to once the firm with most to gain has deviated.

        None if no deviation pays, or if prices do not settle anywhere new.
        """
        demand, check = self.market.demand, self.check()
        if not isinstance(demand, SpatialDemand) or not check.largest_gain:
            return None
        jumped = check.table["deviation_price"][check.table["deviation_gain"] == check.largest_gain]
        start = jumped.reindex(self.market.index).fillna(self.prices).to_numpy()
        prices = spatial.resolve(demand, self._game, start * self._game.stays, start)
        if prices is None or np.allclose(prices, self.prices):
            return None
        region: Region = "interior" if demand.is_valid(prices) else "saturated"
        return _equilibrium(self.market, self.conduct, self._game, prices, region)

    @property
    def _weights(self) -> np.ndarray:
        return self._quantities if self.market.basket is None else self.market.basket

    def _totals(self, among: slice | list[int], markup_weights: np.ndarray) -> np.ndarray:
        """The levels behind ``Effects``, in the order of its fields."""
        markups, surplus = self._prices - self.market.cost, self.consumer_surplus
        profits = markups * self._quantities
        price = self._prices[among] @ self._weights[among] / self._weights[among].sum()
        markup = markups[among] @ markup_weights[among]
        sold = self._quantities[among].sum()
        return np.array([price, profits[among].sum(), surplus, sold, surplus + profits.sum(), markup])

    def _slopes(self) -> np.ndarray:
        return formula_in(self.market.demand, self.region).jacobian(self._prices)

    def _by_pair(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.market.index, columns=list(self.market.sellers))


def _equilibrium(market: Market, conduct: str, game: Game, prices: np.ndarray, region: Region) -> Equilibrium:
    demand = formula_in(market.demand, region)
    return Equilibrium(
        market=market,
        conduct=conduct,
        consumer_surplus=float(demand.consumer_surplus(prices)),
        region=region,
        _prices=prices,
        _quantities=demand.quantities(prices),
        _game=game,
    )


def by_seller(values: Any, sellers: Sequence[str], name: str) -> np.ndarray:
    """One number for each seller, from a single number, a sequence in the sellers' order, or a mapping."""
    if isinstance(values, Mapping | pd.Series):
        require_known(values.keys(), sellers, "seller", name)
        if missing := [seller for seller in sellers if seller not in values]:
            raise InputError(f"{name}: nothing is given for {missing[0]!r}. Give a value for every seller.")
        values = [values[seller] for seller in sellers]
    return frozen_array([values] * len(sellers) if np.ndim(values) == 0 else values, name, (len(sellers),))


@lru_cache(maxsize=16)
def _index_of(sellers: tuple[str, ...]) -> pd.Index:
    """An index of text is slow to build, and the thousands of variants of a market all have the same."""
    return pd.Index(sellers, name="seller")


def _default_names(size: int) -> tuple[str, ...]:
    return tuple(ascii_uppercase[:size] if size <= len(ascii_uppercase) else map(str, range(1, size + 1)))
