"""A seller's rates of price moves before and after a date, series by series, as if both times were scraped alike."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.frequency.one_seller.pace import Pace
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import ScrapedSpells
from algoprice.panel.seller_rows import by_seller

_SATURATED = 0.95  # when more scrapes than this find a new price, they no longer show how many moves lie between


@dataclass(frozen=True, eq=False)
class SeriesRates:
    """Sums over a seller's series. Each array holds the stretch before and the stretch after.

    Attributes:
        moves: The moves seen.
        scrapes: The scrapes in which they could be seen.
        doubled: The series whose rate in this stretch is at least twice that in the other.
        moving: The series that were seen in both, and moved in either.
    """

    moves: NDArray[np.float64]
    scrapes: NDArray[np.float64]
    doubled: NDArray[np.int64]
    moving: int

    @property
    def log_ratio(self) -> float:
        """The log of the rate after over the rate before."""
        before, after = uncensored((self.moves + 0.5) / (self.scrapes + 1))
        return math.log(after / before)

    @property
    def breadth(self) -> float:
        """The share of series that shift with the seller. It is low if a few busy or new ones make the difference."""
        return float(self.doubled[int(self.log_ratio > 0)] / max(self.moving, 1))


def uncensored(chance: NDArray) -> NDArray:
    """The mean number of Poisson moves between two scrapes, -log(1 - p), when a share p of them find a new price."""
    return -np.log1p(-np.minimum(chance, _SATURATED))


def rates_around(panel: Panel, seller: str, pace: Pace, edges: tuple[int, int, int], every: int | None) -> SeriesRates:
    """The rates between the three ``edges``. Given ``every``, prices are read only once in so many periods."""
    live = np.concatenate([[0], np.cumsum(~pace.frozen)])
    arguments = panel.sellers.index(seller), edges, every, pace.moves.wait, pace.moves.with_switchbacks, live
    return sum_partitions(_count, panel, *arguments, doing="checking a shift")


def _count(
    partition: Panel,
    seller: int,
    edges: tuple[int, int, int],
    every: int | None,
    wait: int,
    with_switchbacks: bool,
    live: NDArray,
) -> SeriesRates:
    """``live`` counts the periods before each in which the feed was not frozen."""
    own, imputed = (list(by_seller(partition, runs))[seller] for runs in (partition.spells, partition.imputed))
    spells = ScrapedSpells(own, imputed, len(partition.grid))
    wait = every or wait
    # A price holds until the next scrape is due, or until the series' next spell opens.
    next_start = np.where(np.roll(spells.wait, -1) > 0, np.roll(spells.start, -1), len(partition.grid))
    holds_to = np.minimum(np.maximum(spells.end, spells.last_scrape + wait), next_start)
    moved = spells.moves(with_switchbacks) if every is None else _thinned(spells, holds_to, every)

    series = np.cumsum(spells.wait == 0) - 1
    count = int(series.max(initial=-1)) + 1
    moves, scrapes = np.zeros((2, 2, count))
    for side, (start, end) in enumerate(pairwise(edges)):
        inside = moved[(spells.start[moved] >= start) & (spells.start[moved] < end)]
        moves[side] = np.bincount(series[inside], minlength=count)
        periods = live[holds_to.clip(start, end)] - live[spells.start.clip(start, end)]
        scrapes[side] = np.bincount(series, periods, count) / wait

    moving = (scrapes > 0).all(axis=0) & moves.any(axis=0)
    rates = uncensored(moves[:, moving] / scrapes[:, moving])
    return SeriesRates(
        moves.sum(axis=1), scrapes.sum(axis=1), (rates >= 2 * rates[::-1]).sum(axis=1), int(moving.sum())
    )


def _thinned(spells: ScrapedSpells, holds_to: NDArray, every: int) -> NDArray[np.intp]:
    """The spells that would show as a new price to a scraper that came in each period divisible by ``every``."""
    seen = np.flatnonzero(-(-spells.start // every) * every < holds_to)
    series, price = spells.series[seen], spells.price[seen]
    return seen[1:][(series[1:] == series[:-1]) & (price[1:] != price[:-1])]
