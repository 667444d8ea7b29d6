"""The prices of sellers that play an equilibrium, hour by hour, as costs move.

A seller works out its price afresh at each slot of its schedule. An unscheduled one does so when its own cost moves,
when it sees the shared cost move, and a little after a slower seller's change if its rule heeds that seller.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.schedules import openings
from algoprice.panel.simulation.equilibrium import OWN_PASS_THROUGH, Floats, PlantedMarket
from algoprice.panel.simulation.options import EquilibriumOptions, Seller
from algoprice.panel.simulation.pricing import HOURS_IN_WEEK, Shelf

Marks = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class EquilibriumShelf(Shelf):
    """A block of products, each a copy of ``market`` at the scale of its list price. Arrays are products by hours.

    Delays draw on a stream of their own, so that the twin with no reactions meets the very same shocks.
    """

    market: PlantedMarket
    equilibrium: EquilibriumOptions

    def prices(self) -> Iterator[tuple[str, NDArray[np.int32]]]:
        """Each seller's prices in cents."""
        market, shared, (delays,) = self.market, self._shared_shocks, self.random.spawn(1)
        own = [self._own_shocks(self.options.sellers[name]) for name in market.sellers]
        posted: dict[int, Floats] = {}  # as distances from rest
        cents: dict[int, NDArray[np.int32]] = {}
        for number in np.argsort(market.tier, kind="stable").tolist():
            seller, rule = self.options.sellers[market.sellers[number]], market.rule(number)
            seen = _delayed(shared, seller.cost_lag_hours)
            wanted = market.prices[number] + rule.shared_cost * seen + OWN_PASS_THROUGH * own[number]
            for rival, slope in rule.rivals.items():
                wanted += slope * _delayed(posted[rival], 1)
            prompted = _moves(seen) | _moves(own[number])
            for rival in rule.rivals:
                prompted |= self._soon_after(_moves(posted[rival]), delays)
            repriced = _held(wanted, self._repricings(seller, prompted))
            cents[number] = np.rint(100 * self._list_prices * repriced).astype(np.int32)
            posted[number] = cents[number] / (100 * self._list_prices) - market.prices[number]
        self._require_sales(posted)
        for number, name in enumerate(market.sellers):
            yield name, cents[number]

    def costs(self) -> pd.DataFrame:
        """The ``period``, ``product`` and ``cost`` of each day and each shared shock: the sellers' mean, by shares."""
        opens = _moves(self._shared_shocks)
        opens[:, ::24] = True
        row, period = np.nonzero(opens)
        relative = self.market.shares @ self.market.costs + self._shared_shocks[row, period]
        products = self.catalogue.products["product"].to_numpy()[self.products]
        cost = (self._list_prices[row, 0] * relative).round(4)
        return pd.DataFrame({"period": period, "product": products[row], "cost": cost})

    @cached_property
    def _list_prices(self) -> Floats:
        return (self.catalogue.shipping + self.catalogue.contents[self.products])[:, None]

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self._list_prices), len(self.grid)

    @cached_property
    def _shared_shocks(self) -> Floats:
        return self._shocks(self.random.random(self._shape) < self.options.cost_shocks / HOURS_IN_WEEK)

    def _own_shocks(self, seller: Seller) -> Floats:
        """They come at the rate of the seller's changes, and for a scheduled seller at its slots."""
        timetable, (count, periods) = seller.timetable, self._shape
        if timetable.kind == "unscheduled":
            return self._shocks(self._run_algorithm(seller, count, 0, periods))
        chance = seller.changes_per_day * (timetable.cycle_hours or 0) / 24
        return self._shocks(self._slots(seller) & (self.random.random(self._shape) < chance))

    def _shocks(self, drawn: Marks) -> Floats:
        """A part of cost that is drawn afresh at the start and at each mark, evenly about zero.

        Its size is set by the least Bertrand markup, which the twin shares, so that no cost or sale goes negative.
        """
        costs = self.market.costs
        largest = self.equilibrium.shock_size * min((self.market.under_bertrand.prices - costs).min(), costs.min())
        return _held(self.random.uniform(-largest, largest, self._shape), drawn)

    def _slots(self, seller: Seller) -> Marks:
        slots = np.zeros(self._shape, dtype=bool)
        slots[:, openings(seller.timetable, self.grid)] = True
        return slots

    def _repricings(self, seller: Seller, prompted: Marks) -> Marks:
        return prompted if seller.timetable.kind == "unscheduled" else self._slots(seller)

    def _soon_after(self, moves: Marks, random: np.random.Generator) -> Marks:
        row, period = np.nonzero(moves)
        period = period + random.integers(1, 2 * self.equilibrium.response_hours, len(period))
        answers, in_sample = np.zeros_like(moves), period < len(self.grid)
        answers[row[in_sample], period[in_sample]] = True
        return answers

    def _require_sales(self, posted: dict[int, Floats]) -> None:
        """The prices are an equilibrium only while demand is on its linear part."""
        for name, at_rest, slopes in zip(self.market.sellers, self.market.quantities, self.market.slopes, strict=True):
            if np.min(at_rest + sum(slopes[number] * distance for number, distance in posted.items())) <= 0:
                raise InputError(
                    f"equilibrium: at times {name} would sell nothing. Lower shock_size, or raise a mean_margin so "
                    "thin that a cent matters."
                )


def _held(values: Floats, marks: Marks) -> Floats:
    """The value at the latest mark, or else at the start."""
    latest = np.maximum.accumulate(np.where(marks, np.arange(marks.shape[1], dtype=np.int32), 0), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def _delayed(values: Floats, hours: int) -> Floats:
    return values[:, (np.arange(values.shape[1]) - hours).clip(0)]


def _moves(values: Floats) -> Marks:
    return np.asarray(np.diff(values, axis=1, prepend=values[:, :1]) != 0)
