"""A seller's price premium over one rival, before and after a date, on the same products."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.estimate import fit_levels
from algoprice.panel.intervals import by_seller, clipped
from algoprice.panel.panel import Panel

PREMIUM_COLUMNS = tuple(
    f"premium_{side}{part}" for side in ("before", "after", "change") for part in ("", "_std_error")
)


def premia_around(
    panel: Panel, seller: str, rivals: Sequence[str], periods: tuple[int, int, int], options: RegressionOptions
) -> dict[str, Any]:
    """The ``PREMIUM_COLUMNS``, and ``relative_to``: the first of ``rivals`` that can be compared on both sides.

    ``periods`` are the start, the shift and the end. The regression is that of the price levels, with the seller
    entered as one seller before the shift and another after it. So the change has a standard error of its own, which
    lasting differences between products do not inflate.
    """
    start, shift, end = periods
    spells = dict(zip(panel.sellers, by_seller(panel, panel.spells), strict=True))
    before, after = clipped(spells[seller], start, shift), clipped(spells[seller], shift, end)
    for rival in rivals:
        if rival == seller:
            continue
        sides = (before, after, clipped(spells[rival], start, shift), clipped(spells[rival], shift, end))
        products = np.logical_and.reduce([_sells(panel, side) for side in sides])
        if not products.any():
            continue
        pair = _as_sellers(panel, {"after": after, "before": before, "rival": clipped(spells[rival], start, end)})
        shared = pd.Index(pair.products).isin(np.array(panel.products, dtype=object)[products])
        try:
            levels, changes = (
                {row["seller"]: row for row in fit_levels(pair, base, options, shared, range(start, end)).rows()}
                for base in ("rival", "before")
            )
        except NotEstimableError:
            continue
        if "before" in levels and "after" in levels:
            found = (levels["before"], levels["after"], changes["after"])
            values = [row[statistic] for row in found for statistic in ("estimate", "std_error")]
            return dict(zip(PREMIUM_COLUMNS, values, strict=True)) | {"relative_to": rival}
    raise NotEstimableError("no rival has prices for the same products both before and after.")


def _sells(panel: Panel, spells: pd.DataFrame) -> NDArray[np.bool_]:
    return np.bincount(panel.product_of[spells["series"].to_numpy()], minlength=len(panel.products)) > 0


def _as_sellers(panel: Panel, parts: dict[str, pd.DataFrame]) -> Panel:
    """A panel in which each of these tables of spells, given in alphabetical order, is a seller of that name."""
    series, spells, first = [], [], 0
    for name, part in parts.items():
        numbers, present = pd.factorize(part["series"])
        series.append(panel.series.iloc[present].assign(seller=name))
        spells.append(part.assign(series=(first + numbers).astype(np.int32)))
        first += len(present)
    return Panel(pd.concat(series, ignore_index=True), pd.concat(spells, ignore_index=True), panel.grid, panel.kind)
