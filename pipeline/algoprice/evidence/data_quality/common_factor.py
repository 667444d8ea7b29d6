"""A seller that keeps multiplying its whole list by one factor, as a converted currency or a flickering tax makes it.

Such a seller looks fast, whatever it does. A chain that adds the same amount to every price does not count, so its
prices must differ enough to tell an amount from a percentage.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.data_quality.tables import COMMON_FACTOR
from algoprice.evidence.spell_arrays import same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, members
from algoprice.results import Note
from algoprice.text import percent

_MOST_SERIES, _MOST_CELLS = 200, 100_000  # of each seller that are examined, and those times the days
_FEWEST_SERIES, _FEWEST_DAYS = 10, 5
_WHOLE = 1 / 2  # of the series with a price, since rounding leaves some where they were
_VARIED = 2  # times, between the quartiles of the prices: one amount then spreads the changes by 0.7 of their median
_ALIKE = 0.4  # of the median change, between the quartiles
_MUCH = 1 / 3  # of the seller's changes


@dataclass(frozen=True, eq=False)
class FirstMoves:
    """Some evenly spaced series of one seller: the ``size`` in log price of each day's first move, and a ``price``."""

    size: NDArray[np.float32]
    price: NDArray[np.float64]

    @classmethod
    def of(cls, spells: pd.DataFrame, first: NDArray, last: NDArray, numbers: range, grid: Grid) -> FirstMoves:
        """From a seller's ``spells``, each series' ``first`` and ``last`` of them, and its series' ``numbers``."""
        (series, start, _), price, days = columns_of(spells), spells["price"].to_numpy(), grid.day.max() + 1
        rank, total = series[first] - numbers.start, len(numbers)
        every = -(-total // max(min(_MOST_SERIES, _MOST_CELLS // days), 2 * _FEWEST_SERIES))
        taken, rows = rank % every == 0, -(-total // every)
        row, first, last = rank[taken] // every, first[taken], last[taken]
        later = members(first + 1, last - first)
        moved = price[later] != price[later - 1]
        later, cell = later[moved], (row.repeat(last - first) * days + grid.day[start[later]])[moved]
        opens, size = ~same_as_last(cell), np.zeros((rows, days), np.float32)
        size.flat[cell[opens]] = np.log(price[later[opens]] / price[later[opens] - 1])
        return cls(size, np.bincount(row, price[first], rows).astype(float))

    def factor(self, day: int) -> float:
        """The size of the day's moves in log price, if they are all by one percentage. Otherwise 0."""
        moved = np.flatnonzero(self.size[:, day])
        if len(moved) < _FEWEST_SERIES:
            return 0
        size, price = np.sort(self.size[moved, day]), np.sort(self.price[moved])
        low, middle, high = (len(moved) * quarter // 4 for quarter in (1, 2, 3))
        is_one = price[high] >= _VARIED * price[low] and size[high] - size[low] <= _ALIKE * abs(size[middle])
        return abs(float(size[middle])) if is_one else 0


class CommonFactor(NamedTuple):
    """A seller's ``days`` of that kind, their median ``size`` in log price, and their ``share`` of its changes."""

    days: int = 0
    size: float = 0
    share: float = 0

    @classmethod
    def of(cls, moves: FirstMoves, changed: NDArray, priced: NDArray, grid: Grid) -> CommonFactor:
        """Its series are ``changed`` and ``priced`` by period. It has none unless they make much of its changes."""
        changes, series = np.bincount(grid.day, changed), np.zeros(grid.day.max() + 1, priced.dtype)
        np.maximum.at(series, grid.day, priced)
        sizes = {day: size for day in np.flatnonzero(changes > _WHOLE * series) if (size := moves.factor(int(day)))}
        share = float(np.minimum(changes, series)[list(sizes)].sum() / max(changes.sum(), 1))
        if len(sizes) < _FEWEST_DAYS or share < _MUCH:
            return cls()
        return cls(len(sizes), float(np.median(list(sizes.values()))), share)


def common_factor_notes(factors: Mapping[str, CommonFactor]) -> list[Note]:
    sellers = "; ".join(
        f"at {seller} on {own.days:,} days, typically by {percent(100 * np.expm1(own.size))}, which is "
        f"{own.share:.0%} of its changes"
        for seller, own in factors.items()
        if own.days
    )
    text = (
        "Prices may have been converted from another currency, or shown now with tax and now without. Most of them "
        f"move by one percentage {sellers}. Unless that is an offer or a rule for the whole range, the speed, sales, "
        "reactions and premium are not the seller's own: collect the prices as it sets them."
    )
    return [Note("data_quality", "warning", text, COMMON_FACTOR)] if sellers else []
