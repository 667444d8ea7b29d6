"""A seeded part of a panel that is small enough to expand, and varied enough to exercise the estimator."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.partition_sums import sum_partitions
from algoprice.panel.intervals import clipped, columns_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions

_FEWEST_PRODUCTS = 24  # so that errors can be clustered by product
_MOST_OUTLETS = 3
_BLOCK_WEEKS = 2


def subsample(panel: Panel, observations: int, seed: int) -> Panel:
    """Whole products, drawn first from those that two sellers share, up to about this many observations.

    Where even a few products are too many, it keeps a few outlets of each, and then evenly spaced blocks of weeks.
    """
    size = sum_partitions(_observations, panel, doing="sampling")
    if size.sum() <= observations:
        return panel
    random = np.random.default_rng(seed)
    listings = pd.DataFrame({"product": panel.product_of, "seller": panel.seller_of})
    lone = listings.groupby("product")["seller"].nunique().to_numpy() == 1
    drawn = np.lexsort((random.random(len(lone)), lone))
    fitting = np.count_nonzero(np.cumsum(np.bincount(panel.product_of, size)[drawn]) <= observations)
    kept = np.isin(panel.product_of, drawn[: max(fitting, _FEWEST_PRODUCTS)])
    if size[kept].sum() > observations:
        outlet = listings.sample(frac=1, random_state=random).groupby(["product", "seller"]).cumcount().sort_index()
        kept &= outlet.to_numpy() < _MOST_OUTLETS
    chosen = pd.concat(map_partitions(_spells_of, panel, kept, doing="sampling")).sort_values("series", kind="stable")
    spells = _thinned(panel, chosen, math.ceil(size[kept].sum() / observations))
    present, numbers = np.unique(spells["series"], return_inverse=True)
    spells = spells.assign(series=numbers.astype(np.int32)).reset_index(drop=True)
    return Panel(panel.series.iloc[present].reset_index(drop=True), spells, panel.grid, panel.kind)


def _observations(part: Panel) -> NDArray[np.float64]:
    series, start, end = columns_of(part.spells)
    return np.bincount(series, end - start, len(part.series)).astype(np.float64)


def _spells_of(part: Panel, series: NDArray[np.bool_]) -> pd.DataFrame:
    return part.spells[series[part.spells["series"].to_numpy()]]


def _thinned(panel: Panel, spells: pd.DataFrame, one_in: int) -> pd.DataFrame:
    """The spells within one in so many blocks of time, counting back from their end."""
    if one_in == 1:
        return spells
    first, last = int(spells["start"].min()), int(spells["end"].max())
    length = max(min(panel.grid.periods_in(_BLOCK_WEEKS * 7 * 24), (last - first) // one_in), 2)
    blocks = [clipped(spells, end - length, end) for end in range(last, first, -length * one_in)]
    return pd.concat(blocks).sort_values(["series", "start"])
