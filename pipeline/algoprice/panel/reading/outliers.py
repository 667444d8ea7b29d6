"""Prices far off their product's level: a slip of units, a stray digit."""

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.reading.batches import Rows
from algoprice.panel.reading.stamps import DAY

_QUARTER = 91 * DAY
_FEWEST_ROWS = 5  # for a quarter to have a level of its own


def far_off(rows: Rows, product_of: NDArray[np.int64], span: tuple[int, int], factor: float) -> NDArray[np.bool_]:
    """Which rows, in order of series and time, are over ``factor`` times above or below the level.

    The level is the median of the product's rows, over all sellers, in the same quarter of the span: so it follows
    inflation, and neither a sale nor one seller's slip moves it.
    """
    far = np.zeros(len(rows), bool)
    product = product_of[rows.series]
    starts = np.flatnonzero(np.diff(product, prepend=-1))
    wide = np.fmax.reduceat(rows.price, starts) > factor * np.fmin.reduceat(rows.price, starts)
    if not wide.any():
        return far
    at = np.flatnonzero(np.repeat(wide, np.diff(starts, append=len(rows))) & ~np.isnan(rows.price))
    product, price = product[at] - product[0], rows.price[at]
    length = span[1] - span[0] + 1
    quarters = max(1, round(length / _QUARTER))
    cell = product * quarters + ((rows.time[at] - span[0]) * quarters // length).clip(0, quarters - 1)
    # Runs of one price stand for their rows, which spares sorting them all.
    runs = np.flatnonzero(np.r_[True, (cell[1:] != cell[:-1]) | (price[1:] != price[:-1])])
    weight = np.diff(runs, append=len(at))
    level, count = _medians(cell[runs], price[runs], weight)
    if (count < _FEWEST_ROWS).any():
        level = np.where(count < _FEWEST_ROWS, _medians(product[runs], price[runs], weight)[0], level)
    far[at] = np.repeat((price[runs] > factor * level) | (price[runs] * factor < level), weight)
    return far


def _medians(
    group: NDArray[np.int64], price: NDArray[np.float64], weight: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """For each entry, the weighted median of its group's prices and the group's weight."""
    order = np.lexsort((price, group))
    total = np.bincount(group, weight).astype(np.int64)
    middle = np.cumsum(total) - total // 2
    return price[order][np.searchsorted(np.cumsum(weight[order]), middle)][group], total[group]
