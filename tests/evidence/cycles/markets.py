"""Hourly prices with and without planted cycles and leaders.

Each generator takes a random generator and gives {(seller, product, outlet): a price for each period}.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

Paths = dict[tuple[str, str, str], NDArray]
Random = np.random.Generator
PRODUCTS, HOURS = 6, 24 * 140
ONE_EACH = {"A": 1, "B": 1, "C": 1}
IN_TURN = {"A": 0, "B": 12, "C": 40}


def market(price: Callable[[], NDArray], products: int = PRODUCTS) -> Paths:
    """Three sellers of each product, each series with its own draw of ``price``."""
    return {(seller, f"p{product}", ""): np.round(price(), 2) for seller in "ABC" for product in range(products)}


def walk(rng: Random, per_day: float = 0.5, drift: float = 0, tails: float = 30, hours: int = HOURS) -> NDArray:
    steps = 0.01 * (drift + rng.standard_t(tails, hours))
    return 100 * np.exp(np.cumsum(steps * (rng.random(hours) < per_day / 24)))


def walks(rng: Random, **options: float) -> Paths:
    return market(lambda: walk(rng, **options))


def shared_cost(rng: Random, days_to_fall: float = 0) -> Paths:
    """All follow one random walk. Rises pass at once, and falls may take days."""
    cost, price = walk(rng, 1, tails=4)[::24], [100.0]
    for today in cost[1:]:
        price.append(max(today, price[-1] + (today - price[-1]) / (1 + days_to_fall)))
    return market(lambda: np.repeat(price, 24) + rng.integers(10))


def redrawn(rng: Random) -> Paths:
    """A new price every few hours, around a fixed level."""
    return market(lambda: rng.normal(100, 2, HOURS)[np.cumsum(rng.random(HOURS) < 0.2) - 1])


def daily_schedule(rng: Random) -> Paths:
    """A rising random walk that moves only at 03:00."""
    return market(lambda: np.roll(np.repeat(walk(rng, 20, drift=0.3, hours=HOURS // 24), 24), 3))


def sales(rng: Random, every: int = 24 * 14, lasts: int = 24 * 3, stages: int = 1, per_day: float = 0.05) -> Paths:
    """Sales on a calendar, which deepen in ``stages``, off a regular price that wanders."""

    def price() -> NDArray:
        phase = (np.arange(HOURS) + rng.integers(every)) % every
        return walk(rng, per_day) * (1 - 0.08 * (phase < lasts) * (1 + phase * stages // lasts))

    return market(price)


def sawtooth(rng: Random, rises: NDArray, cuts: float, periods: int) -> NDArray:
    """Back to about 112 in each period of ``rises``, and down by about 12 in ``cuts`` steps before the next."""
    since = np.searchsorted(rises, np.arange(periods), side="right")
    cut = np.cumsum(rng.random(periods) < cuts / np.median(np.diff(rises)))
    opening = np.append(0, cut[rises.clip(0, periods - 1)])
    return 112 + rng.integers(-1, 2, len(opening))[since] - np.minimum(12 / cuts * (cut - opening[since]), 18)


def cycles(
    rng: Random,
    days: float = 14,
    delays: dict[str, float] = IN_TURN,
    outlets: dict[str, int] = ONE_EACH,
    spread: float = 4,
    by_chain: bool = False,
    together: bool = True,
    cuts: float = 8,
    trend: float = 0,
) -> Paths:
    """Restorations about every ``days``. An outlet follows after its seller's delay and up to ``spread`` more hours.

    ``by_chain`` makes one draw of that extra wait serve all a seller's outlets in all markets.
    """

    def calendar() -> NDArray:
        return 24 * days * (np.cumsum(rng.uniform(0.8, 1.2, int(HOURS / 24 / days) + 4)) - 1 - rng.random())

    paths, shared = {}, calendar()
    waits = {seller: rng.uniform(0, spread, len(shared)) for seller in delays}
    cost = walk(rng, 0.3, drift=trend) / 100 if trend else 1
    for product in range(PRODUCTS):
        starts = shared if together else calendar()
        for seller, delay in delays.items():
            for outlet in range(outlets[seller]):
                wait = waits[seller] if by_chain else rng.uniform(0, spread, len(starts))
                price = sawtooth(rng, np.sort(starts + delay + wait).astype(int), cuts, HOURS)
                paths[seller, f"p{product}", str(outlet)] = np.round(price * cost, 1)
    return paths


def within_the_day(rng: Random, delays: dict[str, float] | None = None, days: int = 21, every: int = 60) -> Paths:
    """Four restorations a day, each undone within two hours, as a scrape ``every`` so many minutes sees them."""
    minute, paths = np.arange(0, 1440 * days, every), {}
    starts = (1440 * np.arange(-1, days + 1)[:, None] + 60 * np.array([6, 10, 13, 17])).ravel()
    level = np.repeat(rng.integers(-1, 2, days).cumsum(), 1440 // every)
    for product in range(PRODUCTS):
        for seller, delay in (delays or {"A": 0, "B": 60, "C": 120}).items():
            rises = starts + delay + rng.uniform(1, 15, len(starts))
            last = np.searchsorted(rises, minute) - 1
            fallen = np.minimum((minute - rises[last]) // rng.uniform(15, 30, len(rises))[last], 4)
            paths[seller, f"p{product}", ""] = 170.0 + level - fallen * rng.integers(1, 3, len(rises))[last]
    return paths


NO_CYCLE = {
    "Random walks": walks,
    "Random walks with fat tails": partial(walks, tails=2.5),
    "Random walks that move most hours": partial(walks, per_day=15),
    "Falling trend": partial(walks, drift=-0.7),
    "Rising trend": partial(walks, drift=0.7),
    "Rising trend, on a daily schedule": daily_schedule,
    "One random cost for all": shared_cost,
    "The same, with falls passed on over a week": partial(shared_cost, days_to_fall=7),
    "Noise around a level": redrawn,
    "Fortnightly sales": sales,
    "Fortnightly sales that deepen twice": partial(sales, lasts=24 * 6, stages=3),
    "Nightly sales, on a busy regular price": partial(sales, every=24, lasts=8, per_day=4),
}
CYCLE = {
    "Fortnightly": cycles,
    "Four-weekly, on a rising cost": partial(cycles, days=28, trend=0.5),
    "Weekly, with four cuts to a cycle": partial(cycles, days=7, cuts=4),
    "Each market on its own calendar": partial(cycles, together=False),
    "Four a day, scraped hourly": within_the_day,
}
_LEVEL, _UNEQUAL = dict.fromkeys("ABC", 0), {"A": 6, "B": 2, "C": 1}
NO_LEADER = {
    "Random order": partial(cycles, days=7, delays=_LEVEL, spread=24),
    "Random order; 6, 2 and 1 outlets": partial(cycles, days=7, delays=_LEVEL, spread=24, outlets=_UNEQUAL),
    "The same, each chain moving as one": partial(
        cycles, days=7, delays=_LEVEL, spread=24, outlets=_UNEQUAL, by_chain=True
    ),
    "Random order; markets on their own calendars": partial(cycles, days=7, delays=_LEVEL, spread=24, together=False),
}
LEADER = {
    "Fortnightly": (cycles, (12, 40)),
    "Leader with 1 outlet of 9": (partial(cycles, outlets={"A": 1, "B": 2, "C": 6}), (12, 40)),
    "Weekly; delays blurred over 24 hours": (partial(cycles, days=7, spread=24), (12, 40)),
    "Each market on its own calendar": (partial(cycles, together=False), (12, 40)),
    "Four a day, scraped hourly": (within_the_day, (1, 2)),
}
