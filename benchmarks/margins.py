"""How often the test of asymmetry rejects symmetric pass-through, and how well it recovers planted asymmetry.

python -m benchmarks.margins [MARKETS]
"""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from algoprice.evidence.margins.cost_pass_through import cost_pass_through
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from benchmarks.measure import print_table
from tests.panels import panel_of

PRODUCTS, SELLERS, MARGIN = 6, "AB", 20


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

    @property
    def asymmetry(self) -> float:
        """The true gap between the two responses, averaged over the first 14 days."""
        day = np.arange(1, 15)
        return float(np.mean(np.minimum(day / self.rise_days, 1) - np.minimum(day / self.fall_days, 1)))

    def panel(self, seed: int) -> Panel:
        rng, day, count = np.random.default_rng(seed), np.arange(self.days), PRODUCTS if self.own_costs else 1
        changes = rng.standard_t(6, (count, self.days)) * (rng.random((count, self.days)) < self.cost_moves)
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
                paths[seller, f"p{product}"] = wanted[np.maximum.accumulate(day * reprices)].round(1)
        cost = 200 + changes.cumsum(axis=1).ravel()
        steps = pd.DataFrame({"series": np.repeat(range(count), self.days), "start": np.tile(day, count), "cost": cost})
        costs = Costs(steps, np.arange(PRODUCTS, dtype=np.int32) % count, self.same_units)
        return panel_of(paths, step_minutes=1440, costs=costs)

    def _since_restoration(self, rng: np.random.Generator) -> np.ndarray:
        starts, day = np.append(0, rng.integers(10, 19, self.days).cumsum()), np.arange(self.days)
        return day - starts[np.searchsorted(starts, day, side="right") - 1]


def _spread(changes: np.ndarray, days: int) -> np.ndarray:
    return np.convolve(changes, np.full(days, 1 / days))[: len(changes)]


KINDS = {
    "A year, one daily cost": Market(),
    "Margins that drift": Market(drift=0.2, noise=0),
    "Margins that drift, with noise": Market(drift=0.1),
    "Ten weeks": Market(days=70),
    "A cost that changes once in ten days": Market(cost_moves=0.1),
    "A cost for each product": Market(own_costs=True),
    "Sticky prices": Market(reprices=0.25),
    "Weekday costs, weekly prices": Market(weekly=True),
    "Prices that cycle": Market(cycle=10),
    "Costs as an index": Market(same_units=False),
}


def pooled(market: Market, markets: int) -> pd.DataFrame:
    """The row for all sellers together, in each simulated market."""
    return pd.concat(cost_pass_through(market.panel(seed)).table.query("seller == ''") for seed in range(markets))


def row(market: Market, markets: int) -> list[str]:
    symmetric, planted = pooled(market, markets), pooled(replace(market, rise_days=1, fall_days=10), markets // 4)
    found = (planted["asymmetry_p"] < 0.05) & (planted["asymmetry"] > 0)
    return [
        f"{symmetric['pass_through'].mean():.2f}",
        f"{(symmetric['asymmetry_p'].dropna() < 0.05).mean():.1%}",
        f"{planted['asymmetry'].mean():.2f}",
        f"{found.mean():.0%}",
    ]


def main(markets: int) -> None:
    print(f"Planted asymmetry: {Market(rise_days=1, fall_days=10).asymmetry:.2f}")
    headings = ["Market", "Symmetric: pass-through", "Rejected at 5%", "Asymmetric: mean gap", "Detected"]
    print_table(headings, ([name, *row(market, markets)] for name, market in KINDS.items()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
