"""Small markets with planted conduct, in which the order of price changes alone would mislead.

Each has a leader L that ignores its rivals, unless it says otherwise, and a rival F. Log prices are sums of jumps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

import algoprice as ap

WEEK, START = 168, pd.Timestamp("2025-03-03")  # a Monday
HOURS, PRODUCTS = 16 * WEEK, 30
HOURLY = np.arange(float(HOURS))
Pair = tuple[str, str]


@dataclass(frozen=True)
class Market:
    """Prices, any costs, and the true slope of each mover and responder. A pair that is not named does not react.

    A slope of NaN is a true reaction that has no one slope.
    """

    prices: pd.DataFrame
    slopes: Mapping[Pair, float] = field(default_factory=dict)
    costs: pd.DataFrame | None = None

    def read(self) -> ap.Panel:
        columns = {"product": ["place", "good"], "outlet": "outlet"} if "place" in self.prices else {}
        panel = ap.read_panel(self.prices, columns=columns, timezone="UTC")
        return panel if self.costs is None else ap.with_costs(panel, self.costs)


@dataclass(frozen=True)
class Jumps:
    """Changes in log price of some ``size``, each at some ``hour``."""

    hour: np.ndarray
    size: np.ndarray

    def __add__(self, other: Jumps) -> Jumps:
        return Jumps(np.append(self.hour, other.hour), np.append(self.size, other.size))

    def __mul__(self, share: float | np.ndarray) -> Jumps:
        return Jumps(self.hour, self.size * share)

    def undone(self, hours: float | np.ndarray) -> Jumps:
        return self + Jumps(self.hour + hours, -self.size)

    def level(self, at: np.ndarray = HOURLY) -> np.ndarray:
        return np.bincount(np.searchsorted(at, self.hour), self.size, len(at) + 1).cumsum()[:-1]


class Draws:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def at(self, hour: np.ndarray, scale: float = 0.04) -> Jumps:
        return Jumps(hour, self.random.choice([-scale, scale], len(hour)) * self.random.uniform(0.3, 1.7, len(hour)))

    def jumps(self, weekly: float, scale: float = 0.04) -> Jumps:
        return self.at(self.random.uniform(0, HOURS, self.random.poisson(weekly * HOURS / WEEK)), scale)

    def weeks(self, chance: float, hour: float) -> np.ndarray:
        """That hour of some of the weeks."""
        slots = np.arange(hour, HOURS, WEEK, dtype=float)
        return slots[self.random.random(len(slots)) < chance]

    def later(self, jumps: Jumps, soonest: float = 2, latest: float = 12) -> Jumps:
        return Jumps(jumps.hour + self.random.uniform(soonest, latest, len(jumps.hour)), jumps.size)

    def some(self, jumps: Jumps, chance: float) -> Jumps:
        return jumps * (self.random.random(len(jumps.hour)) < chance)


def _stamps(hours: np.ndarray) -> np.ndarray:
    return START.to_datetime64() + (60 * hours).round().astype("timedelta64[m]")


def _prices(products: Iterable[Mapping[str, Jumps | np.ndarray]], **scrapes: np.ndarray) -> pd.DataFrame:
    """Rows from each product's jumps or log prices by seller. A seller is scraped hourly, or at its ``scrapes``."""
    series = [
        (seller, number, at := scrapes.get(seller, HOURLY), own.level(at) if isinstance(own, Jumps) else own)
        for number, sellers in enumerate(products)
        for seller, own in sellers.items()
    ]
    sellers, numbers, hours, levels = zip(*series, strict=True)
    lengths = [len(own) for own in hours]
    names = {"seller": sellers, "product": [f"{number:03d}" for number in numbers]}
    columns = {name: pd.Categorical(own).repeat(lengths) for name, own in names.items()}
    price = (50 * np.exp(np.concatenate(levels))).round(2)
    return pd.DataFrame({"timestamp": _stamps(np.concatenate(hours)), **columns, "price": price})


def _in_towns(products: Iterable[Mapping[str, Jumps | np.ndarray]]) -> pd.DataFrame:
    """The same, where each product is one fuel in one town."""
    return _prices(products).rename(columns={"product": "place"}).assign(good="petrol", outlet=pd.col("place"))


def _costs(costs: Iterable[Jumps]) -> pd.DataFrame:
    frames = []
    for number, cost in enumerate(costs):
        hours = np.unique(np.append(0, cost.hour))
        columns = {"time": _stamps(hours), "product": f"{number:03d}", "cost": 40 * np.exp(cost.level(hours))}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def _truth(slope: float) -> dict[Pair, float]:
    return {("L", "F"): slope} if slope else {}


def follower(seed: int, slope: float) -> Market:
    draw = Draws(seed)
    leaders = [draw.jumps(0.7) for _ in range(PRODUCTS)]
    return Market(_prices({"L": own, "F": draw.later(own) * slope + draw.jumps(2)} for own in leaders), _truth(slope))


def swapped_packs(seed: int) -> Market:
    """A follower. Four of L's listings are a pack of two for some weeks, and one price is mistyped for an hour."""
    draw = Draws(seed)
    leaders = [draw.jumps(0.7) for _ in range(2 * PRODUCTS)]
    products = [{"L": own, "F": draw.later(own) * 0.6 + draw.jumps(2)} for own in leaders]
    for own, factor, hours in zip(products, [2, 2, 2, 2, 4], [400, 400, 400, 400, 1], strict=False):
        own["L"] += Jumps(draw.random.uniform(0, HOURS, 1), np.log([factor])).undone(hours)
    return Market(_prices(products), _truth(0.6))


def shared_cost(seed: int, slope: float, given: bool = True, weekly: bool = False) -> Market:
    """L passes a cost on at once, or on Mondays. F, the busier, passes it on 6 to 60 hours late."""
    draw, products = Draws(seed), []
    costs = [draw.jumps(0.6) for _ in range(PRODUCTS)]
    for cost in costs:
        leader = cost + draw.jumps(0.5)
        leader = Jumps(np.ceil(leader.hour / WEEK) * WEEK + 2, leader.size) if weekly else leader
        rival = draw.later(leader) * slope + draw.later(cost, 6, 60) * (1 - slope) + draw.jumps(2, 0.02)
        products.append({"L": leader, "F": rival})
    return Market(_prices(products), _truth(slope), _costs(costs) if given else None)


def cost_dated_by_day(seed: int, slope: float) -> Market:
    """L passes a cost on at once, and F within hours. The cost file gives each change only the next day's date."""
    draw, products = Draws(seed), []
    costs = [draw.jumps(0.5) for _ in range(PRODUCTS)]
    for cost in costs:
        own = draw.jumps(0.5)
        products.append({"L": cost + own, "F": draw.later(cost + own * slope) + draw.jumps(2, 0.03)})
    return Market(_prices(products), _truth(slope), _costs(Jumps(np.ceil(c.hour / 24) * 24, c.size) for c in costs))


def weekly_costs(seed: int, slope: float, listed: bool) -> Market:
    """As ``shared_cost``, with a row of costs for each Monday. Unless the cost is ``listed`` then, it moves between."""
    draw, mondays, products, rows = Draws(seed), HOURLY[::WEEK], [], []
    for number in range(PRODUCTS):
        cost = draw.at(draw.weeks(0.6, 0)) if listed else draw.jumps(0.6)
        leader = cost + draw.jumps(0.5)
        rival = draw.later(leader) * slope + draw.later(cost, 6, 60) * (1 - slope) + draw.jumps(2, 0.02)
        products.append({"L": leader, "F": rival})
        columns = {"time": _stamps(mondays), "product": f"{number:03d}", "cost": 40 * np.exp(cost.level(mondays))}
        rows.append(pd.DataFrame(columns))
    return Market(_prices(products), _truth(slope), pd.concat(rows))


def unequal_pass_through(seed: int, slope: float) -> Market:
    """As ``shared_cost`` for seven weeks, in 60 products that pass on from 0.4 to 1.6 of a change in their costs."""
    draw, products = Draws(seed), []
    costs = [draw.jumps(1) for _ in range(60)]
    for cost in costs:
        passed = cost * draw.random.uniform(0.4, 1.6)
        leader = draw.later(passed, 0, 3) + draw.jumps(0.5)
        rival = draw.later(leader) * slope + draw.later(passed, 6, 48) * (1 - slope) + draw.jumps(2, 0.02)
        products.append({"L": leader, "F": rival})
    prices = _prices(products)
    return Market(prices[prices["timestamp"] < START + pd.Timedelta(weeks=7)], _truth(slope), _costs(costs))


def rockets_and_feathers(seed: int, slope: float) -> Market:
    """As ``shared_cost``, but a fall in cost reaches both sellers bit by bit, over eight days."""
    draw, products = Draws(seed), []
    costs = [draw.jumps(1) for _ in range(PRODUCTS)]
    for cost in costs:
        passed = Jumps((cost.hour + 24 * np.arange(8)[:, None] * (cost.size < 0)).ravel(), np.tile(cost.size / 8, 8))
        leader = draw.later(passed, 0, 3) + draw.jumps(0.5)
        rival = draw.later(leader) * slope + draw.later(passed, 6, 48) * (1 - slope) + draw.jumps(2, 0.02)
        products.append({"L": leader, "F": rival})
    return Market(_prices(products), _truth(slope), _costs(costs))


def promotions(seed: int, given: bool = True) -> Market:
    """A maker funds a week at 12% off. Each seller takes up four offers in five, F a day after L."""
    draw, products = Draws(seed), []
    offers = [Jumps(hours := draw.weeks(0.2, 48), np.full(len(hours), -0.12)) for _ in range(PRODUCTS)]
    for offer in offers:
        leader, rival = draw.some(offer, 0.8), draw.later(draw.some(offer, 0.8), 24, 24)
        products.append({"L": leader.undone(WEEK), "F": rival.undone(WEEK) + draw.jumps(2, 0.01)})
    return Market(_prices(products), {}, _costs(offer.undone(WEEK) for offer in offers) if given else None)


def local_markets(seed: int, slope: float, back: float = 0.0) -> Market:
    """One fuel in 40 towns, with no cost file. Towns pass the cost on unequally, and F does so late.

    With ``back``, L answers the changes that F makes of its own accord.
    """
    draw, products = Draws(seed), []
    cost = draw.jumps(2, 0.03)
    for _ in range(40):
        local, own = cost * draw.random.uniform(0.7, 1.3), draw.jumps(1, 0.02)
        leader = draw.later(local, 0, 6) + draw.jumps(0.7, 0.02)
        rival = draw.later(leader) * slope + draw.later(local, 6, 48) * (1 - slope) + own
        products.append({"L": leader + draw.later(own) * back, "F": rival})
    return Market(_in_towns(products), {("L", "F"): np.nan, ("F", "L"): np.nan} if back else _truth(slope))


def busy_cost(seed: int, slope: float, towns: int, given: bool) -> Market:
    """One fuel whose cost changes ten times a week, and is dated the next day. The towns pass it on unequally."""
    draw, products = Draws(seed), []
    cost = draw.jumps(10, 0.012)
    for _ in range(towns):
        local = cost * draw.random.uniform(0.6, 1.4)
        leader = draw.later(local, 0, 3) + draw.jumps(0.7, 0.02)
        rival = draw.later(leader) * slope + draw.later(local, 3, 12) * (1 - slope) + draw.jumps(1, 0.02)
        products.append({"L": leader, "F": rival})
    costs = _costs([Jumps(np.ceil(cost.hour / 24) * 24, cost.size)]).drop(columns="product")
    return Market(_in_towns(products), _truth(slope), costs if given else None)


def regional_costs(seed: int, slope: float, regions: int = 4) -> Market:
    """As ``local_markets`` in 48 towns, with a second cost for each region. The names do not show the regions."""
    draw, products = Draws(seed), []
    cost, regional = draw.jumps(2, 0.03), [draw.jumps(1, 0.02) for _ in range(regions)]
    for region in draw.random.permutation(48) % regions:
        local = (cost + regional[region]) * draw.random.uniform(0.7, 1.3)
        leader = draw.later(local, 0, 6) + draw.jumps(0.7, 0.02)
        rival = draw.later(leader) * slope + draw.later(local, 6, 48) * (1 - slope) + draw.jumps(1, 0.02)
        products.append({"L": leader, "F": rival})
    return Market(_in_towns(products), _truth(slope))


def slow_towns(seed: int, slope: float, given: bool) -> Market:
    """One fuel in 40 towns, each of which closes its own share of the gap to a daily cost every day.

    Each seller resets its price about once a day, with an error. F looks at the town's cost of 12 hours before.
    """
    random, days, products = np.random.default_rng(seed), HOURS // 24, []
    cost = random.normal(0, 0.012, days + 60).cumsum()

    def sticky(target: np.ndarray) -> np.ndarray:
        last_look = np.maximum.accumulate(np.arange(HOURS) * (random.random(HOURS) < 1 / 24))
        return (target + random.normal(0, 0.008, HOURS))[last_look]

    for speed in random.uniform(0.05, 0.6, 40):
        local = signal.lfilter([speed], [1, speed - 1], cost).repeat(24)
        leader = sticky(local[-HOURS:])
        seen = np.append(leader[0], leader[:-1])
        products.append({"L": leader, "F": sticky((1 - slope) * local[-HOURS - 12 : -12] + slope * seen)})
    costs = pd.DataFrame({"time": _stamps(HOURLY[::24]), "cost": 40 * np.exp(cost[-days:])})
    return Market(_in_towns(products), {("L", "F"): np.nan} if slope else {}, costs if given else None)


def both_ways(seed: int) -> Market:
    """Each answers the changes that the other makes of its own accord."""
    draw = Draws(seed)
    own = [(draw.jumps(1), draw.jumps(1)) for _ in range(PRODUCTS)]
    products = ({"L": one + draw.later(other) * 0.3, "F": other + draw.later(one) * 0.6} for one, other in own)
    return Market(_prices(products), {("L", "F"): np.nan, ("F", "L"): np.nan})


def same_hour_and_sales(seed: int) -> Market:
    """Both pass a cost on in the same hour, and L also runs short sales, which F ignores."""
    draw, products = Draws(seed), []
    for _ in range(PRODUCTS):
        cost, sales = draw.jumps(1), draw.jumps(1.5, 0.05)
        sales = Jumps(sales.hour, -np.abs(sales.size)).undone(draw.random.uniform(3, 30, len(sales.hour)))
        products.append({"L": cost + sales, "F": cost})
    return Market(_prices(products))


def slow_crawl(seed: int) -> Market:
    """F follows within minutes, but a six-hourly crawl reaches it four hours after L, so F seems to move first."""
    draw, crawls = Draws(seed), HOURLY[::6] + 0.2
    leaders = [draw.jumps(0.7) for _ in range(PRODUCTS)]
    products = ({"L": own, "F": draw.later(own, 0.05, 0.2) * 0.8 + draw.jumps(2)} for own in leaders)
    return Market(_prices(products, L=crawls, F=crawls + 4), {("L", "F"): np.nan})


def feed_clocks(seed: int) -> Market:
    """Both change together overnight. L's feed shows it by the morning's scrape, and F's by the evening's."""
    draw, scrapes = Draws(seed), HOURLY[6::12]
    nights = [draw.at(HOURLY[::24][draw.random.random(HOURS // 24) < 0.12]) for _ in range(PRODUCTS)]
    return Market(_prices(({"L": own, "F": draw.later(own, 12, 12)} for own in nights), L=scrapes, F=scrapes))


def triggered_scrapes(seed: int) -> Market:
    """F's page is read every two days or so, and also soon after any change by L. Between, its price is repeated."""
    draw, products = Draws(seed), []
    for _ in range(PRODUCTS):
        leader, rival = draw.jumps(0.7), draw.jumps(3)
        reads = np.sort(np.concatenate([draw.jumps(3.5).hour, leader.hour + 2.5, [np.inf]]))
        products.append({"L": leader, "F": Jumps(reads[np.searchsorted(reads, rival.hour)], rival.size)})
    return Market(_prices(products))


def rounds(seed: int, slope: float) -> Market:
    """L moves nine products in ten by a common step, about twice a week. F answers with its whole list."""
    draw = Draws(seed)
    steps = draw.jumps(2, 0.025)
    answers = draw.later(steps) * slope
    products = ({"L": draw.some(steps, 0.9), "F": answers + draw.jumps(2, 0.015)} for _ in range(PRODUCTS))
    return Market(_prices(products), _truth(slope))


def store_wide_sales(seed: int) -> Market:
    """Each puts its whole range on sale for a day or three, about once a week, with no regard to the other."""
    draw, sales = Draws(seed), {}
    for seller in "LF":
        cuts = draw.jumps(1, 0.1)
        sales[seller] = Jumps(cuts.hour, -np.abs(cuts.size)).undone(draw.random.uniform(24, 72, len(cuts.hour)))
    return Market(_prices({name: own + draw.jumps(1, 0.02) for name, own in sales.items()} for _ in range(PRODUCTS)))


def catalogues(seed: int, dates: str) -> Market:
    """Each puts its whole range on sale for four days at the ``dates`` of a pandas frequency, F a day after L.

    Each draws the depth of each sale for itself.
    """
    draw, sales = Draws(seed), {}
    opens = pd.date_range(START - pd.Timedelta(weeks=1), START + pd.Timedelta(hours=HOURS), freq=dates)
    for seller, delay in (("L", 8), ("F", 34)):
        hours = ((opens - START) / pd.Timedelta(hours=1)).to_numpy() + delay
        sales[seller] = Jumps(hours, -draw.random.uniform(0.07, 0.13, len(hours))).undone(96)
    return Market(_prices({name: own + draw.jumps(1, 0.02) for name, own in sales.items()} for _ in range(PRODUCTS)))


def moving_routine(seed: int) -> Market:
    """Each is dearer for three days a week, F six hours after L. At some time in the panel, both move two days on."""
    draw = Draws(seed)
    opens = np.arange(8.0 - WEEK, HOURS, WEEK)
    opens += 48 * (opens > draw.random.uniform(0.2, 0.8) * HOURS)
    routine = Jumps(opens, np.full(len(opens), 0.05)).undone(72)
    sellers = {"L": routine, "F": draw.later(routine, 6, 6)}
    return Market(_prices({name: own + draw.jumps(1, 0.02) for name, own in sellers.items()} for _ in range(PRODUCTS)))


def local_timetables(seed: int, slope: float) -> Market:
    """One fuel in 40 towns, each dearer for three days from a day of the week of its own, at F six hours after L."""
    draw, products = Draws(seed), []
    cost = draw.jumps(2, 0.03)
    for _ in range(40):
        opens = draw.weeks(1, 24 * draw.random.integers(7)) - WEEK
        routine = Jumps(np.append(opens, opens[-1] + WEEK), np.full(len(opens) + 1, 0.05)).undone(72)
        own = draw.jumps(0.7, 0.02)
        rival = cost + draw.later(routine, 6, 6) + draw.later(own) * slope + draw.jumps(1, 0.02)
        products.append({"L": cost + routine + own, "F": rival})
    return Market(_in_towns(products), _truth(slope))


def alternating_offers(seed: int) -> Market:
    """Each product is a quarter off in every other week, at F a day after L."""
    draw, products = Draws(seed), []
    for _ in range(PRODUCTS):
        opens = np.arange(48.0 - WEEK * draw.random.integers(1, 3), HOURS, 2 * WEEK)
        offers = Jumps(opens, np.full(len(opens), -0.25)).undone(WEEK)
        products.append({"L": offers + draw.jumps(0.5, 0.02), "F": draw.later(offers, 24, 24) + draw.jumps(1, 0.02)})
    return Market(_prices(products))


def cycles(seed: int, hours: int, slope: float) -> Market:
    """L's price jumps about every so many ``hours``, then falls in four steps. F copies part of it two hours later.

    With a slope of 0, F runs such a cycle of its own.
    """
    draw = Draws(seed)

    def sawtooth() -> Jumps:
        opens = np.arange(0, HOURS, hours) + draw.random.uniform(0, hours / 4, -(-HOURS // hours))
        falls = [Jumps(opens + hours * (step + 1) / 7, np.full(len(opens), -0.02)) for step in range(4)]
        return sum(falls, Jumps(opens, np.full(len(opens), 0.08))) + draw.jumps(2, 0.01)

    leaders = [sawtooth() for _ in range(PRODUCTS)]
    rivals = [draw.later(own, 2, 2) * slope + (draw.jumps(2, 0.01) if slope else sawtooth()) for own in leaders]
    return Market(_prices({"L": one, "F": other} for one, other in zip(leaders, rivals, strict=True)), _truth(slope))


@dataclass(frozen=True)
class Kind:
    """``identified`` is whether the data can tell the truth apart, and ``seen`` whether a true answer's order shows."""

    make: Callable[[int], Market]
    identified: bool = True
    seen: bool = True


KINDS = {
    "Independent sellers": Kind(partial(follower, slope=0)),
    "A follower": Kind(partial(follower, slope=0.6)),
    "A follower, and a few wrong prices": Kind(swapped_packs),
    "A cost taken up late, with costs": Kind(partial(shared_cost, slope=0)),
    "The same, with a weekly leader": Kind(partial(shared_cost, slope=0, weekly=True)),
    "A follower that shares a cost, with costs": Kind(partial(shared_cost, slope=0.3)),
    "Costs dated a day out, no follower": Kind(partial(cost_dated_by_day, slope=0)),
    "Costs dated a day out, a follower": Kind(partial(cost_dated_by_day, slope=0.3)),
    "A weekly list of costs, no follower": Kind(partial(weekly_costs, slope=0, listed=True)),
    "A weekly list of costs, a follower": Kind(partial(weekly_costs, slope=0.3, listed=True)),
    "Unequal pass-through, no follower": Kind(partial(unequal_pass_through, slope=0)),
    "Unequal pass-through, a follower": Kind(partial(unequal_pass_through, slope=0.4)),
    "Rockets and feathers, no follower": Kind(partial(rockets_and_feathers, slope=0)),
    "Rockets and feathers, a follower": Kind(partial(rockets_and_feathers, slope=0.4)),
    "A promotion calendar, with costs": Kind(promotions),
    "Local markets, a cost taken up late": Kind(partial(local_markets, slope=0)),
    "Local markets, a follower": Kind(partial(local_markets, slope=0.4)),
    "Local markets, answers both ways": Kind(partial(local_markets, slope=0.5, back=0.3)),
    "Four towns, no follower": Kind(partial(busy_cost, slope=0, towns=4, given=False)),
    "Forty towns and a daily cost, a follower": Kind(partial(busy_cost, slope=0.4, towns=40, given=True)),
    "Regional costs, no follower": Kind(partial(regional_costs, slope=0)),
    "Regional costs, a follower": Kind(partial(regional_costs, slope=0.4)),
    "Slow and quick towns, with costs": Kind(partial(slow_towns, slope=0, given=True)),
    "Slow and quick towns, without": Kind(partial(slow_towns, slope=0, given=False)),
    "Slow and quick towns, a follower": Kind(partial(slow_towns, slope=0.4, given=False)),
    "A cost in the same hour, and sales": Kind(same_hour_and_sales, seen=False),
    "A crawl that reaches the follower late": Kind(slow_crawl, seen=False),
    "Feeds published at different hours": Kind(feed_clocks, seen=False),
    "Scrapes that a rival's change prompts": Kind(triggered_scrapes),
    "A follower of chain-wide rounds": Kind(partial(rounds, slope=0.8)),
    "Independent store-wide sales": Kind(store_wide_sales),
    "Fortnightly catalogues, a day apart": Kind(partial(catalogues, dates="2W-WED")),
    "Monthly catalogues, a day apart": Kind(partial(catalogues, dates="MS")),
    "A weekly routine that moves to another day": Kind(moving_routine),
    "Products on offer every other week": Kind(alternating_offers),
    "Towns' own timetables, no follower": Kind(partial(local_timetables, slope=0)),
    "Towns' own timetables, a follower": Kind(partial(local_timetables, slope=0.4)),
    "A follower of a daily cycle": Kind(partial(cycles, hours=24, slope=1)),
    "A follower of a ten-day cycle": Kind(partial(cycles, hours=240, slope=0.6)),
    "Two daily cycles, no follower": Kind(partial(cycles, hours=24, slope=0)),
    "A cost taken up late, no costs": Kind(partial(shared_cost, slope=0, given=False), identified=False),
    "A cost taken up late, read once a week": Kind(partial(weekly_costs, slope=0, listed=False), identified=False),
    "A promotion calendar, no costs": Kind(partial(promotions, given=False), identified=False),
    "Answers both ways, no costs": Kind(both_ways, identified=False),
}
