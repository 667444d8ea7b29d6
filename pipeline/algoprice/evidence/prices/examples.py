"""A few products' prices at every seller, in a window that is short enough for each change to be seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.intervals import columns_of, covering, keys
from algoprice.panel.panel import Panel

PRODUCTS = 4
_MOST_STEPS = 80  # in all the lines together
_LEAST_PERIODS = 12
_GRADES = 10  # products seen for the same tenth of the panel count as equally well seen


@dataclass(frozen=True, eq=False)
class Example:
    """A product's ``spells`` in its window. The lower its ``rank``, the better an example it is."""

    rank: tuple[float, ...]
    spells: pd.DataFrame


def examples(part: Panel) -> list[Example]:
    """The products that the most sellers list, and among those the best seen and then the liveliest at every seller.

    Each seller's line is its outlet that was seen the longest.
    """
    series, start, end = columns_of(part.spells)
    price = part.spells["price"].to_numpy()
    first, last = ends_of_runs(~same_as_last(series))
    seen = np.add.reduceat(end - start, first) / len(part.grid)  # by series, as are the next two
    seller, product = part.seller_of[series[first]], part.product_of[series[first]]
    by_seen = np.argsort(-seen, kind="stable")
    lines = by_seen[np.unique(keys(seller, product)[by_seen], return_index=True)[1]]

    # Rounding keeps the order of a sum from breaking a tie.
    products, place, sellers = np.unique(product[lines], return_inverse=True, return_counts=True)
    grade = np.ceil(_GRADES * (np.bincount(place, seen[lines]) / sellers).round(12))
    liveliness = np.bincount(place, np.log(last - first + 1)[lines]).round(12)
    ranks = np.array([-sellers, -grade, -liveliness, products])
    found = []
    for best in np.lexsort(ranks[::-1])[:PRODUCTS]:
        rows = np.concatenate([np.arange(first[line], last[line] + 1) for line in lines[place == best]])
        opens, closes = _window(start[rows], end[rows], len(part.grid))
        shown = rows[(start[rows] < closes) & (end[rows] > opens)]
        ends = {"start": start[shown].clip(min=opens), "end": end[shown].clip(max=closes)}
        spells = pd.DataFrame({"series": series[shown], **ends, "price": price[shown]})
        found.append(Example(tuple(ranks[:, best]), spells))
    return found


def _window(start: NDArray, end: NDArray, periods: int) -> tuple[int, int]:
    """Of the stretches in which ``_MOST_STEPS`` spells open, the best seen, and of those the one of median length."""
    if len(start) <= _MOST_STEPS:
        return 0, periods
    opening = np.sort(start)
    opens = opening[:-_MOST_STEPS]
    closes = np.clip(opening[_MOST_STEPS:], opens + _LEAST_PERIODS, periods)
    seen_by = np.append(0, covering(start, end, periods).cumsum())
    lines_seen = np.round((seen_by[closes] - seen_by[opens]) / (closes - opens), 1)
    best = np.flatnonzero(lines_seen == lines_seen.max())
    chosen = best[np.argsort((closes - opens)[best], kind="stable")[len(best) // 2]]
    return int(opens[chosen]), int(closes[chosen])
