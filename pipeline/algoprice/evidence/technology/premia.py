"""A seller's price premium over one rival, before and after a date, on the same products."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.price_levels.design import Premium
from algoprice.evidence.price_levels.fit import Comparison, Levels, fit_levels
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel

PREMIUM_COLUMNS = tuple(
    f"premium_{side}{part}" for side in ("before", "after", "change") for part in ("", "_std_error")
)
_BEFORE, _AFTER, _RIVAL = range(3)
_GAPS = ((_BEFORE, _RIVAL), (_AFTER, _RIVAL), (_AFTER, _BEFORE))


def premia_around(
    panel: Panel, seller: str, rivals: Sequence[str], periods: tuple[int, int, int], options: RegressionOptions
) -> dict[str, Any]:
    """The ``PREMIUM_COLUMNS``, and ``relative_to``: the first of ``rivals`` that can be compared on both sides.

    ``periods`` are the start, the shift and the end. The regression is that of the price levels, with the seller
    entered as one seller before the shift and another after it. So the change has a standard error of its own, which
    lasting differences between products do not inflate.
    """
    start, shift, end = periods
    before, after = sum_partitions(_priced, panel, periods, doing="premia around a shift")
    throughout = before & after
    own = panel.sellers.index(seller)
    for rival in rivals:
        other = panel.sellers.index(rival)
        products = throughout[own] & throughout[other]
        if rival == seller or not products.any():
            continue
        premia = Premium(own, start, shift), Premium(own, shift, end), Premium(other, start, end)
        (levels,) = fit_levels(panel, [Comparison(premia, _GAPS, products, range(start, end))], options)
        if isinstance(levels, Levels) and len(levels.known) == len(_GAPS):
            gaps = map(levels.gap, levels.known)
            values = [gap[statistic] for gap in gaps for statistic in ("estimate", "std_error")]
            return dict(zip(PREMIUM_COLUMNS, values, strict=True)) | {"relative_to": rival}
    raise NotEstimableError("no rival has prices for the same products both before and after.")


def _priced(part: Panel, periods: tuple[int, int, int]) -> NDArray[np.bool_]:
    """Whether each seller has a price for each product, before and after the shift: 2 x sellers x products."""
    series, start, end = columns_of(part.spells)
    priced = np.zeros((2, len(part.sellers), len(part.products)), dtype=bool)
    for side, (first, stop) in enumerate(pairwise(periods)):
        seen = np.flatnonzero(np.bincount(series[(start < stop) & (end > first)]))
        priced[side, part.seller_of[seen], part.product_of[seen]] = True
    return priced
