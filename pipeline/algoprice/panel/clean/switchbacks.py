"""Removing single hours at another price, which are scraping errors unless the seller reprices at any time."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.runs import Runs, merged, partition_of, stacked, taken
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel


def find_switchbacks(partition: Panel) -> NDArray[np.intp]:
    """The spells of an hour at most that lie between two at one price, whoever the seller."""
    _, start, end = columns_of(partition.spells)
    price, changed = partition.spells["price"].to_numpy(), partition.opens_with_change
    blips = np.flatnonzero(changed[1:-1] & changed[2:] & (price[:-2] == price[2:])) + 1
    blips = blips[end[blips] - start[blips] <= partition.grid.periods_in(1)]
    # In 5, 4, 5, 4, 5 the middle 5 is no error, so of blips in a row take every other.
    count = np.arange(len(blips))
    return blips[(count - np.maximum.accumulate(count * (np.diff(blips, prepend=-1) != 1))) % 2 == 0]


def without_switchbacks(partition: Panel, sellers: NDArray[np.bool_]) -> Panel:
    """The hours removed, for the chosen ``sellers``, take the price around them and count as imputed."""
    blips = find_switchbacks(partition)
    spells = _arrays(partition.spells) | _arrays(partition.stamps)
    blips = blips[sellers[partition.seller_of[spells["series"][blips]]]]
    if not len(blips):
        return partition
    spells["price"] = spells["price"].copy()
    spells["price"][blips] = spells["price"][blips - 1]
    filled = stacked([_arrays(partition.imputed), taken(spells, blips)])
    filled = taken(filled, np.argsort(keys(filled["series"], filled["start"]), kind="stable"))
    lifted = filled["series"].astype(np.int64) << 32  # so that a running maximum starts afresh with each series
    filled["end"] = (np.maximum.accumulate(lifted + filled["end"]) - lifted).astype(np.int32)
    return partition_of(partition, merged(spells), merged(filled))


def _arrays(table: pd.DataFrame | None) -> Runs:
    return {} if table is None else {name: table[name].to_numpy() for name in table}
