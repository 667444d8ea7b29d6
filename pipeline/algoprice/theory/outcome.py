"""What every theory's result has: prices, and what follows from them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from algoprice.market.model import Market
from algoprice.market.spatial import SpatialDemand


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Prices by seller. ``warnings`` says why not to rely on them, and is empty when all is well.

    Most theories need smooth demand, and take spatial demand by its linear formula. ``clipped`` says that the prices
    were found on the demand as it is.
    """

    market: Market
    prices: pd.Series
    warnings: tuple[str, ...]
    clipped: bool = field(default=False, kw_only=True)

    @property
    def quantities(self) -> pd.Series:
        quantities = quantities_at(self.market, self.prices.to_numpy(), self.clipped)
        return pd.Series(quantities, self.market.index, name="quantity")

    @property
    def profits(self) -> pd.Series:
        """Each seller's own profit in a period."""
        return ((self.prices - self.market.cost) * self.quantities).rename("profit")

    @property
    def consumer_surplus(self) -> float:
        return float(surplus_at(self.market, self.prices.to_numpy(), self.clipped))

    @property
    def average_price(self) -> float:
        """The mean price, weighted by quantities."""
        return float(np.average(self.prices, weights=self.quantities))

    @property
    def table(self) -> pd.DataFrame:
        """Price, quantity and profit, by seller."""
        return pd.concat([self.prices, self.quantities, self.profits], axis=1)

    def _shown(self, title: str) -> str:
        return "\n".join([title, str(self.table.round(4)), *(f"Warning: {text}" for text in self.warnings)])


def price_series(market: Market, prices: np.ndarray) -> pd.Series:
    return pd.Series(prices, market.index, name="price")


def quantities_at(market: Market, prices: np.ndarray, clipped: bool = False) -> np.ndarray:
    """Quantities, which for spatial demand come from its linear formula unless ``clipped``."""
    demand = market.demand
    return (demand.linear if isinstance(demand, SpatialDemand) and not clipped else demand).quantities(prices)


def surplus_at(market: Market, prices: np.ndarray, clipped: bool = False) -> np.ndarray:
    """Consumer surplus, likewise."""
    if isinstance(market.demand, SpatialDemand) and not clipped:
        return market.demand.segments.linear_surplus(prices)
    return market.demand.consumer_surplus(prices)


def why_invalid(market: Market, prices: np.ndarray) -> str:
    """What puts ``prices`` outside the region where the demand formula holds, or "" if they are inside it."""
    demand, names = market.demand, market.sellers
    if demand.is_valid(prices):
        return ""
    if not isinstance(demand, SpatialDemand):
        return f"{names[demand.quantities(prices).argmin()]} sells a negative quantity"
    if prices.max() > demand.value:
        return f"{names[prices.argmax()]} charges more than the product is worth to any consumer"
    split = np.where(demand.masses > 0, demand.segments.split(prices), 0.5)
    winner, loser = np.unravel_index(split.argmax(), split.shape)
    if split[winner, loser] > 1:
        return f"{names[winner]} would take {split[winner, loser]:.0%} of the consumers it shares with {names[loser]}"
    return "some consumers between two sellers would buy from neither"


def region_warnings(market: Market, prices: np.ndarray) -> tuple[str, ...]:
    reason = why_invalid(market, prices)
    return (f"These prices lie outside the region where the demand formula holds: {reason}.",) if reason else ()
