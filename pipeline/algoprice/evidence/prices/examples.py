"""A few products' prices at every seller, in a window that is short enough for each change to be seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.evidence.prices.steps import ends_of_runs, same_as_last
from algoprice.panel.intervals import clipped, columns_of, covering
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
    first, last = ends_of_runs(~same_as_last(series))
    lines = pd.DataFrame(
        {
            "seller": part.seller_of[series[first]],
            "product": part.product_of[series[first]],
            "seen": np.add.reduceat(end - start, first) / len(part.grid),
            "liveliness": np.log(last - first + 1),
            "first": first,
            "stop": last + 1,
        }
    )
    lines = lines.sort_values("seen", ascending=False, kind="stable").drop_duplicates(["seller", "product"])
    by_product = lines.sort_index().groupby("product")
    merit = {"sellers": by_product.size(), "seen": np.ceil(_GRADES * by_product["seen"].mean())}
    ranks = (-pd.DataFrame(merit).assign(liveliness=by_product["liveliness"].sum())).assign(number=lambda f: f.index)
    found = []
    for product, rank in ranks.sort_values(list(ranks)).head(PRODUCTS).iterrows():
        own = pd.concat(part.spells.iloc[line.first : line.stop] for line in by_product.get_group(product).itertuples())
        found.append(Example(tuple(rank), clipped(own, *_window(own, len(part.grid)))))
    return found


def _window(spells: pd.DataFrame, periods: int) -> tuple[int, int]:
    """Of the stretches in which ``_MOST_STEPS`` spells open, the best seen, and of those the one of median length."""
    _, start, end = columns_of(spells)
    if len(spells) <= _MOST_STEPS:
        return 0, periods
    opening = np.sort(start)
    opens = opening[:-_MOST_STEPS]
    closes = np.clip(opening[_MOST_STEPS:], opens + _LEAST_PERIODS, periods)
    seen_by = np.append(0, covering(start, end, periods).cumsum())
    lines_seen = np.round((seen_by[closes] - seen_by[opens]) / (closes - opens), 1)
    best = np.flatnonzero(lines_seen == lines_seen.max())
    chosen = best[np.argsort((closes - opens)[best], kind="stable")[len(best) // 2]]
    return int(opens[chosen]), int(closes[chosen])
