"""A partition's spells as the analyses read them: as prices in turn, and as unbroken runs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class PriceSteps:
    """Spells, with those joined that only a gap parts. So each price differs from its series' last.

    Attributes:
        spell: The row in ``panel.spells`` with which each step opens.
        continues: Whether the step before is of the same series.
    """

    spell: NDArray[np.intp]
    series: NDArray[np.int32]
    start: NDArray[np.int32]
    end: NDArray[np.int32]
    price: NDArray[np.float64]
    continues: NDArray[np.bool_]

    @classmethod
    def of(cls, panel: Panel) -> PriceSteps:
        series, start, end = columns_of(panel.spells)
        price = panel.spells["price"].to_numpy()
        continues = same_as_last(series)
        repeats = continues & same_as_last(price)
        if not repeats.any():
            return cls(np.arange(len(series)), series, start, end, price, continues)
        first, last = ends_of_runs(~repeats)
        return cls(first, series[first], start[first], end[last], price[first], continues[first])

    def __len__(self) -> int:
        return len(self.spell)


def unbroken_runs(part: Panel) -> pd.DataFrame:
    """The ``series``, ``start`` and ``end`` of each stretch without a gap. These are often far fewer than spells."""
    series, start, end = columns_of(part.spells)
    first, last = ends_of_runs(~part.opens_with_change)
    return pd.DataFrame({"series": series[first], "start": start[first], "end": end[last]}, copy=False)


def listings(panel: Panel) -> NDArray[np.bool_]:
    """(sellers, products): whether each seller ever lists each product."""
    lists = np.zeros((len(panel.sellers), len(panel.products)), dtype=bool)
    lists[panel.seller_of, panel.product_of] = True
    return lists


def same_as_last(values: NDArray) -> NDArray[np.bool_]:
    """Whether each value equals the one before it."""
    same = np.zeros(len(values), dtype=bool)
    same[1:] = values[1:] == values[:-1]
    return same


def ends_of_runs(opens: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first and the last position of each run, given where runs open. The first position must open one."""
    first = np.flatnonzero(opens)
    return first, np.append(first[1:], len(opens))[: len(first)] - 1
