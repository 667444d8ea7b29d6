"""Prices that follow costs at a planted speed."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd

from algoprice.panel.costs.read import with_costs
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from tests.panels import panel_of

PRODUCTS, SELLERS, MARGIN = 6, "AB", 20
RECORDS = {
    "three days late": lambda cost: cost.shift(3),
    "weekly readings": lambda cost: cost[::7],
    "weekly means": lambda cost: cost.resample("W-FRI").mean(),
    "monthly means": lambda cost: cost.resample("MS").mean(),
}


@dataclass(frozen=True)
class Market:
    """Daily prices. A rise in cost comes through evenly over ``rise_days``, and a fall over ``fall_days``.

    Attributes:
        cost_moves: The chance that the cost changes on a day.
        own_costs: Whether each product has its own cost.
        reprices: The chance that a series takes up its price on a day.
        drift: The daily step of a random walk in the margin that all prices share.
        noise: The size of passing noise in prices, shared and their own.
        cycle: The height of a sawtooth of about two weeks that all prices share.
        weekly: Whether costs rest at weekends and prices are set on Mondays only.
        spikes: Whether the cost rises in a few jumps, and falls in small steps.
        least_change: The smallest for which a price is changed.
        recorded: How the file gives the cost, if not as it is on each day: one of ``RECORDS``.
    """

    days: int = 365
    rise_days: int = 4
    fall_days: int = 4
    cost_moves: float = 1
    own_costs: bool = False
    reprices: float = 1
    drift: float = 0
    noise: float = 1
    cycle: float = 0
    weekly: bool = False
    same_units: bool = True
    spikes: bool = False
    least_change: float = 0
    recorded: str | None = None

    @property
    def asymmetry(self) -> float:
        """The true gap between the two responses, averaged over the first 14 days with weights 1 / day."""
        day = np.arange(1, 15)
        return float(
            np.average(np.minimum(day / self.rise_days, 1) - np.minimum(day / self.fall_days, 1), weights=1 / day)
        )

    def panel(self, seed: int) -> Panel:
        rng, day, count = np.random.default_rng(seed), np.arange(self.days), PRODUCTS if self.own_costs else 1
        changes = rng.standard_t(6, (count, self.days)) * (rng.random((count, self.days)) < self.cost_moves)
        if self.spikes:
            changes = 0.4 * changes + rng.exponential(6, changes.shape) * (rng.random(changes.shape) < 0.04) - 0.24
        changes *= (day > 0) & ~(self.weekly & np.isin(day % 7, (0, 6)))
        common = rng.normal(0, 0.3 * self.noise, self.days) + rng.normal(0, self.drift, self.days).cumsum()
        common -= self.cycle / 14 * self._since_restoration(rng)
        paths = {}
        for product in range(PRODUCTS):
            own = changes[product % count]
            passed = _spread(own.clip(min=0), self.rise_days) + _spread(own.clip(max=0), self.fall_days)
            for seller in SELLERS:
                wanted = 200 + MARGIN + passed.cumsum() + common + rng.normal(0, 0.5 * self.noise, self.days)
                reprices = day % 7 == 1 if self.weekly else rng.random(self.days) < self.reprices
                posted = wanted[np.maximum.accumulate(day * reprices)].round(1)
                paths[seller, f"p{product}"] = [*accumulate(posted, self._changed)] if self.least_change else posted
        cost = 200 + changes.cumsum(axis=1).ravel()
        steps = pd.DataFrame({"series": np.repeat(range(count), self.days), "start": np.tile(day, count), "cost": cost})
        costs = Costs(steps, np.arange(PRODUCTS, dtype=np.int32) % count, self.same_units)
        panel = panel_of(paths, step_minutes=1440, costs=costs)
        if self.recorded is None:
            return panel
        daily = pd.Series(cost, panel.grid.local.tz_localize(None).rename("time"), name="cost")
        return with_costs(panel, RECORDS[self.recorded](daily).dropna().reset_index(), self.same_units)

    def _changed(self, price: float, wanted: float) -> float:
        return wanted if abs(wanted - price) >= self.least_change else price

    def _since_restoration(self, rng: np.random.Generator) -> np.ndarray:
        starts, day = np.append(0, rng.integers(10, 19, self.days).cumsum()), np.arange(self.days)
        return day - starts[np.searchsorted(starts, day, side="right") - 1]


def _spread(changes: np.ndarray, days: int) -> np.ndarray:
    return np.convolve(changes, np.full(days, 1 / days))[: len(changes)]
