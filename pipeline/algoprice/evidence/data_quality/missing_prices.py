"""Whether a seller's prices go missing just when they are low, or high, which would bias its premium.

A missing price is never seen, so the evidence is indirect. Let x be a log price less its series' mean. If gaps come at
random, each of these has mean zero over a seller's gaps:

    rivals     the mean x of other sellers of the product, during the gap
    before     the seller's own x, just before the gap
    new price  whether the price differs after the gap, less the chance 1 - (1 - rate) ^ length that it would

The last says that gaps are tied to prices, but not to which. That shows in the skewness of x: prices that are cut off
below have their long tail above. A long tail below shows nothing, as sales give one. Each product is one observation
in the tests.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import rows_by_seller
from algoprice.results import Note

Floats = NDArray[np.float64]

_TOPIC = "missing_prices"
_LEAST_MISSING = 0.03  # of a seller's prices; fewer cannot move a premium by much
_MUCH_MISSING = 0.1
_SUPPOSED_GAP = 0.1  # between the prices missed and those seen, to show what is at stake
_FEWEST_PRODUCTS = 5
_CLEAR_T = 3.5  # allows for several tests on each of several sellers
_SUPPORTING_T = 2.0  # for a test that only adds to a clear one
_LEAST_GAP = 0.01  # in log price
_LEAST_SPREAD = 0.005  # of a series' log prices, for their shape to be more than rounding
_LEAST_BIAS = 0.002  # in the premium: the share missing times that gap
_LEAST_NEW_PRICES = 0.15  # in excess of chance
_LEAST_SKEWNESS = 0.15  # a normal distribution without its lowest 2% has this much


@dataclass(frozen=True)
class _Mean:
    """Sums over products for the ratio  Σ total / Σ weight  and its standard error."""

    products: int
    total: float
    weight: float
    squares: Floats  # Σ total², Σ total x weight and Σ weight²

    @classmethod
    def of(cls, product: NDArray, values: NDArray, weights: NDArray) -> _Mean:
        total, weight = np.bincount(product, values * weights), np.bincount(product, weights)
        squares = np.array([total @ total, total @ weight, weight @ weight], dtype=float)
        return cls(int(np.count_nonzero(weight)), float(total.sum()), float(weight.sum()), squares)

    @property
    def value(self) -> float:
        return self.total / self.weight

    def sign(self, least: float, t_needed: float = _CLEAR_T) -> int:
        """The sign of a mean that is clearly not zero and is at least so large, and otherwise 0."""
        if self.products < _FEWEST_PRODUCTS or abs(self.value) < least:
            return 0
        variance = self.squares @ [1, -2 * self.value, self.value**2] * self.products / (self.products - 1)
        return int(math.copysign(1, self.value)) if self.total**2 >= t_needed**2 * variance else 0


@dataclass(frozen=True)
class _Signs:
    """The module's statistics for one seller."""

    rivals: _Mean
    before: _Mean
    new_price: _Mean
    skewness: _Mean


def missing_price_notes(panel: Panel, counts: Sequence[tuple[NDArray, NDArray]]) -> Iterator[Note]:
    """Cautions on the premia, given each seller's series listed and series priced in each period."""
    running, missing = {}, {}
    for number, (listed, priced) in enumerate(counts):
        share = priced / np.maximum(listed, 1)
        up = share >= np.median(share[priced > 0]) / 2  # in other periods it is the scraper that is missing
        missing[number] = float(1 - priced[up].sum() / listed[up].sum())
        if missing[number] >= _LEAST_MISSING:
            running[number] = np.concatenate([[0], np.cumsum(up)])
    if not running or len(counts) < 2:
        return
    for number, signs in sorted(sum_partitions(_signs, panel, running, doing="examining missing prices").items()):
        others = float(np.median([share for other, share in missing.items() if other != number]))
        yield from _caution(panel.sellers[number], signs, missing[number], others)


def _caution(seller: str, signs: _Signs, missing: float, missing_elsewhere: float) -> Iterator[Note]:
    opening = f"{missing:.0%} of the prices of {seller} are missing while the rest of its range is seen"
    least, much = max(_LEAST_GAP, _LEAST_BIAS / missing), missing >= max(_MUCH_MISSING, 2 * missing_elsewhere)
    at_stake = (
        f"Were they {_SUPPOSED_GAP:.0%} below the prices seen, its premium would be overstated by about "
        f"{100 * _SUPPOSED_GAP * missing:.1f} percentage points."
    )

    def tied(side: int, evidence: str) -> Note:
        level, bias = ("low", "overstated") if side < 0 else ("high", "understated")
        text = f"{opening}, and they seem to go missing when they are {level}: {evidence}. Its premium may be {bias}."
        return Note(_TOPIC, "warning", text, f"missing_when_{level}")

    rivals, new_prices = signs.rivals.sign(least), signs.new_price.sign(_LEAST_NEW_PRICES) > 0
    cut_off = signs.skewness.sign(_LEAST_SKEWNESS, _SUPPORTING_T) > 0
    if rivals < 0:
        yield tied(-1, f"rivals' prices are then {-signs.rivals.value:.1%} below usual")
    elif rivals > 0:  # its own may be high with them, or be hidden because they undercut
        text = (
            f"{opening}, and not at random: rivals' prices are then {signs.rivals.value:.1%} above usual. Its premium "
            "is understated if its own were high too, and overstated if it hides prices that undercut theirs."
        )
        yield Note(_TOPIC, "warning", text, "missing_not_at_random")
    elif side := signs.before.sign(least):
        yield tied(
            side, f"its last price is then {abs(signs.before.value):.1%} {'below' if side < 0 else 'above'} usual"
        )
    elif cut_off and new_prices:
        yield tied(-1, "gaps end in a new price more often than chance, and the prices seen look cut off below")
    elif new_prices and much:
        text = f"{opening}, and not at random: gaps end in a new price more often than chance. {at_stake}"
        yield Note(_TOPIC, "warning", text, "missing_not_at_random")
    elif much:
        text = f"{opening}. Nothing shows that they were unusually low or high. {at_stake}"
        yield Note(_TOPIC, "info", text, "many_missing")


def _signs(partition: Panel, running: Mapping[int, NDArray]) -> dict[int, _Signs]:
    """``running`` counts, for each seller examined, the periods before each in which its scrape was running."""
    series, start, end = columns_of(partition.spells)
    price, length = partition.spells["price"].to_numpy(), end - start
    continues = same_as_last(series)
    first, last = ends_of_runs(~continues)
    seen = np.add.reduceat(length, first)

    def series_mean(values: NDArray) -> Floats:
        return np.add.reduceat(values * length, first) / seen

    x = np.log(price)
    x -= np.repeat(series_mean(x), last - first + 1)
    squares = x * x
    spread, third_moment = np.sqrt(series_mean(squares)), series_mean(squares * x)
    rate = np.add.reduceat(partition.opens_with_change, first, dtype=np.int32) / seen
    product_of_series = partition.product_of[series[first]]
    product = np.repeat(product_of_series, last - first + 1)
    everyone = _Integrals(product, start, end, x, partition.opens_with_change)

    found = {}
    spells_of, series_of = rows_by_seller(partition, series), rows_by_seller(partition, series[first])
    for number, periods_up in running.items():
        own, own_series = spells_of[number], series_of[number]
        at = own.start + np.flatnonzero(continues[own] & ~partition.opens_with_change[own]) - 1  # the spell before
        at = at[2 * (periods_up[start[at + 1]] - periods_up[end[at]]) > start[at + 1] - end[at]]
        gaps = product[at], end[at], start[at + 1]
        periods = start[at + 1] - end[at]
        sums = everyone.over(*gaps)
        if same_as_last(product_of_series[own_series]).any():  # its other outlets are no rivals
            sums -= _Integrals(product[own], start[own], end[own], x[own], partition.opens_with_change[own]).over(*gaps)
        total, terms = sums
        by_chance = 1 - (1 - rate[np.searchsorted(first, at, "right") - 1]) ** (periods + 1)
        varied = own_series.start + np.flatnonzero(spread[own_series] > _LEAST_SPREAD)
        found[number] = _Signs(
            rivals=_Mean.of(product[at], total / np.maximum(terms, 1), periods * (terms > 0)),
            before=_Mean.of(product[at], x[at], periods),
            new_price=_Mean.of(product[at], (price[at + 1] != price[at]) - by_chance, np.ones(len(at))),
            skewness=_Mean.of(product_of_series[varied], third_moment[varied] / spread[varied] ** 3, seen[varied]),
        )
    return found


class _Integrals:
    """Sums of x over some spells, and the number of terms in them, for any product and stretch of periods.

    Either is a step function of time. If it jumps by j_k in period t_k, its sum up to t is  Σ j_k (t - t_k)  over the
    t_k before t. A product's jumps add up to zero, so all products can lie end to end.
    """

    def __init__(self, product: NDArray, start: NDArray, end: NDArray, x: Floats, touches: NDArray[np.bool_]) -> None:
        first, last = ends_of_runs(~touches)
        jumps = np.diff(x, prepend=0)
        jumps[first] = x[first]
        opening, closing, ones = keys(product, start), keys(product[last], end[last]), np.ones(len(first))
        self._functions = [
            self._running(np.append(opening, closing), np.append(jumps, -x[last])),
            self._running(np.append(opening[first], closing), np.append(ones, -ones)),
        ]

    @staticmethod
    def _running(cells: NDArray, jumps: Floats) -> tuple[NDArray, Floats, Floats]:
        """The cells in order, and Σ j_k and Σ j_k t_k up to each."""
        order = np.argsort(cells, kind="stable")
        cells, jumps = cells[order], jumps[order]
        return cells, np.cumsum(jumps), np.cumsum(jumps * (cells & 0xFFFFFFFF))

    def over(self, product: NDArray, opens: NDArray, closes: NDArray) -> Floats:
        """(2, stretches): the sum of x, and its number of terms. Each stretch must open after some spell does."""
        sums = np.zeros((2, len(product)))
        for row, (cells, height, moment) in zip(sums, self._functions, strict=True):
            for sign, period in ((1, closes), (-1, opens)):
                last = np.searchsorted(cells, keys(product, period)) - 1
                row += sign * (height[last] * period - moment[last])
        return sums
