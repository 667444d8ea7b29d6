"""The symmetric duopoly that stands in for a market, in the theories that need like sellers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algoprice.errors import InputError
from algoprice.market.demand import Demand, LinearDemand, LogitDemand
from algoprice.market.equilibrium import Equilibrium
from algoprice.market.model import Market
from algoprice.market.spatial import SpatialDemand
from algoprice.theory.profits import Profits

_LEAST_DIVERSION = 1e-4


@dataclass(frozen=True, eq=False)
class Reduction:
    """A market's averages at its Bertrand prices.

    ``price`` and ``markup`` are weighted by quantities, and ``sales`` is their total. ``diversion`` is the share of
    the sales that firms lose, when each in turn raises its prices, that go to rival firms.
    """

    original: Demand
    price: float
    markup: float
    sales: float
    diversion: float

    @classmethod
    def of(cls, market: Market) -> Reduction:
        bertrand, profits = market.solve("bertrand", saturate=False), Profits.smooth(market)
        sales, controls = float(bertrand.quantities.sum()), profits.controls.astype(float)
        by_firm = controls @ profits.demand.jacobian(bertrand.prices.to_numpy()) @ controls.T
        diversion = float(1 - by_firm.sum() / by_firm.trace()) if len(controls) > 1 else 0.0
        if not _LEAST_DIVERSION < diversion < 1 + 1e-9:
            raise InputError(
                "it assumes a diversion to rival firms that is above 0 and at most 100%, and in this market it is "
                f"{round(100 * diversion)}%."
            )
        markup = float(bertrand.profits.sum()) / sales
        return cls(market.demand, bertrand.average_price, markup, sales, min(diversion, 1.0))

    @cached_property
    def duopoly(self) -> Market:
        """Two like sellers with the market's kind of demand, whose Bertrand equilibrium has the same averages.

        Logit demand has too few parameters to keep the diversion as well.
        """
        each = self.sales / 2
        demand: Demand
        if isinstance(self.original, LogitDemand):
            sensitivity = 1 / (self.markup * (1 - each))
            demand = LogitDemand(np.full(2, np.log(each / (1 - self.sales)) + sensitivity * self.price), -sensitivity)
        elif isinstance(self.original, SpatialDemand):
            demand = self._spatial(self.original)
        else:
            slopes = each / self.markup * np.array([[-1, self.diversion], [self.diversion, -1]])
            demand = LinearDemand(each - slopes.sum(axis=1) * self.price, slopes)
        return Market(demand, self.price - self.markup, ["First half", "Second half"])

    @cached_property
    def bertrand(self) -> Equilibrium:
        """The duopoly's benchmark."""
        return self.duopoly.solve("bertrand", saturate=False)

    @property
    def inputs(self) -> dict[str, float]:
        """What the duopoly takes from the market, by name."""
        return {
            "Bertrand price": self.price,
            "marginal cost": self.price - self.markup,
            "total sales": self.sales,
            "diversion to rivals": float(self.bertrand.diversions.iloc[0, 1]),
        }

    def _spatial(self, original: SpatialDemand) -> SpatialDemand:
        """One segment with the mass of all the market's, so that as many consumers have a choice of seller."""
        mass, own_slope = original.masses.sum() / 2, self.sales / 2 / self.markup
        travel_cost = mass / (2 * self.diversion * own_slope)
        leaving = (1 - self.diversion) * own_slope if original.outside.any() else 0.0
        value = self.price + (self.sales - mass) / (2 * leaving) if leaving else original.value
        return SpatialDemand(value, travel_cost, mass * (1 - np.eye(2)), np.full(2, leaving * travel_cost))
