"""What the theory solvers return: prices and profits by seller, a figure, and warnings where demand does not hold."""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand
from algoprice.market.market import Market, Sales
from algoprice.results import Note, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
class Outcome(Sales, Solution):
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
        return pd.Series(self._demand.quantities(self.prices.to_numpy()), self.market.index, name="quantity")

    @property
    def consumer_surplus(self) -> float:
        return float(self._demand.consumer_surplus(self.prices.to_numpy()))

    @property
    def table(self) -> pd.DataFrame:
        """Price, quantity and profit, by seller."""
        return pd.concat([self.prices, self.quantities, self.profits], axis=1)

    def to_frame(self) -> pd.DataFrame:
        return self.table.reset_index()

    @property
    def _demand(self) -> Demand:
        return self.market.demand if self.clipped else self.market.demand.formula

    def _chart(self) -> tuple[str, Plot]:
        bertrand = self.market.solve("bertrand").prices
        return price_chart("Prices against Bertrand's", predicted=self.prices, bertrand=bertrand)

    def _titled(self, title: str) -> str:
        return "\n".join([title, str(self.table.round(4)), *(f"Warning: {text}" for text in self.warnings)])


def price_series(market: Market, prices: np.ndarray) -> pd.Series:
    return pd.Series(prices, market.index, name="price")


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
