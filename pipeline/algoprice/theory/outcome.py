"""What every theory's result has: prices, and what follows from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.errors import InputError
from algoprice.market.model import Market
from algoprice.market.spatial import SpatialDemand


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Prices by seller. ``warnings`` says why not to rely on them, and is empty when all is well."""

    market: Market
    prices: pd.Series
    warnings: tuple[str, ...]

    @property
    def quantities(self) -> pd.Series:
        return pd.Series(quantities_at(self.market, self.prices.to_numpy()), self.market.index, name="quantity")

    @property
    def profits(self) -> pd.Series:
        """Each seller's own profit in a period."""
        return ((self.prices - self.market.cost) * self.quantities).rename("profit")

    @property
    def consumer_surplus(self) -> float:
        return float(surplus_at(self.market, self.prices.to_numpy()))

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


def quantities_at(market: Market, prices: np.ndarray) -> np.ndarray:
    """Quantities by the formula that the solvers use, which for spatial demand is never clipped."""
    return (market.demand.linear if isinstance(market.demand, SpatialDemand) else market.demand).quantities(prices)


def surplus_at(market: Market, prices: np.ndarray) -> np.ndarray:
    """Consumer surplus by the same formula."""
    demand = market.demand
    return (
        demand.segments.linear_surplus(prices) if isinstance(demand, SpatialDemand) else demand.consumer_surplus(prices)
    )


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


def require_fraction(name: str, value: float, meaning: str) -> float:
    """``value`` as a number from 0 to 1, or an error that says what the model takes it to be."""
    try:
        if 0 <= float(value) <= 1:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {value!r}, but the model assumes a number from 0 to 1: {meaning}.")


def require_speed(speed: float) -> float:
    return require_fraction("speed", speed, "the share of a period left once the fast seller has reacted")


def require_count(name: str, value: int, least: int) -> None:
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} is {value!r}, but should be a whole number, {least} or more.")


def duopolists(market: Market, seller: str | None, model: str) -> tuple[int, int]:
    """The positions of the fast ``seller`` and of its one rival, in a model that needs two independent sellers."""
    if len(market.sellers) != 2 or market.owners or market.stakes:
        raise InputError(
            f"{model} assumes a duopoly of independent sellers, and this is {market!r}. Give a market of two sellers, "
            "with no common owner or stakes."
        )
    fast = market.position(fast_seller(market, seller, model), model)
    return fast, 1 - fast


def fast_seller(market: Market, seller: str | None, model: str) -> str:
    """``seller``, or else the one firm in the market's fastest tier."""
    if seller is not None:
        market.position(seller, model)
        return seller
    fastest = market.order[-1]
    if not set(fastest) <= set(market.firm(fastest[0])):
        raise InputError(
            f"{model} assumes that one firm is faster than all others, but {', '.join(fastest)} move together. "
            f"Name the fast one: seller={fastest[0]!r}."
        )
    return fastest[0]
