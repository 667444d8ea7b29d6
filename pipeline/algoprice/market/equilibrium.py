"""An equilibrium of a market, and how it differs from another."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from algoprice.errors import InputError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand, LinearDemand
from algoprice.market.equilibrium_checks import EquilibriumCheck, check_equilibrium
from algoprice.market.solvers import general, linear, spatial
from algoprice.market.solvers.game import Game

if TYPE_CHECKING:
    from algoprice.market.market import Market

Region = Literal["interior", "saturated", "outside"]

_REMARKS = {
    "interior": "",
    "saturated": "\nSolved beyond the linear region: some segment is wholly won, or about to lose consumers.",
    "outside": "\nWarning: these prices lie outside the region where the demand formula holds. Do not rely on them.",
}


@dataclass(frozen=True)
class Effects:
    """Percentage changes between two outcomes. Each average price is weighted by that outcome's own quantities."""

    price: float
    profit: float
    consumer_surplus: float
    quantity: float
    welfare: float

    def __repr__(self) -> str:
        return f"Effects({', '.join(f'{name}={change:+.2f}%' for name, change in vars(self).items())})"


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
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
    def profits(self) -> pd.Series:
        """Each seller's own profit, before any stakes pay out."""
        return ((self.prices - self.market.cost) * self.quantities).rename("profit")

    @property
    def margins(self) -> pd.Series:
        """(price - cost) / price."""
        return (1 - self.market.cost / self.prices).rename("margin")

    @property
    def average_price(self) -> float:
        """The mean price, weighted by quantities."""
        return float(np.average(self.prices, weights=self.quantities))

    @property
    def mean_margin(self) -> float:
        """Total profit over total revenue."""
        return float(1 - self.market.cost @ self._quantities / self.revenue)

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
        """Percentage changes from ``before``. With ``sellers``, price, profit and quantity are theirs alone."""
        if before.market.sellers != self.market.sellers:
            raise InputError("change_from: the two equilibria have different sellers. Compare outcomes of one market.")
        among = slice(None) if sellers is None else [self.market.position(name, "change_from") for name in sellers]
        with np.errstate(divide="ignore", invalid="ignore"):
            old, new = before._totals(among), self._totals(among)
            return Effects(*(100 * (new - old) / np.abs(old)).tolist())

    def check(self) -> EquilibriumCheck:
        """Test the equilibrium numerically, and search for each seller's best deviation, however large."""
        return check_equilibrium(self.market, self._game, self._prices, self.region, self._slopes())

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

    def _totals(self, among: slice | list[int]) -> np.ndarray:
        prices, quantities = self._prices, self._quantities
        profits, sold = (prices - self.market.cost) * quantities, quantities[among].sum()
        surplus = self.consumer_surplus
        average = prices[among] @ quantities[among] / sold
        return np.array([average, profits[among].sum(), surplus, sold, surplus + profits.sum()])

    def _slopes(self) -> np.ndarray:
        return _formula(self.market.demand, self.region).jacobian(self._prices)

    def _by_pair(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.market.index, columns=list(self.market.sellers))


def find_equilibrium(market: Market, conduct: str, game: Game, held: np.ndarray, saturate: bool) -> Equilibrium:
    """Solve ``game`` by the method that suits the market's demand."""
    demand = market.demand
    if isinstance(demand, SpatialDemand):
        return _equilibrium(market, conduct, game, *_spatial_prices(demand, game, held, saturate))
    if isinstance(demand, LinearDemand):
        prices = _linear_prices(demand, game, held)
    else:
        prices = general.solve(demand, game, held[None])[0]
    return _equilibrium(market, conduct, game, prices, "interior" if demand.is_valid(prices) else "outside")


def _equilibrium(market: Market, conduct: str, game: Game, prices: np.ndarray, region: Region) -> Equilibrium:
    demand = market.demand
    if isinstance(demand, SpatialDemand) and region != "saturated":
        surplus = demand.segments.linear_surplus(prices)
    else:
        surplus = demand.consumer_surplus(prices)
    return Equilibrium(
        market=market,
        conduct=conduct,
        consumer_surplus=float(surplus),
        region=region,
        _prices=prices,
        _quantities=_formula(demand, region).quantities(prices),
        _game=game,
    )


def _linear_prices(demand: LinearDemand, game: Game, held: np.ndarray) -> np.ndarray:
    return linear.solve(demand.intercept, demand.slopes, game, held)


def _spatial_prices(demand: SpatialDemand, game: Game, held: np.ndarray, saturate: bool) -> tuple[np.ndarray, Region]:
    if saturate and game.weights.min() == game.weights.max():
        prices = spatial.joint_maximum(demand, game, held)
        at_kink = not all(demand.is_valid(prices + step * demand.travel_cost) for step in (0, 1e-5))
        return prices, "saturated" if at_kink else "interior"
    prices = _linear_prices(demand.linear, game, held)
    if demand.is_valid(prices):
        return prices, "interior"
    consistent = spatial.resolve(demand, game, held, prices) if saturate else None
    return (prices, "outside") if consistent is None else (consistent, "saturated")


def _formula(demand: Demand, region: Region) -> Demand:
    """The demand that a solution in ``region`` was worked out on."""
    return demand.linear if isinstance(demand, SpatialDemand) and region != "saturated" else demand
