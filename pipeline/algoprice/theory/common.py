"""What the theory solvers share: checks on their arguments, and the prices and profits that each result has."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.errors import InputError, require_type
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Market
from algoprice.results import Note, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def finite(name: str, given: object) -> float:
    """``given`` as a float, if it is a finite number."""
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise InputError(f"{name} must be a finite number, not {given!r}.")
    return float(given)


def positive(name: str, given: object) -> float:
    """``given`` as a float, if it is above 0."""
    if (value := finite(name, given)) <= 0:
        raise InputError(f"{name} must be above 0, not {value:g}.")
    return value


def whole(name: str, given: object, least: int, most: float = math.inf) -> int:
    """``given`` as an int, if it is a whole number from ``least`` to ``most``."""
    if isinstance(given, bool) or not isinstance(given, Integral) or not least <= int(given) <= most:
        allowed = f"from {least} to {most:,}" if math.isfinite(most) else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {allowed}, not {given!r}.")
    return int(given)


def fraction(name: str, given: object, meaning: str) -> float:
    """``given`` as a float from 0 to 1, or an error that says what the model takes it to be."""
    if not 0 <= (value := finite(name, given)) <= 1:
        raise InputError(f"{name} is {value:g}, but the model assumes a number from 0 to 1: {meaning}.")
    return value


def require_speed(speed: object) -> float:
    return fraction("speed", speed, "the share of a period left once the fast seller has reacted")


def require_market(market: object, model: str) -> None:
    require_type(market, Market, model, "a Market (a calibration has one as its `market`)")


def duopolists(market: Market, seller: str | None, model: str) -> tuple[int, int]:
    """The positions of the fast ``seller`` and of its one rival, in a model that needs two independent sellers."""
    require_market(market, model)
    if len(market.sellers) != 2 or market.owners or market.stakes:
        raise InputError(
            f"{model} assumes a duopoly of independent sellers, and this is {market!r}. Give a market of two sellers, "
            "with no common owner or stakes."
        )
    fast = market.position(fast_seller(market, seller, model), model)
    return fast, 1 - fast


def fast_seller(market: Market, seller: str | None, model: str) -> str:
    """``seller``, or else the one firm in the market's fastest tier."""
    require_market(market, model)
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


class Solution(Result):
    """What a theory solver returns. Its figure is declared as data, like those of the replication page."""

    def plot(self) -> Figure:
        """The result as a matplotlib figure, drawn as on the replication page. Keep it with ``savefig``."""
        return import_module("algoprice.report.notebook").chart(*self._chart())

    def _chart(self) -> tuple[str, Plot]:
        """The figure's title and content."""
        raise NotImplementedError

    def _notes(self) -> tuple[Note, ...]:
        return tuple(Note("theory", "warning", text) for text in getattr(self, "warnings", ()))


def price_chart(title: str, **prices: pd.Series) -> tuple[str, Plot]:
    """Each named set of prices, by seller."""
    layers = [Points(name.capitalize(), list(own.index), own.to_numpy()) for name, own in prices.items()]
    return title, Plot("Seller", "Price", [*layers])


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Solution):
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
        """The mean price, weighted by the market's basket or else by quantities."""
        return float(
            np.average(self.prices, weights=self.quantities if self.market.basket is None else self.market.basket)
        )

    @property
    def table(self) -> pd.DataFrame:
        """Price, quantity and profit, by seller."""
        return pd.concat([self.prices, self.quantities, self.profits], axis=1)

    def to_frame(self) -> pd.DataFrame:
        return self.table.reset_index()

    def _chart(self) -> tuple[str, Plot]:
        bertrand = self.market.solve("bertrand").prices
        return price_chart("Prices against Bertrand's", predicted=self.prices, bertrand=bertrand)

    def _titled(self, title: str) -> str:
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
