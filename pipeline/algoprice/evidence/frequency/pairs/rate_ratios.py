"""How much more often one seller changes prices than another, on the products and in the weeks that they share.

Pooled rates mislead in two ways: a seller in busy places looks fast, and so does one with a few restless outlets.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.frequency.one_seller.pace import LONGEST_GAP_HOURS, Pace
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import JITTER, ScrapedSpells

Floats = NDArray[np.float64]

_WIDEST_LOG_RATIO = 12.0  # once a minute against four times a year
_BISECTIONS = 24
_MEDIAN_ERROR = 1.4826 * 1.2533  # turns a median absolute deviation into the standard error of a median, times √n


@dataclass(frozen=True, eq=False)
class ProductRates:
    """An entry for each product that one seller was seen to sell. Moves and days are means over its outlets.

    ``typical_moves`` counts no outlet for more than twice the moves that the median outlet's rate gives, plus two.
    """

    product: NDArray[np.int32]
    outlets: NDArray[np.int64]
    days: Floats
    moves: Floats
    typical_moves: Floats

    @classmethod
    def of(cls, spells: ScrapedSpells, partition: Panel, with_switchbacks: bool) -> ProductRates:
        firsts = np.flatnonzero(spells.wait == 0)
        longest = max(partition.grid.periods_in(LONGEST_GAP_HOURS), 1)
        periods = spells.last_scrape - spells.start + np.minimum(spells.wait, longest)
        days = np.add.reduceat(periods, firsts, dtype=np.int64) * partition.grid.step_hours / 24
        moves = np.add.reduceat(spells.moved if with_switchbacks else spells.lasting, firsts, dtype=np.int64)

        seen = days > 0
        days, moves = days[seen], moves[seen]
        product, place, outlets = np.unique(
            partition.product_of[spells.series[firsts[seen]]], return_inverse=True, return_counts=True
        )
        typical = moves
        if len(product) < len(place):
            median_rate = pd.Series(moves / days).groupby(place).median().to_numpy()
            typical = np.minimum(moves, 2 * median_rate[place] * days + 2)
        return cls(product, outlets, *(np.bincount(place, part) / outlets for part in (days, moves, typical)))

    def __add__(self, other: ProductRates) -> ProductRates:
        """The products of two partitions together."""
        return ProductRates(*(np.append(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)))

    def take(self, at: NDArray) -> ProductRates:
        return ProductRates(*(getattr(self, field.name)[at] for field in fields(self)))

    def shared_with(self, other: ProductRates) -> tuple[ProductRates, ProductRates]:
        """Both sellers' entries for the products that they share."""
        _, own, others = np.intersect1d(self.product, other.product, assume_unique=True, return_indices=True)
        return self.take(own), other.take(others)

    @property
    def per_day(self) -> float:
        """Moves per product and day at a typical outlet. Half a move is added, so that it is never zero."""
        return float((self.typical_moves.sum() + 0.5) / self.days.sum())


@dataclass(frozen=True)
class RateRatio:
    """One seller's rate of price moves over another's, in logs.

    Attributes:
        typical: For a typical shared product, as if both sellers were scraped as seldom as either is.
        error: Its standard error, which is infinite if there is no ratio.
        pooled: For all outlets of the shared products together, as they were scraped.
        products: How many products are shared. With none, the sellers' whole ranges are compared.
        per_day: The two rates on those products.
    """

    typical: float
    error: float
    pooled: float
    products: int
    per_day: tuple[float, float]

    def __neg__(self) -> RateRatio:
        return RateRatio(-self.typical, self.error, -self.pooled, self.products, self.per_day[::-1])


def rate_ratio(paces: tuple[Pace, Pace], ranges: tuple[ProductRates, ProductRates]) -> RateRatio:
    """The first seller's rate over the second's. If either was never seen twice, both may be any."""
    if not all(len(own.product) for own in ranges):
        return RateRatio(0, math.inf, 0, 0, (math.inf, math.inf))
    together = (paces[0].by_week[2] > 0) & (paces[1].by_week[2] > 0)
    one, other = ranges[0].shared_with(ranges[1])
    products = len(one.product) if together.any() else 0
    if products:
        typical, spread = _typical_log_ratio(one, other), _error_between_products(one, other)
    else:
        one, other = ranges
        typical, spread = math.log(one.per_day / other.per_day), 0.0

    season = [_season(pace, together) for pace in paces]
    per_day = one.per_day * season[0], other.per_day * season[1]
    slowest_scrape = max(pace.scrape_hours for pace in paces)
    shown = [_share_shown(rate, pace, slowest_scrape) for rate, pace in zip(per_day, paces, strict=True)]
    typical += math.log(season[0] * shown[0] / (season[1] * shown[1]))

    moves = [float(part.moves @ part.outlets) + 0.5 for part in (one, other)]
    pooled = [
        count * by / (part.days @ part.outlets) for count, by, part in zip(moves, season, (one, other), strict=True)
    ]
    decisions = [min(count, pace.updates + 0.5) for count, pace in zip(moves, paces, strict=True)]
    poisson_error = math.sqrt(1 / decisions[0] + 1 / decisions[1])
    return RateRatio(typical, max(poisson_error, spread), math.log(pooled[0] / pooled[1]), products, per_day)


def _typical_log_ratio(one: ProductRates, other: ProductRates) -> float:
    """The log of the θ that solves  Σ_k clip(n_k - N_k π_k, -1, 1) = 0,  where  π_k = θ d_k / (θ d_k + d'_k).

    In product k the first seller made n_k of the pair's N_k moves, and the two were seen for d_k and d'_k days. With
    few moves a product this is the conditional Poisson estimate. With many it is the median of the products' ratios,
    as none counts for more than one move. One more product, with half a move each, keeps θ finite.
    """
    own = np.append(one.typical_moves, 0.5)
    both = own + np.append(other.typical_moves, 0.5)
    odds = np.append(other.days / one.days, other.days.sum() / one.days.sum())
    low, high = -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        expected = both / (1 + odds * math.exp(-middle))
        low, high = (middle, high) if np.clip(own - expected, -1, 1).sum() > 0 else (low, middle)
    return (low + high) / 2


def _error_between_products(one: ProductRates, other: ProductRates) -> float:
    """The standard error of a median of the products' own log ratios."""
    ratios = np.log((one.typical_moves + 0.5) / one.days) - np.log((other.typical_moves + 0.5) / other.days)
    return float(_MEDIAN_ERROR * np.median(np.abs(ratios - np.median(ratios))) / math.sqrt(len(ratios)))


def _season(pace: Pace, weeks: NDArray[np.bool_]) -> float:
    """A seller's rate in these weeks, leaving out frozen time, over its rate in all the time that it was seen."""
    if not weeks.any():
        return 1.0
    moves, seen, live = pace.by_week
    return float((moves[weeks].sum() + 0.5) / live[weeks].sum() * seen.sum() / (moves.sum() + 0.5))


def _share_shown(per_day: float, pace: Pace, scrape_hours: float) -> float:
    """The share of a seller's moves that a slower scrape would show: (1 - exp(-m)) / m, at m moves between scrapes."""
    if scrape_hours <= JITTER * pace.scrape_hours:
        return 1.0
    between = per_day * scrape_hours / 24
    return -math.expm1(-between) / between
