"""How often the order of moves is right, in kinds of market where schedules or pooled rates alone would mislead.

python -m benchmarks.tiers [MARKETS]
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from benchmarks.measure import print_table

WEEKS, PRODUCTS = 16, 30
HOUR = np.arange(WEEKS * 168)  # from a Sunday at 00:00
WORKING = (HOUR // 24 % 7 % 6 > 0) & (HOUR % 24 >= 9) & (HOUR % 24 < 17)

Changes = NDArray[np.bool_]  # (products, hours): whether the price changes


@dataclass(frozen=True)
class Draws:
    """Sellers' price changes, from one stream of random numbers. Rates are per product and week."""

    random: np.random.Generator

    def at(self, chance: ArrayLike) -> Changes:
        return self.random.random((PRODUCTS, len(HOUR))) < chance

    def any_time(self, rate: ArrayLike) -> Changes:
        return self.at(np.reshape(rate, (-1, 1)) / 168)

    def by_hand(self, rate: float) -> Changes:
        return self.at(rate / 40 * WORKING)

    def weekly(self, rate: float, hour: int = 75) -> Changes:
        return self.at(rate * (hour == HOUR % 168))

    def daily(self, rate: float) -> Changes:
        return self.at(rate / 7 * (HOUR % 24 == 4))

    def after(self, leader: Changes, soonest: int, latest: int, share: float = 1.0) -> Changes:
        """Changes that follow a ``share`` of the leader's, by a whole number of hours."""
        product, hour = np.nonzero(leader & self.at(share))
        hour = hour + self.random.integers(soonest, latest + 1, len(hour))
        follower = np.zeros_like(leader)
        follower[product[hour < len(HOUR)], hour[hour < len(HOUR)]] = True
        return follower


def panel_of(
    sellers: Mapping[str, Changes], listed: Mapping[str, NDArray[np.bool_]] | None = None, every: int = 1
) -> Panel:
    """The sellers' prices as scraped every so many hours, for the products that each has ``listed``."""
    series, paths = [], []
    for seller, changes in sorted(sellers.items()):
        products = np.flatnonzero((listed or {}).get(seller, np.ones(PRODUCTS)))
        series += [(seller, f"p{product:02}", "") for product in products]
        paths.append(10 + changes[products].cumsum(axis=1)[:, every // 2 :: every] / 100)
    prices = np.vstack(paths)
    row, start = np.nonzero(np.diff(prices, prepend=np.nan) != 0)
    _, last = np.nonzero(np.diff(prices, append=np.nan) != 0)
    spells = pd.DataFrame({"series": row, "start": start, "end": last + 1}, dtype="int32")
    grid = Grid.regular(pd.Timestamp("2024-01-07") + pd.Timedelta(hours=every // 2), prices.shape[1], 60 * every)
    listings = pd.DataFrame(series, columns=["seller", "product", "outlet"])
    return Panel(listings, spells.assign(price=prices[row, start]), grid)


def _follower(
    leader: Callable[[Draws], Changes], soonest: int, latest: int, own: float, every: int = 1
) -> Callable[[Draws], Panel]:
    def market(draw: Draws) -> Panel:
        leads = leader(draw)
        return panel_of({"A": leads, "B": draw.after(leads, soonest, latest) | draw.any_time(own)}, every=every)

    return market


def _script_follows_manager(draw: Draws) -> Panel:
    manager = draw.by_hand(1)
    next_slot = np.zeros_like(manager)
    next_slot[:, 28::24] = manager.reshape(PRODUCTS, -1, 24).any(axis=2)[:, :-1]
    return panel_of({"A": manager, "B": next_slot})


def _partial_follower(draw: Draws) -> Panel:
    leads = draw.weekly(0.4)
    return panel_of({"A": leads, "B": draw.after(leads, 1, 3, share=0.25) | draw.any_time(0.05)})


def _each_product_on_its_own_weekday(draw: Draws) -> Panel:
    slot = 24 * (np.arange(PRODUCTS)[:, None] % 7) + 4
    return panel_of({"A": draw.at(0.7 * (slot == HOUR % 168)), "B": draw.daily(1)})


def _town_and_country(draw: Draws) -> Panel:
    place = np.arange(PRODUCTS)
    rate = np.where(place < PRODUCTS // 2, 5, 0.5)
    listed = {"A": place < 19, "B": place >= 11}
    return panel_of({"A": draw.any_time(rate), "B": draw.any_time(rate)}, listed)


def _few_quick_outlets(draw: Draws) -> Panel:
    leads = draw.any_time(1)
    quick = np.arange(PRODUCTS)[:, None] < PRODUCTS // 5
    return panel_of({"A": leads, "B": np.where(quick, draw.after(leads, 1, 2), draw.any_time(1))})


def _common_shocks(draw: Draws) -> Panel:
    shocks = draw.any_time(1)
    return panel_of({name: draw.after(shocks, 0, 12) | draw.any_time(0.3) for name in "AB"})


def _quick_and_slow_followers(draw: Draws) -> Panel:
    leads = draw.weekly(0.5)
    quick, slow = (draw.after(leads, *hours) | draw.any_time(0.3) for hours in ((1, 3), (12, 36)))
    return panel_of({"A": leads, "B": slow, "C": quick})


def _late_on_costs(draw: Draws) -> Panel:
    costs = draw.any_time(0.5)
    return panel_of({"A": draw.after(costs, 6, 36) | draw.any_time(0.3), "B": costs | draw.any_time(3)})


def _scripts_on_one_cost(draw: Draws) -> Panel:
    costs = draw.weekly(0.4)
    return panel_of({"A": costs, "B": np.roll(costs, 3, axis=1)})


# Each kind's market, and its true tiers from slowest to fastest.
MARKETS: dict[str, tuple[Callable[[Draws], Panel], str]] = {
    "Weekly, daily, and two unscheduled at 4 and 14 changes a week": (
        lambda draw: panel_of(
            {"A": draw.weekly(0.4), "B": draw.daily(1), "C": draw.any_time(4), "D": draw.any_time(14)}
        ),
        "A B C D",
    ),
    "Three independent sellers at one rate": (lambda draw: panel_of({name: draw.any_time(1) for name in "ABC"}), "ABC"),
    "Two independent weekly sellers, three hours apart": (
        lambda draw: panel_of({"A": draw.weekly(0.6), "B": draw.weekly(0.6, hour=78)}),
        "AB",
    ),
    "Two sellers that follow one shock equally soon": (_common_shocks, "AB"),
    "One rate in towns and another in the country, with one seller mostly in towns": (_town_and_country, "AB"),
    "A fifth of one seller's outlets change prices twenty times as often": (
        lambda draw: panel_of({"A": draw.any_time(1), "B": draw.any_time(np.where(np.arange(PRODUCTS) < 6, 20, 1))}),
        "AB",
    ),
    "A fifth of one seller's outlets follow within two hours": (_few_quick_outlets, "AB"),
    "A rule follows a weekly seller in 1 to 3 hours": (_follower(lambda draw: draw.weekly(0.4), 1, 3, 0.15), "A B"),
    "The same within the hour": (_follower(lambda draw: draw.weekly(0.4), 0, 0, 0.15), "A B"),
    "The same on the next day, in a daily scrape": (_follower(lambda draw: draw.weekly(0.4), 12, 30, 0.15, 24), "A B"),
    "A rule follows a weekly seller in 1 to 3 hours, and makes no other change": (
        _follower(lambda draw: draw.weekly(0.4), 1, 3, 0),
        "A B",
    ),
    "The same in 2 to 12 hours": (_follower(lambda draw: draw.weekly(0.4), 2, 12, 0), "A B"),
    "A rule follows a quarter of a weekly seller's changes, and makes few others": (_partial_follower, "A B"),
    "A rule follows a daily script within the hour": (_follower(lambda draw: draw.daily(1.5), 0, 0, 0.3), "A B"),
    "A rule follows a daily script in 1 to 3 hours": (_follower(lambda draw: draw.daily(1.5), 1, 3, 0.2), "A B"),
    "A rule follows an unscheduled seller, and changes no more often": (
        _follower(lambda draw: draw.any_time(1), 1, 6, 0),
        "A B",
    ),
    "One rule follows a weekly seller in hours, and another in a day": (_quick_and_slow_followers, "A B C"),
    "A slow seller takes up costs after a fast one": (_late_on_costs, "A B"),
    "A manager in working hours, and a daily script at the same rate": (
        lambda draw: panel_of({"A": draw.by_hand(1), "B": draw.daily(1)}),
        "A B",
    ),
    "A manager from 07:00 to 21:00 at twice the rate of a daily script": (
        lambda draw: panel_of({"A": draw.at(2 / 98 * (abs(HOUR % 24 - 13.5) < 7)), "B": draw.daily(1)}),
        "A B",
    ),
    "A daily script, and one that runs every six hours, at one rate": (
        lambda draw: panel_of({"A": draw.daily(1), "B": draw.at(1 / 28 * (HOUR % 6 == 0))}),
        "A B",
    ),
    "A monthly price list at a fixed hour, and a weekly seller": (
        lambda draw: panel_of({"A": draw.at(0.9 * (HOUR % 720 == 100)), "B": draw.weekly(0.3)}),
        "A B",
    ),
    "A daily script follows a manager": (_script_follows_manager, "A B"),
    "A change in 14 weeks on any day, and two weekly sellers, in a daily scrape": (
        lambda draw: panel_of({"A": draw.any_time(0.07), "B": draw.weekly(0.3), "C": draw.weekly(0.3)}, every=24),
        "A BC",
    ),
    "An hourly rule whose prices seldom need to change, and a weekly seller": (
        lambda draw: panel_of({"A": draw.weekly(0.5), "B": draw.any_time(0.1)}),
        "A B",
    ),
    "Two weekly scripts on one cost, three hours apart": (_scripts_on_one_cost, "AB"),
    "A script that reviews a seventh of its range each day, and one that reviews all": (
        _each_product_on_its_own_weekday,
        "A B",
    ),
}


def trial(kind: str, seed: int) -> list[bool]:
    """Whether the order is right, whether it is called unclear, and whether the truth is among the orders given."""
    market, tiers = MARKETS[kind]
    timing, truth = timing_of(market(Draws(np.random.default_rng(seed)))), tuple(map(tuple, tiers.split()))
    return [timing.order == truth, bool(timing.other_orders), truth in (timing.order, *timing.other_orders)]


def main(markets: int) -> None:
    print_table(
        ["Market", "Order right", "Called unclear", "Truth among the orders given"],
        (
            [kind, *(f"{share:.0%}" for share in np.mean([trial(kind, seed) for seed in range(markets)], axis=0))]
            for kind in MARKETS
        ),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
